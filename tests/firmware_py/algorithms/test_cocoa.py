import math
import random
from functools import partial
from itertools import combinations

import networkx as nx
import pytest

import motekit
from bench.cocoa_figures import AUTHORS, measure
from motekit import Faults
from motekit.problems.model import Constraint, Problem, Variable
from support import colouring, graph_problem, optimum

solve = partial(motekit.solve, algo="cocoa")


@pytest.mark.slow
@pytest.mark.parametrize(("family", "unique_first"), AUTHORS)
def test_cost_and_messages_match_the_authors_code(family, unique_first):
    cost, messages = measure(family, unique_first, range(10))
    their_cost, their_messages = AUTHORS[family, unique_first]
    assert cost <= 1.05 * their_cost
    assert messages <= 1.10 * their_messages


@pytest.mark.parametrize("seed", range(30))
def test_one_step_of_look_ahead_is_exact_on_a_star_with_private_costs(seed):
    dice = random.Random(seed)
    variables = [Variable(f"v{i}", (0, 1, 2), f"a{i}") for i in range(5)]
    constraints = [
        Constraint(f"c{leaf}", (0, leaf), dice.sample(range(1000), 9), f"a{leaf}", leaf)
        for leaf in range(1, 5)
    ]
    problem = Problem("star", variables, constraints)
    assert solve(problem, seed=seed).cost == optimum(problem)


@pytest.mark.parametrize("unique_first", [True, False])
def test_trees_are_two_coloured_under_any_timing(unique_first):
    for seed in range(20):
        problem = colouring(25, nx.random_labeled_tree(25, seed=seed).edges, colours=2)
        params, faults = {"unique_first": unique_first}, Faults(delay_s=0.1)
        assert solve(problem, params=params, faults=faults, seed=seed).cost == 0


@pytest.mark.parametrize("unique_first", [True, False])
def test_neighbours_never_break_a_hard_constraint_by_deciding_at_once(unique_first):
    problem = graph_problem(6, combinations(range(6), 2), lambda a, b: math.inf if a == b else 0, 6)
    for seed in range(30):
        params, faults = {"unique_first": unique_first}, Faults(delay_s=0.01 * (seed % 3))
        assert solve(problem, params=params, faults=faults, seed=seed).violations == 0
