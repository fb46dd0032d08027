"""What holds for ABT, IDIBT and APO. tools/bench/satisfaction_campaign.py has the whole matrix."""

import math
from dataclasses import replace

import pytest

import motekit
from bench.awkward import hardened
from bench.satisfaction_campaign import CONTENDERS, has_solution, knotty_problem, mistake, truth
from firmware_py.algorithms.satisfaction._quiescence import Tally
from firmware_py.net.stream import Stream
from motekit.core.provisioning.algorithms import DECOMPOSITIONS
from motekit.problems.generators.discsp import discsp
from motekit.problems.model import Constraint, Variable
from support import colouring, ring

ALGORITHMS = ("abt", "idibt", "apo")
every_algorithm = pytest.mark.parametrize("algo", ALGORITHMS)


@pytest.mark.slow
@pytest.mark.parametrize("contender", CONTENDERS)
@pytest.mark.parametrize(("count", "lossy"), [(64, False), (8, True)])
def test_each_agrees_with_brute_force_under_random_delays(contender, count, lossy):
    first = count * list(CONTENDERS).index(contender)
    seeds = range(first, first + count)
    wrong = [mistake(contender, DECOMPOSITIONS[seed // 2 % 4], seed, lossy) for seed in seeds]
    assert not any(wrong), list(filter(None, wrong))
    assert {truth(seed) for seed in seeds} == {"optimal", "infeasible"}


@every_algorithm
def test_soft_costs_are_refused_with_an_algorithm_that_takes_them(algo):
    problem = colouring(5, ring(5), 2)
    with pytest.raises(motekit.InputError, match=r"soft costs.*Use afb-bj"):
        motekit.solve(problem, algo=algo)
    assert motekit.solve(problem, algo="afb-bj").cost == 1
    assert motekit.solve(hardened(problem, 0.1), algo=algo).status == "infeasible"


@every_algorithm
@pytest.mark.parametrize("fault", ["crash", "reboot"])
def test_a_lost_node_never_leaves_a_false_proof(algo, fault):
    problem = next(p for seed in range(99) if has_solution(p := discsp(seed, 7, 3, 0.7, 0.35)))
    length_s = motekit.solve(problem, algo=algo, faults=motekit.Faults(delay_s=1e-6)).sim_time_s
    statuses = set()
    for step in range(10):
        faults = motekit.Faults(**{fault: [(f"a{step % 7}", length_s * step / 8)]})
        result = motekit.solve(problem, algo=algo, faults=faults)
        statuses.add(result.status)
        assert result.status != "optimal" or not result.violations
    assert statuses == {"finished", "optimal"}


@every_algorithm
def test_another_algorithm_can_give_the_first_values(algo):
    problem = knotty_problem(3)
    result = motekit.solve(problem, algo=algo, params={"start": "hush"})
    assert result.status == ("optimal" if has_solution(problem) else "infeasible")


@every_algorithm
def test_a_node_without_room_fails_and_says_so(algo):
    result = motekit.solve(discsp(0, 20, 3, 1.0, 0.2), algo=algo, params={"memory_kb": 1})
    assert result.status == "failed" and "memory_kb" in result.error


def test_a_search_within_a_node_waits_for_its_radio(monkeypatch):
    """Each variable has a far watcher that nothing forbids, and so never slows it down."""
    core, longest, queue = discsp(0, 20, 10, 0.3, 0.52), [0], Stream.queue
    variables = [replace(variable, agent="near") for variable in core.variables]
    variables += [Variable(f"w{i}", (0, 1), "far") for i in range(20)]
    watches = [Constraint(f"w{i}", (i, 20 + i), [0] * 20) for i in range(20)]
    problem = replace(core, variables=variables, constraints=core.constraints + watches)

    def watched(stream, record):
        queue(stream, record)
        longest[0] = max(longest[0], len(stream.backlog))

    monkeypatch.setattr(Stream, "queue", watched)
    result = motekit.solve(problem, algo="abt", net="ieee802154-lpl", params={"memory_kb": 200})
    assert result.status == "infeasible" and result.messages > 1000
    assert longest[0] < 3000


def test_a_tally_is_not_fooled_by_counts_that_cancel_in_total():
    """1 reports early, is woken by 2, and then wakes 2 and 3. Only 3 has heard so far."""
    root = Tally([1, 2, 3])
    root.on_report(1, ())
    root.on_report(2, (1, 1))
    assert not root.is_balanced()
    root.on_report(3, (3, -1))
    assert not root.is_balanced()
    root.on_report(1, (1, -1, 2, 1, 3, 1))
    assert not root.is_balanced()
    root.on_report(2, (2, -1))
    assert root.is_balanced()


def test_the_generator_has_the_papers_shape():
    problem = discsp(4)
    entries = [cost for constraint in problem.constraints for cost in constraint.costs]
    assert [len(variable.values) for variable in problem.variables] == [10] * 30
    assert len(problem.constraints) == pytest.approx(0.3 * 435, rel=0.25)
    assert set(entries) == {0, math.inf}
    assert entries.count(math.inf) / len(entries) == pytest.approx(0.4, abs=0.02)
    assert problem == discsp(4) != discsp(5)
