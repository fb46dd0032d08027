"""Where a scenario's sensors and gateways stand, and what they are called."""

import math
import random
from itertools import product
from pathlib import Path
from typing import NamedTuple

from motekit.core.site.scenario import MOST_NODES, SiteScenario, Stacks
from motekit.core.site.tables import read_positions
from motekit.files.errors import suggest
from simnet.propagation import Point

_GATEWAY = "gateway"
_MAST_M = 2.0  # a bay's own gateway stands this far above its top tier


class Places(NamedTuple):
    sensors_m: dict[str, Point]
    gateways_m: dict[str, Point]
    containers: list[str]  # each holds an equal run of the sensors; none without stacks


def find_places(scenario: SiteScenario, seed: int) -> Places:
    layout, stacks, dice = scenario.layout, scenario.stacks, random.Random(f"{seed} layout")
    if stacks:
        sensors_m, containers = _stow(stacks, dice)
    elif layout.file:
        sensors_m, containers = read_positions(Path(layout.file)), []
    else:
        spots_m = _spread(layout.nodes, layout.size_m, dice)
        sensors_m, containers = {str(n): spot for n, spot in enumerate(spots_m, start=1)}, []
    gateways_m = _take_listed_gateways(scenario, sensors_m)
    row = next((name for name in sensors_m if name.lower() == _GATEWAY), None)
    row_m = sensors_m.pop(row) if row else None
    if not sensors_m:
        raise scenario.error(f"{layout.file} has only a gateway. Add the sensors.")
    if len(sensors_m) > MOST_NODES:
        raise scenario.error(
            f"{layout.file} has {len(sensors_m):,} sensors. Cut them to {MOST_NODES:,} or fewer."
        )
    if lone_m := layout.gateway_m or row_m:
        gateways_m.setdefault(_GATEWAY, lone_m)
    if not gateways_m:
        gateways_m = _masts(stacks) if stacks else {_GATEWAY: _front_top(sensors_m)}
    return Places(sensors_m, gateways_m, containers)


def _take_listed_gateways(scenario: SiteScenario, sensors_m: dict[str, Point]) -> dict[str, Point]:
    """The scenario's `gateways`. Their rows of a position file are taken out of `sensors_m`."""
    gateways_m: dict[str, Point] = {}
    file = scenario.layout.file
    for number, gateway in enumerate(scenario.gateways or ()):
        place, name = f"gateways.{number}", gateway.name
        if name in gateways_m or (name in sensors_m and not file):
            raise scenario.error(f"{place}: the name '{name}' is used twice. Rename this one.")
        row_m = sensors_m.pop(name, None)
        if (at_m := gateway.at_m or row_m) is None:
            rows = f", or a row to {file}. {suggest(name, sensors_m)}" if file else "."
            raise scenario.error(f"{place}: '{name}' has no position. Add at_m{rows}")
        gateways_m[name] = at_m
    return gateways_m


def _stow(stacks: Stacks, dice: random.Random) -> tuple[dict[str, Point], list[str]]:
    sensors_m, containers = {}, []
    for slot in product(*map(range, stacks.counts)):
        containers.append("B{}-R{}-T{}".format(*(index + 1 for index in slot)))
        spots_m = _spread(stacks.nodes_per_container, stacks.container_m, dice)
        for number, spot_m in enumerate(spots_m, start=1):
            x, y, z = (
                round(index * length_m + inside_m, 2)
                for index, length_m, inside_m in zip(slot, stacks.container_m, spot_m, strict=True)
            )
            sensors_m[f"{containers[-1]}-{number}"] = (x, y, z)
    return sensors_m, containers


def _masts(stacks: Stacks) -> dict[str, Point]:
    _, width_m, height_m = stacks.size_m
    across_m, up_m = round(width_m / 2, 2), round(height_m + _MAST_M, 2)
    return {
        f"B{bay + 1}": (round((bay + 0.5) * stacks.container_m[0], 2), across_m, up_m)
        for bay in range(stacks.bays)
    }


def _spread(count: int, size_m: Point, dice: random.Random) -> list[Point]:
    """One node somewhere in each of `count` cells of a grid that fills the box."""
    cells = [1, 1, 1]
    while math.prod(cells) < count:
        cells[max(range(3), key=lambda axis: size_m[axis] / cells[axis])] += 1
    spots_m = []
    for cell in sorted(dice.sample(list(product(*map(range, cells))), count)):
        x, y, z = (
            round((index + dice.uniform(0.15, 0.85)) * length_m / parts, 2)
            for index, length_m, parts in zip(cell, size_m, cells, strict=True)
        )
        spots_m.append((x, y, z))
    return spots_m


def _front_top(sensors_m: dict[str, Point]) -> Point:
    xs, ys, zs = zip(*sensors_m.values(), strict=True)
    return min(xs), (min(ys) + max(ys)) / 2, max(zs)


def check_one_gateway(scenario: SiteScenario, seed: int) -> None:
    """For a fleet of boards. It is quick, where building a large site is not."""
    if (count := len(find_places(scenario, seed).gateways_m)) > 1:
        raise scenario.error(
            f"it has {count} gateways, and a fleet of boards has one. Flash each gateway's "
            "nodes from a scenario of their own, or simulate this one with motekit run."
        )
