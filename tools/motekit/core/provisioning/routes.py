"""Source routes between nodes that cannot hear each other well."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from typing import Any

from simnet.mac import mac_for
from simnet.mac.base import TYPICAL_BYTES
from simnet.propagation import Links
from simnet.radio import Radio

Relays = tuple[int, ...]
_SOUND_RATIO = 0.9  # of round trips, on a quiet channel
_USABLE_RATIO = 0.2
_MAX_ROUTES = 3
_POPULAR = 16  # searches for one destination, after which its distances are worth tabulating
_FEW_NODES = 32  # so few that spare routes to all of them fit a board


class Router:
    def __init__(self, radio: Radio | None, links: Links) -> None:
        self._radio = None if mac_for(radio).reaches_everyone else radio
        self._links = links
        self._trees: dict[int, dict[int, list[int]]] = {}
        self._spares: dict[tuple[int, int], list[Relays]] = {}
        self._inbound: dict[int, tuple[dict[int, list[int]], dict[int, float]]] = {}
        self._searches: Counter[int] = Counter()
        self._distances: dict[int, dict[int, float]] = {}
        self.unreachable: list[tuple[int, int]] = []

    @cached_property
    def has_relays(self) -> bool:
        """Whether it is more than one hop across, so that a node's death can cut a route."""
        if self._radio is None or len(self._links) < 3:
            return False
        return not all(self.is_sound(a, b) for a, b in combinations(range(len(self._links)), 2))

    def is_sound(self, a: int, b: int) -> bool:
        """Whether two nodes can count on hearing each other."""
        return self._round_trip(a, b) >= _SOUND_RATIO

    def routes(
        self, source: int, needed: Iterable[int], others: Iterable[int] = ()
    ) -> dict[int, list[Relays]]:
        """Routes to destinations that are not in sound range. The `needed` always get spares."""
        found, wanted = {}, dict.fromkeys(needed, _MAX_ROUTES)
        for_others = _MAX_ROUTES if len(self._links) <= _FEW_NODES else 1
        for destination, count in (dict.fromkeys(others, for_others) | wanted).items():
            if destination != source and not self.is_sound(source, destination):
                routes = self._disjoint_routes(source, destination, count)
                if routes:
                    found[destination] = routes
                elif destination in wanted:
                    self.unreachable.append((source, destination))
        return found

    def ranked(self, source: int, destinations: Iterable[int]) -> dict[int, list[Relays]]:
        """Those that can be reached, best first: each with one route, or none if it is in range.

        It searches once for each destination, so it suits many sources and few destinations.
        """
        if self._radio is None:
            return {destination: [] for destination in destinations}
        import networkx as nx

        found = []
        for destination in destinations:
            if destination not in self._inbound:
                tree = nx.dijkstra_predecessor_and_distance(self._graph, destination)
                self._inbound[destination] = tree
            onward, lengths = self._inbound[destination]
            if source in lengths:
                path = [source]
                while path[-1] != destination:
                    path.append(onward[path[-1]][0])
                found.append((lengths[source], destination, tuple(path[1:-1])))
        return {
            destination: [] if self.is_sound(source, destination) else [relays]
            for _, destination, relays in sorted(found)
            if self._fits(relays)
        }

    def hops(self, source: int, destination: int) -> int | None:
        """On the first of the routes, or None if there is none."""
        if self.is_sound(source, destination):
            return 1
        routes = self._disjoint_routes(source, destination, _MAX_ROUTES)
        return 1 + len(routes[0]) if routes else None

    def cheapest(self, destinations: Iterable[int]) -> dict[int, int]:
        """For each node that a route joins to any of these, the one with the best route."""
        if self._radio is None:
            return {}
        import networkx as nx

        paths = nx.multi_source_dijkstra_path(self._graph, list(destinations))
        return {node: path[0] for node, path in paths.items()}

    def _round_trip(self, a: int, b: int) -> float:
        if self._radio is None:
            return 1.0
        there, back = self._links[a].get(b, -math.inf), self._links[b].get(a, -math.inf)
        return math.prod(self._radio.delivery_ratio(dbm, TYPICAL_BYTES) for dbm in (there, back))

    @cached_property
    def _graph(self) -> Any:
        import networkx as nx

        assert self._radio
        graph = nx.empty_graph(len(self._links))
        for a, row in enumerate(self._links):
            for b, power_dbm in row.items():
                if a < b and (ratio := self._round_trip(a, b)) >= _USABLE_RATIO:
                    # Expected transmissions, and a little more where interference would hurt.
                    frailty = math.exp((self._radio.sensitivity_dbm - power_dbm) / 5)
                    graph.add_edge(a, b, weight=1 / ratio + frailty)
        return graph

    def _disjoint_routes(self, source: int, destination: int, count: int) -> list[Relays]:
        """Routes that share no relay, so that one death cannot cut them all."""
        import networkx as nx

        if count == 1:  # wanted for every destination, so search once
            if source not in self._trees:
                self._trees = {source: nx.single_source_dijkstra_path(self._graph, source)}
            path = self._trees[source].get(destination)
            routes = [tuple(path[1:-1])] if path else []
        else:
            routes = self._spared(source, destination)
        return list(filter(self._fits, routes))

    def _fits(self, relays: Relays) -> bool:
        assert self._radio
        return len(relays) <= min(250, self._radio.mtu_bytes // 4)

    def _spared(self, source: int, destination: int) -> list[Relays]:
        if (source, destination) not in self._spares:
            routes = self._spares[source, destination] = []
            while len(routes) < _MAX_ROUTES and (
                route := self._avoiding(source, destination, routes)
            ):
                routes.append(tuple(route[1:-1]))
        return self._spares[source, destination]

    @cached_property
    def _has_ties(self) -> bool:
        """Whether equally good routes are likely, between which the way of searching decides."""
        weights = [weight for _, _, weight in self._graph.edges(data="weight")]
        return len(set(weights)) < len(weights)

    def _distances_to(self, destination: int) -> dict[int, float]:
        import networkx as nx

        if destination not in self._distances:
            lengths = nx.single_source_dijkstra_path_length(self._graph, destination)
            self._distances[destination] = lengths
        return self._distances[destination]

    def _avoiding(self, source: int, destination: int, routes: list[Relays]) -> list[int]:
        import networkx as nx

        used = {relay for route in routes for relay in route}

        def weight(a: int, b: int, edge: dict[str, float]) -> float | None:
            taken = a in used or b in used or (() in routes and {a, b} == {source, destination})
            return None if taken else edge["weight"]

        graph = self._graph
        self._searches[destination] += 1
        try:
            if self._searches[destination] <= _POPULAR or self._has_ties:
                return list(nx.bidirectional_dijkstra(graph, source, destination, weight)[1])
            left = self._distances_to(destination)
            if source not in left or used.issuperset(graph[destination]):
                return []
            return list(nx.astar_path(graph, source, destination, lambda a, _: left[a], weight))
        except nx.NetworkXNoPath:
            return []
