import math
import random
from dataclasses import replace

import pytest

import motekit
from bench import afb_tightness
from bench.tape import play, recording
from firmware_py.algorithms.search._branch_and_bound import BranchAndBound
from firmware_py.algorithms.search.afb import Afb
from firmware_py.algorithms.search.afb_bj import AfbBj
from firmware_py.multivariable.folded import Folded
from firmware_py.net.stream import Stream
from motekit import Faults
from motekit.core.result import CONCLUDED
from motekit.missions.families import generate
from motekit.problems.generators.max_discsp import max_discsp
from motekit.problems.model import Constraint, Problem, Variable
from support import colouring, graph_problem, optimum, ring
from support.tangled import tangled_optimum, tangled_problem

every_search = pytest.mark.parametrize("name", afb_tightness.CONTENDERS)


def solve(problem, name, params=None, **options):
    algo, own = afb_tightness.CONTENDERS[name]
    return motekit.solve(problem, algo=algo, params=own | (params or {}), **options)


def assert_exact(result, best):
    if best is None:
        assert result.status == "infeasible", result.error
    else:
        assert (result.status, result.cost, result.violations) == ("optimal", best, 0), result.error


def with_hidden_variables(seed, count=4):
    """Each node has one variable in a clique, and one that only its own table is about."""
    dice = random.Random(seed)
    variables = [Variable(f"v{i}", (0, 1, 2), f"a{i % count}") for i in range(2 * count)]
    pairs = [(a, b) for a in range(count) for b in [*range(a), a + count]]
    tables = [dice.choices(range(9 if b < count else 60), k=9) for _, b in pairs]
    constraints = [Constraint(f"c{p}", p, costs) for p, costs in zip(pairs, tables, strict=True)]
    return Problem("hidden", variables, constraints)


@pytest.mark.slow
@every_search
def test_it_equals_brute_force_however_messages_overtake_each_other(name):
    for seed in range(40):
        faults = Faults(delay_s=(0, 0.05)[seed % 4 > 0])
        result = solve(tangled_problem(seed), name, faults=faults, seed=seed)
        assert_exact(result, tangled_optimum(seed))


@every_search
def test_it_equals_brute_force_on_a_lossy_radio(name):
    for seed in range(3):
        faults = Faults(loss=0.25, duplicate=0.1, delay_s=0.01)
        result = solve(tangled_problem(seed), name, net="ieee802154", faults=faults, seed=seed)
        assert_exact(result, tangled_optimum(seed))


@pytest.mark.parametrize("name", ["AFB", "AFB-BJ"])
def test_a_question_that_comes_very_late_does_not_unseat_a_newer_assignment(name):
    for seed in range(12):
        problem = max_discsp(seed, 7, 3, 1.0, 0.5)
        result = solve(problem, name, faults=Faults(delay_s=0.05, loss=0.3), seed=seed)
        assert_exact(result, motekit.solve(problem, algo="dpop").cost)


def test_lazy_tables_never_make_it_jump_over_the_optimum():
    for seed in range(20):
        problem = with_hidden_variables(seed, count=5)
        best = motekit.solve(problem, algo="dpop").cost
        assert_exact(solve(problem, "AFB-BJ", {"decomposition": "mva-lazy"}), best)


@every_search
def test_a_lazy_entry_is_not_read_for_a_value_that_is_ruled_out(name, monkeypatch):
    read, cost = set(), Folded.cost
    monkeypatch.setattr(Folded, "cost", lambda t, view: read.update(view.values()) or cost(t, view))
    problem = with_hidden_variables(0)
    never_two = [Constraint(f"u{i}", (i,), [0, 0, math.inf]) for i in range(4)]
    problem = replace(problem, constraints=problem.constraints + never_two)
    assert solve(problem, name, {"decomposition": "mva-lazy"}).status == "optimal"
    assert read == {0, 1}


@every_search
def test_hard_constraints_prune_and_prove_infeasibility(name):
    pairs = [(a, b) for a in range(9) for b in range(a)]
    result = solve(graph_problem(9, pairs, lambda a, b: math.inf if a == b else a), name)
    assert result.status == "infeasible"
    assert result.messages < 3**9 / 20


@every_search
def test_it_stops_as_soon_as_a_solution_meets_the_lower_bound(name):
    edges = [(a, a + 1) for a in range(29)]
    problem = graph_problem(30, edges, lambda a, b: int(a == b))
    # The two tables on each variable cost 1 together, whatever its value.
    tolls = [
        Constraint(f"u{i}_{at}", (i,), costs)
        for i in range(30)
        for at, costs in enumerate(([1, 0, 0], [0, 1, 1]))
    ]
    result = solve(replace(problem, constraints=problem.constraints + tolls), name)
    assert (result.status, result.cost) == ("optimal", 30)
    assert result.messages < 20 * 30


