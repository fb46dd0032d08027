"""ABT: asynchronous backtracking, which adds links as its nogoods call for them.

This is the form that waits at a dead end (ABT-Hyb), with dynamic delegation. docs/satisfaction.md
says how it differs from print.
"""

from firmware_py.algorithms.satisfaction._backtracking import (
    LINK_BYTES,
    NEXT_LINK_KIND,
    Backtracking,
)
from firmware_py.algorithms.shared.linear_order import linear_order

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    from firmware_py.algorithms.shared.arranged import Arrangement
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

ADD_LINK, DEL_REQUEST, DELEGATION = range(NEXT_LINK_KIND, NEXT_LINK_KIND + 3)
_EVERY_PARENT = -1  # a mask


class Abt(Backtracking):
    """Asynchronous backtracking. Satisfies hard constraints, or proves that nothing does.

    Reference: ABT. Yokoo, Durfee, Ishida and Kuwabara, 1992; delegation by Basharu et al., 2007.
    Limits: hard constraints only. Messages can grow exponentially with the variables.
    """

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        """A nogood for each value. Links are reserved as they are made."""
        return super().notes_bytes(values, neighbours, table_entries) + 2000 + 40 * values

    def plan(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        order = yield from linear_order(graph)
        return order, order, {}

    def set_out(self, common: "Sequence[int]", place: None) -> None:
        self._order = common
        self._nogoods: list[int | None] = [None] * len(self.values)
        self._requested: dict[int, int] = {}  # the paper's Q: for each child, a mask of parents
        earlier = common[: common.index(self.id)]
        self.link_up(
            {v: 1 << common.index(v) for v in self.neighbours if v in earlier},
            [(v, (self.id,)) for v in self.neighbours if v not in earlier],
        )

    # The nogood store

    def reason_against(self, value: int) -> "int | None":
        if self._nogoods[value] is None:
            self._nogoods[value] = self.violation(value)
        return self._nogoods[value]

    def remember(self, value: int, nogood: int) -> None:
        self._nogoods[value] = nogood

    def forget(self, changed: int) -> None:
        self._nogoods = [None if mask and mask & changed else mask for mask in self._nogoods]
        self._negotiation.node.operations += len(self._nogoods)

    # Links

    def take_in(self, sender: int, message: "Message") -> None:
        kind = message[0]
        if kind == ADD_LINK:
            self._inform_from_now(sender, self.id, message[1])
        elif kind == DEL_REQUEST:
            self._delegate(sender, message[1])
        elif kind == DELEGATION:
            self._inform_from_now(message[1], sender, message[2])
        else:
            super().take_in(sender, message)

    def on_nogood(self, sender: int, entries: "list[Message]") -> None:
        for parent, value, stamp in entries[:-1]:  # the last is this variable
            if parent not in self.bits and self.afford(1, LINK_BYTES):
                self.bits[parent] = 1 << self._order.index(parent)
                self.view[parent], self.stamps[parent] = value, stamp
                self.tell(parent, (ADD_LINK, stamp))
            if self.params["delegation"] and not self._finished:
                self._offer_to_relay(parent, sender)

    def _inform_from_now(self, child: int, variable: int, known_stamp: int) -> None:
        if self.afford(1, LINK_BYTES):
            self.known_to.setdefault(child, {})[variable] = known_stamp

    # Dynamic delegation

    def _offer_to_relay(self, parent: int, child: int) -> None:
        """Algorithm 3: the nogood has shown that these two and this variable are a clique."""
        requested = self._requested.get(child, 0)
        if self.id in self.known_to.get(child, ()) and not requested & self.bits[parent]:
            self._requested[child] = requested | self.bits[parent]
            self.tell(parent, (DEL_REQUEST, child))

    def _delegate(self, intermediary: int, child: int) -> None:
        """Algorithm 4: refuse if the link is inactive, or also carries a parent's values."""
        if list(self.known_to.get(child, ())) == [self.id]:
            self.tell(intermediary, (DELEGATION, child, self.known_to.pop(child)[self.id]))
            self.release(LINK_BYTES)

    def held_back(self, nogood: int) -> int:
        return _EVERY_PARENT
