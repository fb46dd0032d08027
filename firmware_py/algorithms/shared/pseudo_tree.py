"""The leader's choice of a pseudo-tree: several orders of elimination, of which the cheapest wins.

A variable's separator is what it is joined to when its turn comes, and its parent is the next of
those to go. That need not be a neighbour, so the tree can be far narrower than a depth-first one.
"""

from heapq import heappop, heappush

from firmware_py.tables import product

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import TypeAlias

    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.node import Node

    Separators: TypeAlias = dict[int, list[int]]  # each from the root down

_BIT = 16  # sizes are compared by their logarithms, in sixteenths of a bit
_HOPELESS_BITS = 64
_SMOOTHINGS = 200
_STEP = 16  # of a position, from one variable to its neighbour
_PULLS = (2, -2, 4, -4, 8, -8)  # of a sweep, either way: a step is worth twice so many new edges


class PseudoTree:
    """After `build`: `order`, from the root down, and `separators`."""

    def __init__(self, graph: "Graph", node: "Node") -> None:
        self._graph = graph
        self._node = node
        self._bits = {v: _logarithm(graph[v][0]) for v in graph}
        self.order: list[int] = []
        self.separators: Separators = {}
        self._work = 0  # entries in all the joins

    def entries(self, variable: int) -> int:
        """Of its UTIL table."""
        return product([self._graph[other][0] for other in self.separators[variable]])

    def build(self) -> "Generator[None, None, None]":
        """Tries no further once choosing would cost more than solving."""
        effort = _SMOOTHINGS * sum(len(neighbours) for _, neighbours in self._graph.values())
        yield from self._try(None)
        if effort // 8 < self._work < 1 << _HOPELESS_BITS:
            yield from self._try(dict.fromkeys(self._graph, 0))
        if 4 * effort < self._work < 1 << _HOPELESS_BITS:
            along = yield from self._positions()
            for pull in _PULLS:
                yield from self._try({v: pull * along[v] for v in along})

    def _try(self, bias: "dict[int, int] | None") -> "Generator[None, None, None]":
        order = yield from self._eliminate(bias)
        rank = {variable: place for place, variable in enumerate(order)}
        joined = {v: set(self._graph[v][1]) for v in order}
        separators, work = {}, 0
        for variable in reversed(order):
            above = sorted(rank[v] for v in joined.pop(variable) if rank[v] < rank[variable])
            separator = separators[variable] = [order[place] for place in above]
            if separator:
                joined[separator[-1]].update(separator)
            work += product([self._graph[v][0] for v in separator + [variable]])
            self._node.operations += len(separator)
            yield
        if not self.order or work < self._work:
            self.order, self.separators, self._work = order, separators, work

    def _eliminate(self, bias: "dict[int, int] | None") -> "Generator[None, None, list[int]]":
        """Take the smallest table first; or, given a bias to add, the fewest edges to fill in."""
        joined = {v: set(self._graph[v][1]) for v in self._graph}
        scores: dict[int, tuple[int, int, int]] = {}
        queue: list[tuple[int, int, int]] = []
        order: list[int] = []
        changed = set(joined)
        while joined:
            for v in sorted(changed):
                near = joined[v]
                fill = bias[v] + 4 * sum(len(near - joined[n]) - 1 for n in near) if bias else 0
                scores[v] = fill, sum(self._bits[other] for other in near), -v
                heappush(queue, scores[v])
                self._node.operations += len(near) ** 2 if bias else len(near)
                yield
            score = heappop(queue)
            while scores.get(-score[2]) != score:
                score = heappop(queue)
            variable = -score[2]
            if score[1] > _HOPELESS_BITS * _BIT:
                break
            del scores[variable]
            order.append(variable)
            near = joined.pop(variable)
            changed = set(near)
            for other in near:
                joined[other].update(near)
                joined[other].difference_update((other, variable))
                if bias:
                    changed.update(joined[other])
        order.reverse()
        return sorted(joined) + order

    def _positions(self) -> "Generator[None, None, dict[int, int]]":
        """Where each variable lies along the graph's length, with steps of about `_STEP`.

        Greedy orders eat into a long mesh from all sides, and the fronts meet in one wide table.
        Averaging over neighbours tends to the Fiedler vector, which sweeps from end to end.
        """
        graph = self._graph
        hops = self._hops(min(graph))
        near = self._hops(max((hops[v], v) for v in graph)[1])
        length, end = max((near[v], v) for v in graph)
        far = self._hops(end)
        along = {v: (near[v] - far[v]) << 12 for v in graph}
        for _ in range(_SMOOTHINGS):
            last, along = along, {}
            for v in sorted(graph):
                neighbours = graph[v][1]
                total = last[v] + sum(last[other] for other in neighbours)
                along[v] = total // (len(neighbours) + 1)
                self._node.operations += len(neighbours)
                yield
        # Ranks, because the vector itself flattens towards its ends.
        ranked = sorted((along[v], v) for v in graph)
        return {v: place * length * _STEP // len(graph) for place, (_, v) in enumerate(ranked)}

    def _hops(self, source: int) -> dict[int, int]:
        hops, frontier = {source: 0}, [source]
        for variable in frontier:
            for other in self._graph[variable][1]:
                if other not in hops:
                    hops[other] = hops[variable] + 1
                    frontier.append(other)
        return hops


def _logarithm(size: int) -> int:
    power, bits = size**_BIT, 0
    while power > 1:
        power >>= 1
        bits += 1
    return bits