def test_a_long_chain_takes_a_few_messages_for_each_variable():
    result = solve(colouring(301, ring(301), colours=2), "AFB-BJ")
    assert (result.status, result.cost) == ("optimal", 1)
    assert result.messages < 20 * 301


@pytest.mark.parametrize("name", ["SBB", "AFB-BJ"])
def test_crashes_and_reboots_never_hang_or_prove_a_falsehood(name):
    problem = tangled_problem(2)
    best, statuses = optimum(problem), set()
    length_s = solve(problem, name, faults=Faults(delay_s=0.002)).sim_time_s
    for step in range(30):
        fault = {("crash", "reboot")[step // 6 % 2]: [(f"a{step % 6}", length_s * step / 28)]}
        result = solve(problem, name, faults=Faults(delay_s=0.002, **fault))
        assert result.status in CONCLUDED and result.status != "infeasible", result.error
        assert result.bound in (None, best)
        assert result.status != "optimal" or result.cost == best
        statuses.add(result.status)
    assert statuses == {"finished", "optimal"}


def test_a_timeout_leaves_a_whole_assignment_and_no_bound():
    result = solve(max_discsp(0, nodes=20), "AFB-BJ", timeout_s=0.3)
    assert (result.status, result.bound) == ("timeout", None)
    assert None not in result.assignment.values()


def test_all_that_give_up_take_the_solution_that_is_on_its_way(monkeypatch):
    found, announce = [], BranchAndBound._announce

    def watch(agent, cpa, value):
        values = {f"v{v}": step % 4 for v, step in zip(agent.order, (*cpa, value), strict=True)}
        found.append((agent.now_ms(), values))
        announce(agent, cpa, value)

    monkeypatch.setattr(BranchAndBound, "_announce", watch)
    for seed in range(4):
        problem, faults = max_discsp(seed, 7, 4, tightness=0.5), Faults(delay_s=3)
        found.clear()
        solve(problem, "AFB-BJ", faults=faults)
        limit_s = found[0][0] // 1000 + 1
        result = solve(problem, "AFB-BJ", {"limit_s": limit_s}, faults=faults)
        assert (result.status, result.assignment) == ("finished", found[-1][1])


def test_the_start_is_the_first_bound():
    problem = generate("colouring", 0, 14)
    plain, started = solve(problem, "SBB"), solve(problem, "SBB", {"start": "hush"})
    assert_exact(started, plain.cost)
    assert started.messages < plain.messages


def test_questions_do_not_pile_up_behind_a_link_that_is_down(monkeypatch):
    backlogs, queue = [], Stream.queue

    def watch(stream, record):
        queue(stream, record)
        backlogs.append(len(stream.backlog))

    monkeypatch.setattr(Stream, "queue", watch)
    problem = max_discsp(0, 7, 4, 1.0, 0.7)
    faults = Faults(loss=0.2, partition=[([f"a{n}"], 2 + n, 2.7 + n) for n in range(7)])
    result = solve(problem, "AFB-BJ", net="ieee802154", faults=faults)
    assert result.status == "optimal" and result.sim_time_s > 9
    assert max(backlogs[100:]) < 50  # after the census: a question, an answer and a solution


def test_each_refinement_saves_work_on_the_papers_problems(monkeypatch):
    problems = [max_discsp(seed, 7, 4, tightness=0.7) for seed in range(4)]

    def total(name, count):
        return sum(getattr(result, count) for result in afb_tightness.run(name, problems, None))

    nccc = [total(name, "nccc") for name in afb_tightness.CONTENDERS]
    assert nccc == sorted(set(nccc), reverse=True)
    jumping = total("AFB-BJ", "messages")
    monkeypatch.setattr(AfbBj, "backtrack_to", Afb.backtrack_to)
    assert jumping < total("AFB-BJ", "messages")


def test_wide_and_lazy_tables_give_the_same_bytes_on_micropython(micropython, tmp_path):
    with recording() as tapes:
        solve(tangled_problem(1), "AFB-minC", faults=Faults(delay_s=0.01))
        solve(with_hidden_variables(0), "AFB-BJ", {"decomposition": "mva-lazy"})
    assert play(tapes, tmp_path) == [line for tape in tapes for line in tape.outputs]
