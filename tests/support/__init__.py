"""Problems and checks that several tests share."""

import math
import random
from itertools import product
from pathlib import Path

from motekit.problems.model import Constraint, Problem, Variable

ROOT = Path(__file__).parents[2]
SMALL_BOX = {"layout.nodes": 8, "layout.size_m": [3, 2.35, 2.4], "simulation.baselines": False}


def graph_problem(count, edges, table, values=3):
    """Variable vN on agent aN, with one table on every edge."""
    variables = [Variable(f"v{i}", tuple(range(values)), f"a{i}") for i in range(count)]
    costs = [table(a, b) for a in range(values) for b in range(values)]
    return Problem("graph", variables, [Constraint(f"c{e}", tuple(e), costs) for e in edges])


def colouring(count, edges, colours=3):
    return graph_problem(count, edges, lambda a, b: int(a == b), colours)


def ring(count):
    return [(i, (i + 1) % count) for i in range(count)]


def awkward_problem(seed):
    """Unary to ternary, owned and hard constraints; shared nodes; loners; one-value domains."""
    dice = random.Random(seed)
    count = dice.randint(1, 9)
    variables = [
        Variable(f"v{i}", tuple(range(dice.randint(1, 4))), f"a{dice.randrange(count)}")
        for i in range(count)
    ]
    hard = [math.inf] * dice.randint(0, 1)
    constraints = []
    for number in range(dice.randint(0, 2 * count)):
        scope = tuple(dice.sample(range(count), min(count, dice.choice([1, 2, 2, 3]))))
        entries = math.prod(len(variables[i].values) for i in scope)
        costs = dice.choices([0, 0, 1, 2.5, -3, 700, *hard], k=entries)
        owner = dice.choice(variables).agent if dice.random() < 0.3 else None
        constraints.append(Constraint(f"c{number}", scope, costs, owner))
    return Problem("awkward", variables, constraints, maximise=dice.random() < 0.3)


def optimum(problem):
    """By brute force."""
    names = [variable.name for variable in problem.variables]
    outcomes = (
        problem.evaluate(dict(zip(names, values, strict=True)))
        for values in product(*(variable.values for variable in problem.variables))
    )
    return (max if problem.maximise else min)(cost for cost, broken in outcomes if not broken)
