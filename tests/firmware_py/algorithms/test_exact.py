"""What holds for every exact solver. tools/bench/exact_campaign.py has the whole matrix."""

import pytest

import motekit
from bench.adopt_campaign import FAMILY
from bench.exact_campaign import SOLVERS, mistake
from motekit.core.provisioning.algorithms import DECOMPOSITIONS
from motekit.missions.families import generate
from support import SMALL_BOX, colouring, optimum, ring

every_solver = pytest.mark.parametrize("algo", SOLVERS)


def test_the_exact_solvers_are_all_found():
    assert set(SOLVERS) >= {"dpop", "hdpop", "sbb", "afb", "afb-bj", *FAMILY}


@pytest.mark.slow
@every_solver
def test_awkward_problems_have_brute_forces_optimum_under_random_delays(algo):
    first = 60 * SOLVERS.index(algo)  # between them, the solvers meet 500 problems
    wrong = [mistake(algo, DECOMPOSITIONS[seed % 4], seed) for seed in range(first, first + 120)]
    assert not any(wrong), list(filter(None, wrong))


@every_solver
def test_and_over_a_lossy_radio(algo):
    wrong = [mistake(algo, DECOMPOSITIONS[seed % 4], seed, lossy=True) for seed in range(24)]
    assert not any(wrong), list(filter(None, wrong))


@pytest.mark.slow
@every_solver
def test_a_death_never_leaves_a_false_proof(algo):
    problem, statuses = generate("colouring", 2, 7), set()
    best = optimum(problem)
    length_s = motekit.solve(problem, algo=algo, faults=motekit.Faults(delay_s=1e-6)).sim_time_s
    for step in range(14):
        faults = motekit.Faults(crash=[(f"a{step % 7}", length_s * step / 12)])
        result = motekit.solve(problem, algo=algo, faults=faults)
        statuses.add(result.status)
        assert result.bound in (None, best)
        assert result.status != "optimal" or result.cost == best
    assert statuses == {"finished", "optimal"}


@pytest.mark.slow
@every_solver
def test_a_timeout_gives_a_whole_assignment_and_no_proof(algo):
    problem = generate("ising-grid", 0, 324)  # minutes for DPOP, and ages for search
    result = motekit.solve(problem, algo=algo, timeout_s=0.5)
    assert (result.status, result.bound) == ("timeout", None)
    values = [value for value in result.assignment.values() if value is not None]
    assert values and result.cost == problem.evaluate(result.assignment)[0]


@every_solver
def test_another_algorithm_can_give_the_first_values(algo):
    result = motekit.solve(colouring(7, ring(7), 2), algo=algo, params={"start": "hush"})
    assert (result.status, result.cost) == ("optimal", 1)


def test_a_voyage_renegotiates_exactly_among_the_living():
    changes = {"layout.nodes": 4, "voyage.days": 1, "events": [{"kind": "node_death", "day": 0.5}]}
    exact, quick = (motekit.run(algo=a, overrides=SMALL_BOX | changes) for a in ("dpop", "hush"))
    assert [n["decided"] for n in exact.mission["negotiations"]] == [4, 3]
    assert exact.status == "finished" and exact.cost <= quick.cost
