"""The leader's choice of a pseudo-tree to search: neighbours always lie on one branch.

One variable is taken out of the graph as the root, and each connected part of the rest becomes a
subtree in the same way. The orders differ only in which variable they take.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.node import Node

ORDERS = ("small-tree", "degree", "domain")  # the last two give depth-first trees


class SearchTree:
    """After `build`, these describe it.

    `order` has each variable just before its subtree. `parent`, `children`, `depth` and
    `separator` are by variable. A separator holds, from the root down, the parent and every
    other ancestor that has a neighbour in the subtree.
    """

    def __init__(self, graph: "Graph", node: "Node") -> None:
        self._graph = graph
        self._node = node
        self.order: list[int] = []
        self.parent: dict[int, int | None] = {}
        self.children: dict[int, list[int]] = {}
        self.depth: dict[int, int] = {}
        self.separator: dict[int, list[int]] = {}

    def build(self, heuristic: str, is_chain: bool) -> "Generator[None, None, None]":
        """`heuristic` is one of `ORDERS`. A chain has the same `order`, and no branches."""
        ranks = (yield from self._eliminate()) if heuristic == ORDERS[0] else None
        parts: list[tuple[int | None, list[int]]] = [(None, sorted(self._graph))]
        while parts:
            parent, part = parts.pop()
            if ranks:
                variable = min([(ranks[v], v) for v in part])[1]
            else:
                variable = self._deeper(part, parent, heuristic == ORDERS[2])
            self._place(variable, self.order[-1] if is_chain and self.order else parent)
            left = set(part)
            left.remove(variable)
            for other in self._graph[variable][1]:
                if other in left:
                    parts.append((variable, self._take_part(other, left)))
                yield
        for variable in reversed(self.order):
            self._separate(variable)
            yield

    def _place(self, variable: int, parent: "int | None") -> None:
        self.order.append(variable)
        self.parent[variable] = parent
        self.children[variable] = []
        self.depth[variable] = 0
        if parent is not None:
            self.children[parent].append(variable)
            self.depth[variable] = self.depth[parent] + 1

    def _separate(self, variable: int) -> None:
        linked, parent, depth = set(self._graph[variable][1]), self.parent[variable], self.depth
        if parent is not None:
            linked.add(parent)
        for child in self.children[variable]:
            linked.update(self.separator[child])
        above = sorted([(depth[v], v) for v in linked if depth[v] < depth[variable]])
        self.separator[variable] = [other for _, other in above]
        self._node.operations += len(linked)

    def _deeper(self, part: list[int], parent: "int | None", by_domain: bool) -> int:
        """The next of a depth-first search: most neighbours, or fewest values and then that."""
        graph = self._graph
        near = [v for v in part if parent is None or parent in graph[v][1]]
        return min([(graph[v][0] if by_domain else 0, -len(graph[v][1]), v) for v in near])[-1]

    def _eliminate(self) -> "Generator[None, None, dict[int, int]]":
        """Ranks for a small tree, lowest at the root. They are given out from the leaves up.

        A variable that goes leaves its neighbours joined. Next goes the one that is joined to the
        fewest, joins the fewest anew, and has the least height below it.
        """
        graph = self._graph
        joined = {v: set(graph[v][1]) for v in graph}
        heights = dict.fromkeys(graph, 0)
        scores: dict[int, tuple[int, int, int, int]] = {}
        ranks, changed = {}, set(graph)
        while joined:
            for v in sorted(changed):
                near = joined[v]
                fill = sum([len(near - joined[other]) - 1 for other in near])  # each edge twice
                scores[v] = 2 * len(near) + fill + heights[v], len(graph[v][1]), -graph[v][0], v
                self._node.operations += len(near) ** 2
                yield
            variable = min(scores.values())[-1]
            del scores[variable]
            changed = joined.pop(variable)
            ranks[variable] = len(joined)
            for other in changed:
                joined[other].update(changed)
                joined[other].difference_update((other, variable))
                heights[other] = max(heights[other], heights[variable] + 1)
            self._node.operations += len(scores)
        return ranks

    def _take_part(self, source: int, left: set[int]) -> list[int]:
        """Take out of `left` all that is connected to one of its variables."""
        part = [source]
        left.remove(source)
        for variable in part:
            neighbours = self._graph[variable][1]
            self._node.operations += len(neighbours)
            for other in neighbours:
                if other in left:
                    left.remove(other)
                    part.append(other)
        return part
