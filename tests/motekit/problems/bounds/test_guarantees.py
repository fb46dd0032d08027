import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import pytest

import motekit
from motekit.missions.families import generate
from motekit.problems.bounds import guarantees, k_optimal
from motekit.problems.bounds.guarantees import general, guaranteed_share, linear_program
from motekit.problems.costs import to_integers
from motekit.problems.model import Constraint
from support import awkward_problem, colouring, graph_problem, optimum, ring


def star(count):
    return [(0, leaf) for leaf in range(1, count)]


def program(scopes, k):
    return linear_program([frozenset(scope) for scope in scopes], k)


@pytest.mark.parametrize(
    ("scopes", "k", "share", "method"),
    [
        (list(combinations(range(5), 2)), 3, Fraction(1, 3), "general"),  # the paper's Example 2
        (ring(5), 3, Fraction(1, 2), "ring"),  # and the figures of its section 5
        (star(5), 3, Fraction(1, 2), "star"),
        (ring(5), 4, Fraction(3, 5), "ring"),
        (star(5), 4, Fraction(3, 4), "star"),
        (ring(5), 1, 0, "general"),
        (ring(5), 5, 1, "exhaustive"),
        ([(0,), (1,), ()], 1, 1, "exhaustive"),
        ([*ring(5), (0,), (1, 0)], 3, Fraction(1, 2), "ring"),
        ([*ring(5), (7, 8)], 2, Fraction(1, 3), "ring"),
        ([*ring(5), (0, 1, 2)], 2, 0, "general"),
        (ring(9)[:-1], 2, Fraction(1, 3), "linear-program"),
    ],
)
def test_known_shares(scopes, k, share, method):
    assert guaranteed_share(scopes, k) == (share, method)


@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_the_program_agrees_with_the_closed_forms(k):
    assert program(ring(7), k) == pytest.approx(Fraction(k - 1, k + 1))
    assert program(star(7), k) == pytest.approx(Fraction(k - 1, 6))
    assert program(combinations(range(7), 2), k) == pytest.approx(Fraction(k - 1, 13 - k))
    assert program(combinations(range(6), 3), k) == pytest.approx(general(6, 3, k))


def test_the_short_cut_for_pairs_is_the_programs_solution():
    for seed in range(5):
        edges = [c.scope for c in generate("colouring", seed, 20).constraints]
        assert guaranteed_share(edges, 2).fraction == pytest.approx(program(edges, 2))


def test_a_program_that_is_too_large_gives_way_to_a_smaller_k(monkeypatch):
    edges = [c.scope for c in generate("ising-grid", 0, 16).constraints]
    three, four = (guaranteed_share(edges, k).fraction for k in (3, 4))
    monkeypatch.setattr(guarantees, "_MOST_GROUPS", 100)
    assert guaranteed_share(edges, 4).fraction == three < four


def outcomes(problem):
    """Every assignment's cost, where lower is better."""
    names, sign = [v.name for v in problem.variables], -1 if problem.maximise else 1
    return {
        values: sign * problem.evaluate(dict(zip(names, values, strict=True)))[0]
        for values in product(*(variable.values for variable in problem.variables))
    }


def k_optima(costs, k):
    def near(a, b):
        return sum(x != y for x, y in zip(a, b, strict=True)) <= k

    return [a for a in costs if not any(costs[b] < costs[a] and near(a, b) for b in costs)]


def trap(seed):
    """Rewards only where a constraint's variables agree: the paper's worst case."""
    dice = random.Random(seed)
    constraints = []
    for number in range(dice.randint(2, 7)):
        scope = tuple(dice.sample(range(5), dice.choice([1, 2, 2, 2, 2, 2, 3])))
        rewards = [dice.randint(1, 2), *[0] * (2 ** len(scope) - 2), dice.randint(1, 4)]
        constraints.append(Constraint(f"c{number}", scope, rewards))
    return replace(colouring(5, [], colours=2), constraints=constraints, maximise=True)


def small_problems():
    for problem in [*map(trap, range(60)), *map(awkward_problem, range(60))]:
        size = math.prod(len(variable.values) for variable in problem.variables)
        if size <= 100 and not any(math.inf in c.costs for c in problem.constraints):
            yield problem


def test_every_k_optimum_of_small_problems_has_its_share():
    reached = 0
    for problem in small_problems():
        costs = outcomes(problem)
        for k in (1, 2, 3, 4):
            promise = motekit.guarantee(problem, k)
            worst = promise["baseline"] * (-1 if problem.maximise else 1)
            least = worst - max(costs[values] for values in k_optima(costs, k))
            promised = promise["share"] * (worst - min(costs.values()))
            assert least >= promised - 1e-9
            reached += 0 < promise["share"] < 1 and least == pytest.approx(promised)
    assert reached  # so it could not be any higher


def test_the_check_finds_exactly_the_k_optima():
    for problem in small_problems():
        costs, tables = outcomes(problem), to_integers(problem)
        for k in (1, 2):
            found = [a for a in costs if not k_optimal.improving_group(problem, tables, a, k)]
            assert found == k_optima(costs, k)


def test_the_bounds_of_mgm_and_mgm2_hold():
    gaps = []
    for seed, problem in enumerate(small_problems()):
        result = motekit.solve(problem, algo=("mgm", "mgm2", "mgm2")[seed % 3], seed=seed)
        assert bool(result.guarantee) != any("No quality" in note for note in result.notes)
        assert (result.bound is not None) == bool(result.guarantee and result.guarantee["share"])
        if result.bound is not None:
            best = optimum(problem)
            assert result.bound >= best if problem.maximise else result.bound <= best
            assert (result.status == "optimal") == (result.cost == result.bound)
            gaps.append(abs(result.bound - best))
    assert min(gaps) == 0 < max(gaps)


def test_a_trapped_mgm2_is_bounded_by_exactly_its_share():
    problem = graph_problem(6, ring(6), lambda a, b: (a == b) * (1, 3)[a], values=2)
    problem = replace(problem, maximise=True)
    tables = to_integers(problem)
    assert not k_optimal.improving_group(problem, tables, [0] * 6, 2)
    assert k_optimal.implied_bound(tables, 12, k_optimal.share_of(problem, 2)) == 0
    # On a star of three, a reward of 1 out of a possible 6 proves that 2 is the most.
    tables = to_integers(graph_problem(3, star(3), lambda a, b: 3 * a * b, values=2))
    assert k_optimal.implied_bound(tables, 5, guaranteed_share(star(3), 2)) == 4


def test_a_note_says_why_there_is_no_guarantee():
    hard = graph_problem(4, ring(4), lambda a, b: math.inf if a == b else 0)
    early = {"algo": "mgm", "params": {"cycles": 1}}
    for result, reason in (
        (motekit.solve(hard, algo="mgm2"), "hard constraints"),
        (motekit.solve(generate("colouring", 0, 30), **early), "would still gain"),
    ):
        assert (result.guarantee, result.bound) == (None, None)
        assert [reason in note for note in result.notes] == [True]
    with pytest.raises(motekit.InputError, match="forbids a combination"):
        motekit.guarantee(hard, 2)
    with pytest.raises(motekit.InputError, match="from 1 up"):
        motekit.guarantee(colouring(4, ring(4)), 0)
