"""Who hears whom, who are neighbours, and which gateway each sensor reports to."""

import math
import random
from dataclasses import replace
from functools import partial
from pathlib import Path

from motekit.core import building
from motekit.core.profiles import Hardware
from motekit.core.provisioning.algorithms import Choice
from motekit.core.provisioning.routes import Router
from motekit.core.site.places import find_places
from motekit.core.site.scenario import SiteScenario
from motekit.core.site.tables import read_links
from motekit.files.errors import some, suggest
from motekit.problems.generators.graphs import with_density
from simnet import propagation
from simnet.mac import mac_for
from simnet.propagation import Links
from simnet.radio import Radio

_GATEWAY_LINKS = 4  # on a random graph


class Site:
    """Sensors have the addresses from 0; the gateways have the last."""

    def __init__(
        self,
        scenario: SiteScenario,
        radio: Radio,
        most_neighbours: int,
        seed: int,
        through_hub: bool,
    ) -> None:
        """`through_hub`: whatever the radio, any node can reach any other."""
        self._scenario = scenario
        sensors_m, gateways_m, self.containers = find_places(scenario, seed)
        self.names = [*sensors_m, *gateways_m]
        self.positions_m = [*sensors_m.values(), *gateways_m.values()]
        self.sensors = range(len(sensors_m))
        self.gateways = range(len(sensors_m), len(self.names))
        size = len(sensors_m) // max(1, len(self.containers))
        self.loads = [self.sensors[a : a + size] for a in self.sensors[::size]]  # by container
        through_hub = self.through_hub = through_hub or mac_for(radio).reaches_everyone
        if through_hub:
            self.links: Links = [dict.fromkeys(self.sensors, 0.0) for _ in self.names]
        else:
            self.links = self._radio_links(radio, seed)
        self.router = Router(None if through_hub else radio, self.links)
        self.neighbours = self._pair_up(most_neighbours)
        self.gateway_of = self._choose_gateways()
        if through_hub:  # a broadcast reaches its subscribers and nobody else
            self.links = [dict.fromkeys(others, 0.0) for others in self.neighbours]
            self.links += [{} for _ in self.gateways]
        self.heard: list[list[int]] = [[] for _ in self.names]  # the sensors that each node hears
        for sender in self.sensors:
            for receiver, power_dbm in self.links[sender].items():
                if power_dbm >= radio.audible_dbm:
                    self.heard[receiver].append(sender)

    def address(self, name: str | None, place: str) -> int:
        """A sensor by name; with no name, the one nearest the middle."""
        sensors = self.names[: len(self.sensors)]
        if name is None:
            axes = zip(*self.positions_m[: len(sensors)], strict=True)
            middle = [sum(axis) / len(sensors) for axis in axes]
            return min(self.sensors, key=lambda a: math.dist(self.positions_m[a], middle))
        if name not in sensors:
            raise self._scenario.error(
                f"{place}: there is no node '{name}'. {suggest(name, sensors)}"
            )
        return sensors.index(name)

    def unbuildable(self, hardware: Hardware, algorithm: Choice) -> list[str]:
        reasons = building.obstacles(hardware, algorithm, self.router, self.names)
        if len(self.gateways) > 1:
            reasons.append(f"It has {len(self.gateways)} gateways, and a fleet of boards has one.")
        return reasons

    def cautions(self, cargo: str) -> list[str]:
        """Call it once the nodes are provisioned, when it is known which routes are missing."""
        cut_off = sorted({a for a, b in self.router.unreachable if b in self.gateways})
        if not cut_off:
            return []
        goal, mend = "the gateway", "set layout.gateway_m"
        if self._scenario.has_gateway_list:
            goal, mend = "a gateway", "more gateways"
        return [
            f"No radio route leads to {goal} from {some([self.names[a] for a in cut_off])}, "
            f"so their {cargo} do not arrive. Add nodes between, or {mend}."
        ]

    def container_of(self, address: int) -> int:
        return address // len(self.loads[0])

    def container(self, name: str | None, place: str) -> int:
        """A container by name; with no name, that of the sensor nearest the middle."""
        if name is None:
            return self.container_of(self.address(None, place))
        if name.upper() in self.containers:
            return self.containers.index(name.upper())
        mend = "Delete the key, or add [stacks]."
        if self.containers:
            mend = f"They run from {self.containers[0]} to {self.containers[-1]}."
        raise self._scenario.error(f"{place}: there is no container '{name}'. {mend}")

    def _radio_links(self, radio: Radio, seed: int) -> Links:
        scenario, layout = self._scenario, self._scenario.layout
        if layout.links:
            return read_links(Path(layout.links), self.names, radio)
        if layout.density:
            edges = with_density(len(self.sensors), layout.density, random.Random(f"{seed} graph"))
            for gateway in self.gateways:
                nearest = sorted(self.sensors, key=partial(self._distance_m, gateway))
                edges += [(sensor, gateway) for sensor in nearest[:_GATEWAY_LINKS]]
            return propagation.from_graph(len(self.names), edges, radio, seed)
        path_loss = replace(radio.path_loss, **scenario.propagation.model_dump(exclude_none=True))
        radio = replace(radio, path_loss=path_loss)
        obstacles = list(scenario.obstacles)
        if stacks := scenario.stacks:
            losses_db = stacks.wall_db, stacks.per_metre_db
            obstacles.append(propagation.Stack((0, 0, 0), stacks.size_m, *losses_db, stacks.counts))
        return propagation.from_positions(self.positions_m, radio, obstacles, seed)

    def _choose_gateways(self) -> list[int]:
        """The one with the best route; where routes do not decide, the nearest."""
        routed = self.router.cheapest(self.gateways) if len(self.gateways) > 1 else {}
        return [
            routed.get(sensor) or min(self.gateways, key=partial(self._distance_m, sensor))
            for sensor in self.sensors
        ]

    def _distance_m(self, a: int, b: int) -> float:
        return math.dist(self.positions_m[a], self.positions_m[b])

    def _pair_up(self, most: int) -> list[list[int]]:
        """Join the nearest pairs that have a sound link, until their lists are full."""
        neighbours: list[list[int]] = [[] for _ in self.sensors]
        pairs = [(a, b) for a in self.sensors for b in self.links[a] if a < b < len(neighbours)]
        pairs.sort(key=lambda pair: self._distance_m(*pair))
        # Another container's readings say nothing about this one, so those pairs come last.
        pairs.sort(key=lambda pair: self.container_of(pair[0]) != self.container_of(pair[1]))
        for a, b in pairs:
            if max(len(neighbours[a]), len(neighbours[b])) < most and self.router.is_sound(a, b):
                neighbours[a].append(b)
                neighbours[b].append(a)
        return [sorted(others) for others in neighbours]
