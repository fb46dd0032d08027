"""The delegation paper's random DisCSPs, in which every constraint is hard."""

import random
from itertools import combinations

from motekit.problems.model import FORBIDDEN, Constraint, Problem, Variable


def discsp(
    seed: int, nodes: int = 30, values: int = 10, density: float = 0.3, tightness: float = 0.4
) -> Problem:
    """Random pairs share a table, in which random pairs of values are forbidden."""
    dice = random.Random(f"{seed} discsp")
    parts = random_binary(dice, nodes, values, density, tightness, FORBIDDEN)
    return Problem(f"DisCSP, seed {seed}", *parts)


def random_binary(
    dice: random.Random, nodes: int, values: int, density: float, tightness: float, cost: float
) -> tuple[list[Variable], list[Constraint]]:
    """`density` is the chance that a pair has a table; `tightness`, that an entry has the cost."""
    pairs = [pair for pair in combinations(range(nodes), 2) if dice.random() < density]
    constraints = [
        Constraint(
            f"c{a}_{b}",
            (a, b),
            [cost if dice.random() < tightness else 0 for _ in range(values**2)],
        )
        for a, b in pairs
    ]
    return [Variable(f"v{i}", tuple(range(values)), f"a{i}") for i in range(nodes)], constraints
