"""MGM, MGM-2, ACLS and MCS-MGM, against brute force on the problem as the host reads it."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, pairwise, product

import pytest

import motekit
from firmware_py.algorithms.local_search._descent import Descent
from motekit import Faults
from motekit.files.errors import InputError
from motekit.missions.families import generate
from motekit.problems.model import Constraint, Problem, Variable
from support import awkward_problem, colouring, graph_problem, ring


def shared(problem):
    constraints = [replace(c, owner=None, owner_variable=None) for c in problem.constraints]
    return replace(problem, constraints=constraints)


def badness(problem, assignment):
    cost, broken = problem.evaluate(assignment)
    return broken, -cost if problem.maximise else cost


def is_optimal(k, problem, assignment):
    """No change to k variables or fewer is better."""
    now = badness(problem, assignment)
    for group in combinations(problem.variables, min(k, len(problem.variables))):
        for values in product(*(variable.values for variable in group)):
            change = {variable.name: value for variable, value in zip(group, values, strict=True)}
            if badness(problem, assignment | change) < now:
                return False
    return True


def pair(*tables, values=2):
    """Two variables, and an owner and the costs of each table over both."""
    variables = [Variable(f"v{i}", tuple(range(values)), f"a{i}") for i in range(2)]
    constraints = [Constraint(f"c{at}", (0, 1), t[1], t[0]) for at, t in enumerate(tables)]
    return Problem("pair", variables, constraints)


def endings(problem, algo, seeds=12, **params):
    results = (motekit.solve(problem, algo=algo, params=params, seed=s) for s in range(seeds))
    return Counter(tuple(result.assignment.values()) for result in results)


@pytest.fixture
def history(monkeypatch):
    """The values after each cycle, of the variables that took part in it."""
    values, end_cycle = defaultdict(dict), Descent.end_cycle

    def noting(agent, restless):
        values[agent.cycle][f"v{agent.id}"] = agent.value
        end_cycle(agent, restless)

    monkeypatch.setattr(Descent, "end_cycle", noting)
    return values


@pytest.mark.parametrize(("algo", "k"), [("mgm", 1), ("mgm2", 2)])
def test_the_cost_never_rises_and_ends_k_optimal(algo, k, history):
    for seed in range(120):
        history.clear()
        problem, faults = shared(awkward_problem(seed)), Faults(delay_s=seed % 2)
        result = motekit.solve(problem, algo=algo, faults=faults, seed=seed)
        costs = [badness(problem, result.assignment | history[at]) for at in sorted(history)]
        assert all(after <= before for before, after in pairwise(costs)), f"seed {seed}"
        assert is_optimal(k, problem, result.assignment), f"seed {seed}"


def test_mcs_mgm_ends_1_optimal_whoever_owns_the_tables():
    for seed, problem in enumerate(
        [*map(awkward_problem, range(80)), generate("asymmetric", 0, 6)]
    ):
        result = motekit.solve(problem, algo="mcs-mgm", seed=seed)
        assert is_optimal(1, problem, result.assignment), f"seed {seed}"


@pytest.mark.parametrize("algo", ["mgm", "mgm2", "mcs-mgm"])
def test_a_change_that_creeps_along_a_chain_is_waited_for(algo, history):
    # The far end wants 1, and each variable follows the next: one more can gain in each cycle.
    count = 16
    problem = graph_problem(count, [], lambda a, b: 0, values=2)
    problem.constraints.append(Constraint("end", (count - 1,), [2**count, 0]))
    for i in range(count - 1):
        problem.constraints.append(Constraint(f"c{i}", (i, i + 1), [0, 2**i, 2**i, 0]))
    assert motekit.solve(problem, algo=algo).cost == 0
    assert len(history) < 6 * count


def test_mgm2_takes_a_joint_move_that_loses_for_each_alone():
    problem = pair((None, [0, 99, 99, 3]))
    problem.constraints.extend(Constraint(f"u{i}", (i,), [2, 0]) for i in range(2))
    assert set(endings(problem, "mgm")) == {(0, 0), (1, 1)}
    assert set(endings(problem, "mgm2")) == {(1, 1)}


def test_a_pair_in_mgm2_weighs_the_tables_of_both():
    problem = pair(("a0", [1, 9, 9, 0]), ("a1", [0, 9, 9, 3]))
    assert set(endings(problem, "mgm2")) == {(0, 0)}


@pytest.mark.parametrize("algo", ["mgm", "mgm2"])
def test_variables_that_chase_each_other_stop_at_the_cap(algo, history):
    problem = pair(("a0", [0, 1, 1, 0]), ("a1", [1, 0, 0, 1]))
    for cycles, expected in ((None, 50), (70, 70), (3, 3)):
        history.clear()
        params = {"cycles": cycles} if cycles else {}
        assert motekit.solve(problem, algo=algo, params=params).error is None
        assert len(history) == expected


@pytest.mark.parametrize("harm", [5, 10**15, math.inf])
@pytest.mark.parametrize(
    ("algo", "params"), [("acls", {}), ("mcs-mgm", {}), ("mcs-mgm", {"reveal": "minimal"})]
)
def test_a_gain_that_costs_a_neighbour_more_is_not_kept(algo, params, harm):
    problem = pair(("a0", [1, 1, 0, 0]), ("a1", [0, 0, harm, harm]))
    for seed in range(6):
        # From CoCoA's answer, the optimum: selfishness alone can spoil it.
        options = {"params": params | {"start": "cocoa"}, "seed": seed}
        assert motekit.solve(problem, algo=algo, **options).assignment["v0"] == 0
    assert motekit.solve(problem, algo="mgm", params={"start": "cocoa"}).assignment["v0"] == 1


@pytest.mark.parametrize("algo", ["acls", "mcs-mgm"])
def test_a_shared_table_counts_once(algo):
    # Moving gains 3 and loses 2. Counted twice, the loss would forbid it.
    problem = pair(("a0", [3, 3, 0, 0]), (None, [0, 0, 2, 2]))
    assert {values[0] for values in endings(problem, algo)} == {1}


def test_minimal_sharing_keeps_a_harm_that_is_less_than_the_gain_to_itself():
    # Value 2 gains v0 the most. Only by hearing of its small harm does it learn that 1 is better.
    own, harm = [9] * 3 + [1] * 3 + [0] * 3, [0] * 6 + [2] * 3
    problem = pair(("a0", own), ("a1", harm), values=3)
    assert {values[0] for values in endings(problem, "mcs-mgm")} == {1}
    assert 2 in {values[0] for values in endings(problem, "mcs-mgm", reveal="minimal")}


@pytest.mark.parametrize("scale", [1, 10**15])
def test_acls_proposes_in_proportion_to_the_gain(scale):
    variables = [Variable(f"v{i}", (0, 1, 2), f"a{i}") for i in range(900)]
    constraints = [Constraint(f"c{i}", (i,), [4 * scale, 3 * scale, 0]) for i in range(900)]
    params = {"cycles": 1, "probability": 1}
    result = motekit.solve(Problem("loners", variables, constraints), algo="acls", params=params)
    # A third start at 0, and one in five of those takes the gain of 1 over the gain of 4.
    assert Counter(result.assignment.values()) == pytest.approx({1: 60, 2: 840}, abs=25)


@pytest.mark.parametrize("algo", ["mgm", "mgm2", "acls", "mcs-mgm"])
def test_the_result_does_not_depend_on_the_network(algo):
    problem, options = generate("asymmetric", 6, 5), {"algo": algo, "params": {"cycles": 8}}
    rough = motekit.solve(problem, net="ieee802154", faults=Faults(loss=0.2), **options)
    assert rough.assignment == motekit.solve(problem, **options).assignment


@pytest.mark.parametrize(
    ("algo", "params", "complaint"),
    [
        ("mgm", {"cycles": 0}, "cycles must be 1 or more"),
        ("mgm", {"cycles": "many"}, "whole number"),
        ("mgm2", {"probability": 1}, "below 1"),
        ("acls", {"probability": 2}, "from 0 to 1"),
        ("mcs-mgm", {"reveal": "some"}, "all or minimal"),
    ],
)
def test_bad_parameters_are_refused(algo, params, complaint):
    with pytest.raises(InputError, match=complaint):
        motekit.solve(colouring(3, ring(3)), algo=algo, params=params)
