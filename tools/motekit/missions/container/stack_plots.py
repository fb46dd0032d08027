"""The map of a ship: each bay from its end, with a cell for each container."""

import math
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from motekit.core.reports.drawing import INK, RED, WIDTH_IN, frame, legend
from motekit.core.result import Result
from motekit.missions.container import overview

_LEAST_COLUMNS = 48  # of cells across the page
_MOST_TITLES = 60
_MOST_MARKS = 300


def bay_map(figure: Figure, result: Result) -> None:
    bays, rows, tiers = (result.settings["stacks"][key] for key in ("bays", "rows", "tiers"))
    width, height = rows + 1, tiers + 2  # with room for a gap and a title
    across = max(_LEAST_COLUMNS // width, math.ceil(math.sqrt(bays * height / width)))
    across = min(bays, across)
    down = math.ceil(bays / across)
    corners = [(bay % across * width, (down - 1 - bay // across) * height) for bay in range(bays)]
    cells = [(x + r, y + t) for (x, y), r, t in product(corners, range(rows), range(tiers))]
    loads = list(overview.grouped(result.nodes, "container").values())  # in that same order
    lives_days = np.full((down * height - 1, across * width - 1), np.nan)
    for (x, y), load in zip(cells, loads, strict=True):
        lives_days[y, x] = overview.shortest_life_days(load)
    frame(figure, min(7, 0.8 * WIDTH_IN * down * height / (across * width)) + 0.8, 0.25)
    figure.subplots_adjust(left=0.02, right=0.92)
    axes = figure.subplots()
    image = axes.imshow(lives_days, "viridis", origin="lower", interpolation="none")
    figure.colorbar(image, fraction=0.03, pad=0.02, label="Shortest battery life (days)")
    axes.set_axis_off()
    for bay in range(0, bays, math.ceil(bays / _MOST_TITLES)):
        x, y = corners[bay]
        axes.text(x - 0.5, y + tiers - 0.3, f"Bay {bay + 1}", va="bottom")
    raised = overview.alarms_raised(result)
    marks = {
        ("raised an alarm", "o", RED, 9): lambda node: raised[node["name"]],
        ("has a node that is down", "X", INK, 7): lambda node: not node["alive"],
    }
    for (label, marker, colour, size), holds in marks.items():
        marked = [cell for cell, load in zip(cells, loads, strict=True) if any(map(holds, load))]
        if marked:
            style: dict[str, Any] = {
                "color": colour,
                "markersize": size,
                "markeredgecolor": "white",
            }
            many = len(marked) > _MOST_MARKS
            axes.plot(*zip(*marked, strict=True), marker, label=label, rasterized=many, **style)
    legend(figure)
