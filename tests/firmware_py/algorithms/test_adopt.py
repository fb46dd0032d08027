"""ADOPT, IDB-ADOPT and ADOPT-ng. tools/bench/adopt_campaign.py has the whole matrix."""

import random
from itertools import pairwise

import pytest

import motekit
from bench.adopt_campaign import FAMILY, excess, settings
from bench.adopt_ratios import effort, random_graph
from motekit.files.errors import InputError
from motekit.missions.families import generate
from motekit.problems.model import Constraint, Problem, Variable
from support import awkward_problem, graph_problem, optimum

whole_family = pytest.mark.parametrize("algo", FAMILY)


@pytest.mark.slow
def test_every_setting_finds_brute_forces_optimum_under_random_delays():
    for seed, (algo, params) in enumerate(settings()):
        assert excess("dense", seed, algo, params) == excess("awkward", seed, algo, params) == 0


@whole_family
def test_an_error_is_used_and_never_exceeded(algo):
    gaps = [excess("awkward", seed, algo, {"error": (3, 800)[seed % 2]}) for seed in range(40)]
    gaps += [excess("dense", seed, algo, {"error": 12}) for seed in range(10)]
    assert any(gaps)


def test_a_known_bound_saves_the_proof_and_is_not_passed_off_as_one():
    problem = random_graph(4, 7, 2, 100)
    best = optimum(problem)
    plain, told, misled = (
        motekit.solve(problem, algo="adopt", params={"known_bound": bound})
        for bound in (None, best, 2 * best)
    )
    assert plain.cost == told.cost == best and told.messages < plain.messages / 2
    assert misled.status == "finished" and misled.bound < best < misled.cost


@whole_family
def test_dp2_alone_proves_the_optimum_of_a_tree(algo):
    dice = random.Random(0)
    variables = [Variable(f"v{i}", (0, 1, 2), f"a{i}") for i in range(7)]
    constraints = [
        Constraint(f"c{i}", (dice.randrange(i), i), dice.choices(range(100), k=9))
        for i in range(1, 7)
    ]
    problem, at_once = Problem("tree", variables, constraints), {"order": "degree", "error": 1e6}
    on, off = (
        motekit.solve(problem, algo=algo, params=at_once | {"dp2": d}) for d in (True, False)
    )
    assert off.bound < on.bound == optimum(problem)


@whole_family
def test_ties_go_to_the_first_value(algo):
    """Greedy values fall for the bait of 0, and any other pair of equal values is best."""
    problem = graph_problem(2, [(0, 1)], lambda a, b: 1 if 0 in (a, b) else 9 * (a != b), 5)
    for seed in range(4):
        result = motekit.solve(problem, algo=algo, seed=seed)
        assert result.assignment == {"v0": 1, "v1": 1}


def assert_cut_short_on_the_last_solution_reported(result):
    costs = [each["cost"] for each in result.improvements]
    assert all(earlier > later for earlier, later in pairwise(costs))
    assert result.cost == costs[-1] and result.bound is None


def test_limit_s_leaves_the_best_solution_so_far():
    problem = random_graph(0, 11, 3, 100)
    result = motekit.solve(problem, algo="idb-adopt", params={"limit_s": 4}, net="ieee802154")
    assert_cut_short_on_the_last_solution_reported(result)
    assert len(result.improvements) > 1


def test_a_timeout_does_too():
    result = motekit.solve(random_graph(0, 20, 3, 100), algo="idb-adopt", timeout_s=0.5)
    assert_cut_short_on_the_last_solution_reported(result)


def test_waiting_for_a_slow_link_does_not_swamp_a_board():
    """With many values, choosing again at each look would take longer than the wait between."""
    params = {"feedback": "a", "order": "degree", "dp2": False, "decomposition": "mva-lazy"}
    faults = motekit.Faults(loss=0.2, delay_s=0.01, crash=[("a8", 1.02)])
    options = {"net": "ieee802154", "faults": faults, "seed": 482, "timeout_s": 5}
    result = motekit.solve(awkward_problem(482), algo="adopt-ng", params=params, **options)
    assert (result.status, result.lost) == ("finished", ["a8"])


def test_idb_adopt_needs_fewer_cycles_where_costs_vary_widely():
    problems = [random_graph(seed, 7, 2, 10_000) for seed in range(3)]
    best_first, depth_first = (effort(problems, algo, {}) for algo in ("adopt", "idb-adopt"))
    assert depth_first.cycles < best_first.cycles / 2


def test_feedback_beyond_the_parent_saves_cycles_and_only_to_targets_saves_messages():
    problems = [random_graph(seed, 9, 2) for seed in range(3)]
    runs = {scheme: effort(problems, "adopt-ng", {"feedback": scheme}) for scheme in "paAdD"}
    assert runs["D"].cycles < runs["p"].cycles < effort(problems, "adopt", {}).cycles
    assert runs["A"].messages < runs["a"].messages and runs["D"].messages < runs["d"].messages


@whole_family
def test_a_rough_radio_loses_nobody(algo):
    problem = generate("colouring", 0, 8)
    faults = motekit.Faults(loss=0.2, corrupt=0.05, duplicate=0.1, delay_s=0.01)
    result = motekit.solve(problem, algo=algo, net="ieee802154", faults=faults)
    assert (result.status, result.cost, result.lost) == ("optimal", optimum(problem), [])


@whole_family
def test_bounds_that_do_not_fit_are_refused(algo):
    problem = graph_problem(2, [(0, 1)], lambda a, b: int(a == b), 20)
    result = motekit.solve(problem, algo=algo, params={"memory_kb": 1})
    assert result.status == "failed" and "memory_kb" in result.error


@pytest.mark.parametrize(
    ("params", "complaint"),
    [
        ({"order": "best"}, "small-tree, degree or domain"),
        ({"error": -1}, "from 0 up"),
        ({"feedback": "P"}, "p, a, A, d or D"),
        ({"feedback": "aA"}, "p, a, A, d or D"),
    ],
)
def test_a_bad_parameter_is_explained(params, complaint):
    with pytest.raises(InputError, match=complaint):
        motekit.solve(generate("colouring", 0, 4), algo="adopt-ng", params=params)
