"""Before the search: the leader gives out a tree, and one pass up it adds up two things.

They are the DP2 heuristic, and the cost of the first values, which is the one to beat.
"""

from firmware_py.algorithms.asynchronous._context import Context, summed
from firmware_py.algorithms.asynchronous._dp2 import dp2
from firmware_py.algorithms.asynchronous._search_tree import ORDERS, SearchTree
from firmware_py.algorithms.shared.arranged import FIRST_KIND, Arranged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence
    from typing import Any

    from firmware_py.algorithms.shared.arranged import Arrangement
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

OPEN = FIRST_KIND


class Child:
    """What is known of a child's subtree. A solution is its values, in the tree's order."""

    def __init__(self, variable: int, mask: int) -> None:
        self.variable = variable
        self.mask = mask  # of its separator
        self.h: Sequence[int] = ()  # for each value of the parent, a lower bound in any context
        self.first: Message = ()  # the cost of the first values, and that solution
        self.found: dict[int, Message] = {}  # by value of the parent: the same for the best


class Opening(Arranged):
    """`position` is the place in the tree's order, of which only the root has the whole."""

    params = dict(Arranged.params, order=ORDERS[0], dp2=True)

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        super().check_params(params)
        if params["order"] not in ORDERS:
            raise ValueError("order must be small-tree, degree or domain")

    def is_chain(self) -> bool:
        raise NotImplementedError

    def links_of(self, variable: int, tree: SearchTree, graph: "Graph") -> "Any":
        """On the leader: whom else a variable will talk to. It arrives as `links`."""
        raise NotImplementedError

    def on_opened(self, cost: int, solution: "Message") -> None:
        """`children` have their `h`, and the subtree's first values cost so much."""
        raise NotImplementedError

    def arrange(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        tree = SearchTree(graph, self._negotiation.node)
        yield from tree.build(self.params["order"], self.is_chain())
        places, depth, separator = {}, tree.depth, tree.separator
        for position, v in enumerate(tree.order):
            members = [(depth[a], a, graph[a][0]) for a in separator[v] + [v]]
            children = [(c, sum([1 << depth[a] for a in separator[c]])) for c in tree.children[v]]
            order = () if position else tree.order
            places[v] = position, members, children, order, self.links_of(v, tree, graph)
            yield
        return tree.order, tree.order[0], places

    def on_arranged(self, common: int, place: "Any") -> None:
        self.position, members, children, self.order, self.links = place
        self._root = common
        self.parent: int = members[-2][1] if self.position else self.id
        self._parent_size: int = members[-2][2] if self.position else 0
        self.children = [Child(*child) for child in children]
        self.context = Context(members)
        if not children:
            self.think(self._add_up())

    def partners(self) -> "Sequence[int]":
        return [self._root, self.parent] + [child.variable for child in self.children]

    def child(self, variable: int) -> Child:
        return next(child for child in self.children if child.variable == variable)

    def on_step(self, sender: int, message: "Message") -> None:
        """An OPEN."""
        child = self.child(sender)
        child.h, child.first = message[1] or [0] * len(self.values), message[2:]
        if all(child.first for child in self.children):
            self.think(self._add_up())

    def _add_up(self) -> "Iterator[None]":
        assert self.value is not None
        view, cost = dict(self._guesses), 0
        view[self.id] = self.value
        solution: Message = (self.value,)
        for table in self.counted:
            cost += table.cost(view)
            yield
        for child in self.children:
            cost, solution = cost + child.first[0], solution + child.first[1]
        heuristic: Sequence[int] = ()
        if self.position and self.params["dp2"]:
            below = summed(len(self.values), [child.h for child in self.children])
            heuristic = yield from dp2(self.id, self.counted, below, self.parent, self._parent_size)
        if self.position:
            self.send(self.parent, (OPEN, heuristic if any(heuristic) else (), cost, solution))
        self.on_opened(cost, solution)
