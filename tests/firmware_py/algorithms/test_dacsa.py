import math
import random
from dataclasses import replace
from statistics import mean

import pytest

import motekit
from bench import dacsa_table
from motekit import Faults
from motekit.core.result import CONCLUDED
from motekit.missions.families import generate
from motekit.problems.model import Constraint
from support import SMALL_BOX, awkward_problem, colouring, graph_problem, optimum, ring


def solve(problem, cycles=20, strategy="both", **options):
    params = {"cycles": cycles, "strategy": strategy}
    return motekit.solve(problem, algo="dacsa", params=params, **options)


def random_tables(count, edges, seed, owned=False):
    dice = random.Random(seed)
    constraints = [
        Constraint(f"c{a}_{b}", (a, b), dice.choices(range(20), k=9), f"a{a}" if owned else None)
        for a, b in edges
    ]
    return replace(colouring(count, []), constraints=constraints)


def assert_sound(problem, result):
    assert result.status in CONCLUDED, result.error
    assert not any("left out" in note for note in result.notes)
    try:
        best = optimum(problem)
    except ValueError:  # nothing is feasible
        assert result.status != "optimal"
        return
    assert result.status != "infeasible"
    if result.bound is not None:
        assert result.bound >= best if problem.maximise else result.bound <= best
    if result.status == "optimal":
        assert (result.cost, result.bound, result.violations) == (best, best, 0)


def test_the_bound_never_crosses_the_optimum_of_awkward_problems():
    statuses = set()
    for seed in range(100):
        problem = awkward_problem(seed)
        result = solve(problem, cycles=(1, 5, 20)[seed % 3], seed=seed)
        assert_sound(problem, result)
        assert (result.bound is None) == (result.status == "infeasible")
        statuses.add(result.status)
    assert statuses == set(CONCLUDED)


def test_the_bound_never_crosses_the_optimum_when_nodes_are_lost():
    problem = random_tables(6, [*ring(6), (1, 4)], seed=0)
    length_s = solve(problem, 12, faults=Faults(delay_s=0.001)).sim_time_s
    bounds = []
    for step in range(36):
        node, time_s = f"a{step % 6}", length_s * step / 40
        kinds = {"crash": (node, time_s), "reboot": (node, time_s)}
        kinds["partition"] = ([node, "a3"], time_s, math.inf)
        kind = list(kinds)[step // 6 % 3]
        result = solve(problem, 12, faults=Faults(delay_s=0.001, **{kind: [kinds[kind]]}))
        assert_sound(problem, result)
        bounds += [result.bound] * bool(result.lost)
    assert bounds[0] is None  # nothing was ever summed in full
    assert any(bounds)


@pytest.mark.parametrize("owned", [False, True])
def test_the_gap_closes_on_trees_and_that_ends_the_run(owned):
    for seed in range(4):
        edges = [(random.Random(seed + n).randrange(n), n) for n in range(1, 7)]
        problem = random_tables(7, edges, seed, owned)
        result = solve(problem, cycles=10_000, seed=seed)
        assert (result.status, result.cost) == ("optimal", optimum(problem))
        assert result.messages < 1000 * 2 * len(edges)


def test_a_frustrated_loop_keeps_the_gap_of_its_relaxation():
    result = solve(colouring(5, ring(5), colours=2))
    assert (result.status, result.cost, result.bound) == ("finished", 1, 0)


def test_the_sums_need_no_messages_of_their_own():
    problem = colouring(7, ring(7), colours=2)
    assert solve(problem, 30).messages - solve(problem, 20).messages == 10 * 2 * 7


def test_more_cycles_never_give_a_worse_assignment_or_bound():
    problem = random_tables(8, [*ring(8), (0, 4), (1, 5), (2, 6), (3, 7)], seed=1)
    results = [solve(problem, cycles) for cycles in (1, 4, 16, 64)]
    costs, bounds = [r.cost for r in results], [r.bound for r in results]
    assert costs == sorted(costs, reverse=True) and costs[0] > costs[-1]
    assert bounds == sorted(bounds) and bounds[0] < bounds[-1]


def test_each_strategy_finds_what_the_other_misses():
    problems = [generate("ising-small-world", seed, 10) for seed in range(8)]
    leads = [solve(p, 8, "majority").cost - solve(p, 8, "conditional").cost for p in problems]
    assert min(leads) < 0 < max(leads)
    with pytest.raises(motekit.InputError, match="strategy must be"):
        solve(problems[0], strategy="best")


def test_the_ratio_is_near_the_papers():
    ratios = [dacsa_table.ratio("ising-small-world", 20, 100, seed) for seed in range(4)]
    assert 1 <= mean(ratios) <= 1.1 * dacsa_table.PAPER["ising-small-world", 20][1]


def test_costs_that_fill_64_bits_do_not_overflow():
    problem = graph_problem(3, ring(3), lambda a, b: math.inf if a == b else 10**17 * (a + b))
    assert_sound(problem, solve(problem))


def test_a_voyage_negotiates_again_after_its_root_dies():
    events = [{"kind": "node_death", "day": 1, "node": "1"}]
    changes = SMALL_BOX | {"layout.nodes": 5, "voyage.days": 2, "events": events}
    result = motekit.run(algo="dacsa", overrides=changes)
    assert (result.status, result.violations, result.bound) == ("finished", 0, None)
    assert [each["decided"] for each in result.mission["negotiations"]] == [5, 4]


def test_a_rebooted_node_never_joins_in_the_middle_of_a_run():
    # Each variable of a lost node can release a cycle, whose broadcast must not go to that node.
    faults = Faults(delay_s=0.005, reboot=[("a0", 0.004947), ("a5", 0.036011)])
    result = solve(awkward_problem(207), faults=faults, seed=207)
    assert (result.error, sorted(result.lost)) == (None, ["a0", "a5"])
