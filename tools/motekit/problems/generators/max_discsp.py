"""The AFB papers' random Max-DisCSPs."""

import random

from motekit.problems.generators.discsp import random_binary
from motekit.problems.model import Problem


def max_discsp(
    seed: int, nodes: int = 10, values: int = 10, density: float = 0.7, tightness: float = 0.9
) -> Problem:
    """Random pairs share a table, in which random pairs of values cost 1."""
    dice = random.Random(f"{seed} max-discsp")
    parts = random_binary(dice, nodes, values, density, tightness, 1)
    return Problem(f"Max-DisCSP, seed {seed}", *parts)
