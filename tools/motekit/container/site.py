"""Where the sensors and the gateway stand, who hears whom, and who shares with whom."""

import math
import random
from dataclasses import replace
from itertools import product
from pathlib import Path

from motekit.container.scenario import Scenario
from motekit.errors import suggest
from motekit.generators.graphs import with_density
from motekit.placement import read_links, read_positions
from motekit.provisioning.routes import Router
from simnet import propagation
from simnet.mac import mac_for
from simnet.propagation import Links, Point
from simnet.radio import Radio

GATEWAY = "gateway"
_GATEWAY_LINKS = 4  # on a random graph


class Site:
    """Sensors have the addresses from 0; the gateway has the last."""

    def __init__(self, scenario: Scenario, radio: Radio, seed: int, through_hub: bool) -> None:
        self._scenario = scenario
        layout = scenario.layout
        if layout.file:
            placed = read_positions(Path(layout.file))
        else:
            placed = _spread(layout.nodes, layout.size_m, random.Random(f"{seed} layout"))
        listed_m = next(
            (placed.pop(name) for name in list(placed) if name.lower() == GATEWAY), None
        )
        if not placed:
            raise scenario.error(f"{layout.file} has only a gateway. Add the sensors.")
        self.sensors = range(len(placed))
        self.gateway = len(placed)
        self.names = [*placed, GATEWAY]
        gateway_m = layout.gateway_m or listed_m or _front_top(list(placed.values()))
        self.positions_m = [*placed.values(), gateway_m]
        through_hub = through_hub or mac_for(radio).reaches_everyone
        if through_hub:
            self.links: Links = [dict.fromkeys(self.sensors, 0.0) for _ in self.names]
        else:
            self.links = self._radio_links(radio, seed)
        self.router = Router(None if through_hub else radio, self.links)
        self.neighbours = self._pair_up(scenario.sharing.neighbours)
        if through_hub:  # a broadcast reaches its subscribers and nobody else
            self.links = [dict.fromkeys(others, 0.0) for others in [*self.neighbours, []]]
        self.heard: list[list[int]] = [[] for _ in self.names]  # the sensors that each node hears
        for sender in self.sensors:
            for receiver, power_dbm in self.links[sender].items():
                if power_dbm >= radio.audible_dbm:
                    self.heard[receiver].append(sender)

    def address(self, name: str | None, place: str) -> int:
        """A sensor by name; with no name, the one nearest the middle."""
        sensors = self.names[:-1]
        if name is None:
            middle = [sum(axis) / len(sensors) for axis in zip(*self.positions_m[:-1], strict=True)]
            return min(self.sensors, key=lambda a: math.dist(self.positions_m[a], middle))
        if name not in sensors:
            raise self._scenario.error(
                f"{place}: there is no node '{name}'. {suggest(name, sensors)}"
            )
        return sensors.index(name)

    def _radio_links(self, radio: Radio, seed: int) -> Links:
        scenario, layout = self._scenario, self._scenario.layout
        if layout.links:
            return read_links(Path(layout.links), self.names, radio)
        if layout.density:
            edges = with_density(self.gateway, layout.density, random.Random(f"{seed} graph"))
            nearest = sorted(self.sensors, key=lambda a: self._distance_m(a, self.gateway))
            edges += [(sensor, self.gateway) for sensor in nearest[:_GATEWAY_LINKS]]
            return propagation.from_graph(len(self.names), edges, radio, seed)
        path_loss = replace(radio.path_loss, **scenario.propagation.model_dump(exclude_none=True))
        radio = replace(radio, path_loss=path_loss)
        return propagation.from_positions(self.positions_m, radio, scenario.obstacles, seed)

    def _distance_m(self, a: int, b: int) -> float:
        return math.dist(self.positions_m[a], self.positions_m[b])

    def _pair_up(self, most: int) -> list[list[int]]:
        """Join the nearest pairs that have a sound link, until their lists are full."""
        neighbours: list[list[int]] = [[] for _ in self.sensors]
        pairs = [(a, b) for a in self.sensors for b in self.links[a] if a < b < self.gateway]
        for a, b in sorted(pairs, key=lambda pair: self._distance_m(*pair)):
            if max(len(neighbours[a]), len(neighbours[b])) < most and self.router.is_sound(a, b):
                neighbours[a].append(b)
                neighbours[b].append(a)
        return [sorted(others) for others in neighbours]


def _spread(count: int, size_m: Point, dice: random.Random) -> dict[str, Point]:
    """One node somewhere in each of `count` cells of a grid that fills the box."""
    cells = [1, 1, 1]
    while math.prod(cells) < count:
        cells[max(range(3), key=lambda axis: size_m[axis] / cells[axis])] += 1
    placed = {}
    for number, cell in enumerate(sorted(dice.sample(list(product(*map(range, cells))), count))):
        x, y, z = (
            round((index + dice.uniform(0.15, 0.85)) * length_m / parts, 2)
            for index, length_m, parts in zip(cell, size_m, cells, strict=True)
        )
        placed[str(number + 1)] = (x, y, z)
    return placed


def _front_top(positions_m: list[Point]) -> Point:
    xs, ys, zs = zip(*positions_m, strict=True)
    return min(xs), (min(ys) + max(ys)) / 2, max(zs)
