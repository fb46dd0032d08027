import math
import random
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import pytest

import motekit
from bench.cycles import trace
from motekit import Faults
from motekit.files.errors import InputError
from motekit.missions.families import generate
from motekit.problems.model import Constraint, Problem, Variable
from support import awkward_problem, colouring, optimum

both = pytest.mark.parametrize("algo", ["maxsum", "maxsum-advp"])


def tree(seed, costs=(0, 0, 1, 1, 2.5, 40, math.inf)):
    """A feasible acyclic factor graph, numbered at random. Some factors are in two tables."""
    dice = random.Random(seed)
    count = dice.randint(2, 7)
    sizes = [dice.choice([1, 2, 3, 3]) for _ in range(count)]
    variables = [
        Variable(f"v{i}", tuple(range(size)), f"a{dice.randrange(2 * count)}")
        for i, size in enumerate(sizes)
    ]
    feasible = [dice.randrange(size) for size in sizes]
    numbers = dice.sample(range(count), count)
    scopes, joined = [[v] for v in numbers if dice.random() < 0.3], 1
    while joined < count:
        new = numbers[joined : joined + dice.choice([1, 1, 2])]
        scopes.append([dice.choice(numbers[:joined]), *new])
        joined += len(new)
    constraints = []
    for members in scopes:
        owner = dice.choice([None, *members])
        for _ in range(dice.choice([1, 1, 2])):
            scope = tuple(dice.sample(members, len(members)))
            allowed = tuple(feasible[v] for v in scope)
            rows = product(*(range(sizes[v]) for v in scope))
            table = [dice.choice(costs[:-1] if row == allowed else costs) for row in rows]
            agent = None if owner is None else variables[owner].agent
            constraints.append(Constraint(f"c{len(constraints)}", scope, table, agent, owner))
    return Problem("tree", variables, constraints)


@both
def test_acyclic_factor_graphs_are_solved_exactly(algo):
    for seed in range(120):
        problem, faults = tree(seed), Faults(delay_s=0.01 * (seed % 4 == 0))
        result = motekit.solve(problem, algo=algo, params={"cycles": 3}, faults=faults, seed=seed)
        assert (result.cost, result.violations) == (optimum(problem), 0), f"seed {seed}"


@both
def test_a_deep_tree_of_nothing_but_ties_is_two_coloured(algo):
    numbers = random.Random(0).sample(range(60), 60)
    assert motekit.solve(colouring(60, pairwise(numbers), colours=2), algo=algo).cost == 0


@pytest.mark.parametrize(("damping", "cycles"), [(0, 7), (0.5, 40)])
def test_beliefs_alone_settle_on_a_trees_only_optimum(damping, cycles):
    for seed in range(20):
        problem = tree(seed, range(10**6))
        params = {"damping": damping, "cycles": cycles}
        assert list(trace(problem, "maxsum", params, seed))[cycles - 1].cost == optimum(problem)


@pytest.mark.parametrize(("damping", "cycle"), [(0, 1), (0.5, 4), (0.75, 9)])
def test_damping_lets_advice_in_geometrically(damping, cycle):
    # Advice of 100 outweighs a liking of 90 in the first cycle at which damping ** cycle < 0.1.
    variables = [Variable("v0", (0, 1), "a0"), Variable("v1", (0,), "a1")]
    constraints = [Constraint("liking", (0,), [0, 90]), Constraint("c", (0, 1), [100, 0])]
    moments = trace(Problem("pair", variables, constraints), "maxsum", {"damping": damping}, 0)
    assert [moment.cost for moment in moments].index(90) + 1 == cycle


def test_damping_calms_a_graph_with_loops():
    problem = generate("asymmetric", 0, 14)
    costs = [
        sum(m.cost for m in list(trace(problem, "maxsum", {"damping": damping}, 0))[10:])
        for damping in (0, 0.7)
    ]
    assert costs[1] < 0.9 * costs[0]


def test_beliefs_break_the_symmetry_of_a_colouring():
    problem = generate("colouring", 0, 40)
    *_, by_beliefs, result = trace(problem, "maxsum", {}, 0)
    at_random = len(problem.constraints) / 3
    assert by_beliefs.cost < 0.9 * at_random
    assert result.cost < 0.5 * at_random


def test_messages_stay_as_short_however_long_it_runs():
    problem = generate("colouring", 1, 8)
    short, long = (
        motekit.solve(problem, algo="maxsum", params={"cycles": cycles, "damping": 0})
        for cycles in (10, 100)
    )
    assert long.messages - short.messages == 90 * 2 * len(problem.constraints)
    assert long.bytes / long.messages < 1.1 * short.bytes / short.messages


