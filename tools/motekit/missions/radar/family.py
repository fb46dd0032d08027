"""The MVA paper's radar problem: one scan period of the radar mission."""

import random

from firmware_py.apps.radar import coverage
from motekit.files.errors import InputError
from motekit.missions.radar.grid import MAX_RADARS, grid
from motekit.problems.model import Constraint, Problem, Variable

_SPACING_M = 30_000  # and the range
_RADIUS_M = (3000, 12_000)
_WEIGHT = (1, 10)


def radar_problem(columns: int, rows: int, seed: int) -> Problem:
    """Radars on a grid, 16 to an agent; storms are added until they link every radar."""
    from networkx.utils import UnionFind

    if min(columns, rows) < 1 or columns * rows > MAX_RADARS:
        raise InputError(f"A grid of {columns} x {rows}: give from 1 to {MAX_RADARS:,} radars.")
    dice = random.Random(f"{seed} radar")
    radars = grid(columns, rows, _SPACING_M)
    places = [(number, radar.x_m, radar.y_m) for number, radar in enumerate(radars)]
    constraints: list[Constraint] = []
    linked, parts = UnionFind(range(len(radars))), len(radars)
    while parts > 1 or not constraints:
        # Each radar stands in the middle of its square of sky.
        x_m, y_m = (dice.randrange(n * _SPACING_M) - _SPACING_M // 2 for n in (columns, rows))
        radius_m, weight = dice.randint(*_RADIUS_M), dice.randint(*_WEIGHT)
        seen = coverage.views((x_m, y_m, radius_m, weight), places, _SPACING_M)
        scope = tuple(number for number, _ in seen)
        name = f"storm{len(constraints) + 1}"
        constraints.append(Constraint(name, scope, list(coverage.utilities(weight, seen))))
        parts -= len({linked[number] for number in scope}) - 1
        linked.union(*scope)
    ways = tuple(coverage.DIRECTIONS)
    variables = [Variable(radar.name, ways, radar.controller) for radar in radars]
    return Problem(f"radar {columns} x {rows}, seed {seed}", variables, constraints, maximise=True)
