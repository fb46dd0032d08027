from click.testing import CliRunner

import motekit
from bench import paper_tables
from bench.cycles import Moment, trace
from motekit.missions.families import generate


def reported_cycle(ranks, patience):
    moments = (Moment(cycle, *rank, 0, 0) for cycle, rank in enumerate(ranks, start=1))
    return paper_tables.reported(moments, patience).cycle


def test_the_stopping_rule_on_a_known_trace():
    ranks = [(0, cost) for cost in (300, 203, 202, 250, 200, 200, 210, 200, 100)]
    assert reported_cycle(ranks, patience=2) == 3  # 202 is within 1 % of 200, and 100 is too late
    assert reported_cycle(ranks, patience=3) == 9
    assert reported_cycle([(2, 0), (1, 50), (0, 900), (1, 5)], patience=2) == 3


def test_a_traced_cycle_is_what_a_run_of_that_length_gives():
    problem = generate("colouring", 0, 12)
    moments = list(trace(problem, "dsa", {"cycles": 6}, 1))
    assert [moment.cycle for moment in moments] == [1, 2, 3, 4, 5, 6, 6]
    for cycle, _, *figures in moments:
        result = motekit.solve(problem, algo="dsa", params={"cycles": cycle}, seed=1)
        assert figures == [result.cost, result.messages, result.checks]


def test_the_command_prints_our_figures_beside_the_papers():
    options = "--table colouring --nodes 8 --problems 1 --first-seed 3 --workers 1"
    lines = CliRunner().invoke(paper_tables.main, options, catch_exceptions=False).output
    rows = {line.split()[0]: line.split()[1:] for line in lines.splitlines()[2:-1]}
    assert list(rows) == list(paper_tables.PAPER["colouring"])
    cocoa = motekit.solve(generate("colouring", 3, 8), algo="cocoa", seed=3)
    assert rows["CoCoA_UF"][:5] == [str(cocoa.cost), "(147)", "-", "(-)", str(cocoa.messages)]
