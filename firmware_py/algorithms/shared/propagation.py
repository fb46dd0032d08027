"""What DPOP and H-DPOP share: UTIL messages go up a pseudo-tree, and VALUE messages come down."""

from array import array

from firmware_py.algorithms.shared.arranged import FIRST_KIND, Arranged
from firmware_py.algorithms.shared.pseudo_tree import PseudoTree
from firmware_py.tables import product, tabulate, width_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence
    from typing import Any

    from firmware_py.algorithms.shared.arranged import Arrangement
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message
    from firmware_py.tables import Table

_UTIL, _VALUE, NEXT_KIND = range(FIRST_KIND, FIRST_KIND + 3)
COPIES = 4  # of a table, while it is packed, encoded and queued
_LISTED_BYTES = 8


class Propagation(Arranged):
    """A UTIL message is a typecode, packed costs, and whatever else says where they belong."""

    separator: tuple[int, ...]  # from the root down to the parent
    sizes: dict[int, int]  # of those variables and this one
    children: dict[int, tuple[int, ...]]  # and their separators
    tables: "list[Table]"  # of the constraints that are counted here, from the root down
    utils: "dict[int, tuple[Sequence[int], Message]]"  # each child's costs, and the rest

    def prunes(self) -> bool:
        """Whether a table may be smaller than the product of its variables' sizes."""
        return False

    def on_tabulated(self) -> None:
        """`tables` is complete. Call `climb`, now or later."""
        self.climb()

    def util(self) -> "Generator[None, None, Message | None]":
        """The message for the parent, or None if there is no room for it."""
        raise NotImplementedError

    def best(self, view: dict[int, int]) -> "tuple[int, int | None]":
        """The subtree's lowest cost under a view of the separator, and this value in it."""
        raise NotImplementedError

    def arrange(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        tree = PseudoTree(graph, self._negotiation.node)
        yield from tree.build()
        largest = max(tree.entries(variable) for variable in graph)
        if not (self.prunes() or self.has_room(largest, COPIES * largest)):
            self.give_up()  # before anyone has built anything
            return (), None, {}
        places: dict[int, list[Any]] = {}
        for variable in tree.order:
            separator = tree.separators[variable]
            places[variable] = [separator, [graph[other][0] for other in separator]]
            if separator:
                places[separator[-1]].append((variable, separator))
        return tree.order, None, places

    def has_room(self, entries: int, size_bytes: int) -> bool:
        if not self.reserve(entries, size_bytes):
            return False
        self.release(size_bytes)
        return True

    def partners(self) -> "Sequence[int]":
        return sorted(self.children) + list(self.separator[-1:])

    def on_arranged(self, common: "Any", place: "Any") -> None:
        self.separator = place[0]
        self.sizes = dict(zip(place[0] + (self.id,), place[1] + (len(self.values),)))
        self.children = dict(place[2:])
        self.tables, self.utils = [], {}
        self._missing = len(self.children) + 1  # their messages, and the call of `climb`
        self._held_bytes = 0
        self.think(self._tabulate())

    def _hold(self, entries: int, size_bytes: int) -> bool:
        """Reserve until the VALUE message has passed."""
        if not self.reserve(entries, size_bytes):
            self.give_up()
            return False
        self._held_bytes += size_bytes
        return True

    def _tabulate(self) -> "Iterator[None]":
        for constraint in self.counted:
            entries = product(constraint.sizes)
            if not self._hold(entries, _LISTED_BYTES * entries):
                return
            scope = [v for v in self.separator if v in constraint.scope] + [self.id]
            table = yield from tabulate(constraint, scope)
            self.tables.append((scope, table))
        self.on_tabulated()

    def on_step(self, sender: int, message: "Message") -> None:
        if message[0] == _VALUE:
            self._descend(dict(zip(self.separator, message[1:])))
        elif self._hold(len(message[2]) // width_bytes(message[1]), len(message[2])):
            self.utils[sender] = array(message[1], message[2]), message[3:]
            self.climb()

    def climb(self) -> None:
        self._missing -= 1
        if not self._missing:
            self.think(self._send_util())

    def _send_util(self) -> "Iterator[None]":
        if not self.separator:
            self._descend({})
            return
        message = yield from self.util()
        if message is None:
            self.give_up()
        else:
            self.send(self.separator[-1], (_UTIL,) + message)

    def _descend(self, view: dict[int, int]) -> None:
        """An empty view below the root says that the problem is infeasible."""
        value = None
        if len(view) == len(self.separator):
            cost, value = self.best(view)
            if not self.separator:
                self.bound = cost
        if value is not None:
            self.value = view[self.id] = value
        for child in sorted(self.children):
            values = [] if value is None else [view[v] for v in self.children[child]]
            self.send(child, (_VALUE,) + tuple(values))
        self.tables, self.utils = [], {}
        self.release(self._held_bytes)
        self.finish()


def place_in(scope: "Sequence[int]", sizes: dict[int, int], view: dict[int, int]) -> int:
    """The number of a view's combination of all but the last variable of a scope."""
    place = 0
    for at in range(len(scope) - 1):
        place = place * sizes[scope[at]] + view[scope[at]]
    return place