@both
def test_both_sides_of_a_pair_count_though_neither_table_travels(algo):
    # A prisoner's dilemma: each would defect by its own table.
    variables = [Variable(f"v{i}", ("help", "defect"), f"a{i}") for i in (0, 1)]
    sides = [Constraint(f"c{i}", (i, 1 - i), [1, 5, 0, 4], f"a{i}", i) for i in (0, 1)]
    problem = Problem("dilemma", variables, sides)
    assert motekit.solve(problem, algo=algo).cost == optimum(problem) == 2


def rank(cost, violations):
    """Costs leave out the tables that are broken, so they compare only where none is."""
    return violations, 0 if violations else cost


def test_advp_never_gets_worse_once_values_propagate_and_stops_at_a_local_optimum():
    improved = 0
    for seed in range(80):
        problem, after = replace(awkward_problem(seed), maximise=False), seed % 3
        params = {"propagate_after": after}
        ranks = [rank(m.cost, m.violations) for m in trace(problem, "maxsum-advp", params, seed)]
        assert ranks[after:] == sorted(ranks[after:], reverse=True), f"seed {seed}"
        assert len(ranks) < 20
        improved += ranks[-1] < ranks[after]
        found = motekit.solve(problem, algo="maxsum-advp", params=params, seed=seed).assignment
        changes = (found | {v.name: value} for v in problem.variables for value in v.values)
        assert min(rank(*problem.evaluate(change)) for change in changes) == ranks[-1]
    assert improved


def advp_as_printed(problem, order, phases, phase_length):
    """Synchronous, on two-variable factors. Yields the assignment at the end of each phase."""
    values = range(len(problem.variables[0].values))
    said = {(c.name, v): [0] * len(values) for c in problem.constraints for v in c.scope}

    def belief(variable, but=None):
        heard = [costs for (name, v), costs in said.items() if v == variable and name != but]
        return [sum(costs[value] for costs in heard) for value in values]

    def best(variable):
        return min(values, key=belief(variable).__getitem__)

    def advice(constraint, source, target, propagate):
        rows = list(zip(*[iter(constraint.costs)] * len(values), strict=True))
        if source != constraint.scope[0]:
            rows = list(zip(*rows, strict=True))
        elsewhere = belief(source, constraint.name)
        tried = [best(source)] if propagate else values
        return [min(rows[x][y] + elsewhere[x] for x in tried) for y in values]

    for phase in range(phases):
        ends = [sorted(c.scope, key=order.index, reverse=phase % 2) for c in problem.constraints]
        for _ in range(phase_length):
            said |= {
                (c.name, target): advice(c, source, target, phase >= 2)
                for c, (source, target) in zip(problem.constraints, ends, strict=True)
            }
        yield {f"v{v}": best(v) for v in order}


@pytest.mark.parametrize("seed", range(4))
def test_one_sweep_of_advp_ends_where_a_whole_printed_phase_does(seed):
    dice = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(8, 4, 0.5, seed=seed)
    variables = [Variable(f"v{i}", (0, 1, 2, 3), f"a{i}") for i in graph]
    constraints = [
        Constraint(f"c{a}_{b}", (a, b), dice.sample(range(10**6), 16), f"a{a}", a)
        for a, b in graph.to_directed().edges
    ]
    problem = Problem("two-sided", variables, constraints)
    order = sorted(graph, key=lambda v: (nx.shortest_path_length(graph, 0, v), v))
    for cycles, printed in enumerate(advp_as_printed(problem, order, 5, 8), start=1):
        if cycles > 1:  # until then, the first variable has heard nothing, and any value will do
            ours = motekit.solve(problem, algo="maxsum-advp", params={"cycles": cycles})
            assert ours.assignment == printed


@both
def test_the_result_does_not_depend_on_the_network(algo):
    for seed in range(6):
        problem, options = awkward_problem(seed), {"algo": algo, "params": {"cycles": 5}}
        rough = motekit.solve(problem, net="ieee802154", faults=Faults(loss=0.3), **options)
        assert rough.assignment == motekit.solve(problem, **options).assignment


@both
def test_wide_factors_leave_nobody_waiting_for_the_dead(algo):
    for seed in range(30):
        problem = awkward_problem(seed)
        faults = Faults(crash=[(problem.variables[-1].agent, 0.001 * seed)])
        result = motekit.solve(problem, algo=algo, params={"cycles": 4}, faults=faults)
        assert result.status == "finished", f"seed {seed}: {result.error}"


@pytest.mark.parametrize(
    ("algo", "name", "value"),
    [
        ("maxsum", "damping", 1),
        ("maxsum", "damping", -0.1),
        ("maxsum", "cycles", 0),
        ("maxsum-advp", "propagate_after", -1),
    ],
)
def test_a_parameter_out_of_range_is_named(algo, name, value):
    with pytest.raises(InputError, match=f"{name} must be"):
        motekit.solve(tree(0), algo=algo, params={name: value})
