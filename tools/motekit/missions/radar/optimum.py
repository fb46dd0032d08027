"""The best that one period's radars could do, by integer programming. It reads no table."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import coo_array

from firmware_py.apps.radar.coverage import FIRST_VIEW, SECTORS, SPOTS
from motekit.missions.radar.deployment import Sighted

# Limits of work, not of time, so that one seed gives one result on any computer.
_MOST_NODES = 500
_MOST_PATCHES = 3000


def best_worth(sky: Sequence[Sighted], working: Collection[int]) -> int | None:
    """None if it is not proved within the limits."""
    patches = _patches(sky, working)
    if not patches or len(patches) > _MOST_PATCHES:
        return None if patches else 0
    # A binary for each beam; then for each patch, how far it is seen once and a second time.
    radars = {radar: row for row, radar in enumerate(working)}
    beams = SECTORS * len(radars)
    worth = [0] * beams
    cells = [(column // SECTORS, column, 1) for column in range(beams)]
    for row, (seers, weight) in enumerate(patches.items(), start=len(radars)):
        cells += [(row, len(worth), 1), (row, len(worth) + 1, 1)]
        cells += [(row, SECTORS * radars[radar] + sector, -1) for radar, sector in seers]
        worth += [FIRST_VIEW * weight, weight]
    rows, columns, factors = np.array(cells, dtype=np.int32).T
    limits = [1] * len(radars) + [0] * len(patches)
    solved = milp(
        -np.array(worth),
        constraints=LinearConstraint(coo_array((factors, (rows, columns))), ub=limits),
        integrality=np.arange(len(worth)) < beams,
        bounds=(0, 1),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
    )
    return round(-solved.fun) if solved.status == 0 else None


def _patches(
    sky: Sequence[Sighted], working: Collection[int]
) -> Counter[tuple[tuple[int, int], ...]]:
    """The weight of the spots that lie in each combination of beams."""
    patches: Counter[tuple[tuple[int, int], ...]] = Counter()
    for sighted in sky:
        beams = [
            ((radar, sector), spots)
            for radar, sectors in sighted.seen
            for sector, spots in enumerate(sectors)
            if spots and radar in working
        ]
        for spot in range(SPOTS):
            patches[tuple(beam for beam, spots in beams if spots >> spot & 1)] += sighted.weight
    del patches[()]
    return patches
