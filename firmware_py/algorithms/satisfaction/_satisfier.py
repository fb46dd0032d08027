"""The base of the satisfaction algorithms: turns, and the two ways in which a search ends.

A variable takes in all that has arrived, and then acts once. Silence means a solution, and the
leader learns of it from tallies. Whoever proves that there is none says so itself.
"""

from firmware_py.algorithms.satisfaction._quiescence import Tally, spanning_tree
from firmware_py.algorithms.shared.arranged import FIRST_KIND, Arranged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

    from firmware_py.algorithms.shared.arranged import Arrangement
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

TALLY, END, NEXT_KIND = range(FIRST_KIND, FIRST_KIND + 3)
_TURN, _QUIET = "turn", "quiet"  # timers
_MOST_QUEUED = 8  # messages to one variable, after which turns wait for the link
_QUIET_HOPS = 4
_QUIET_SHARE = 16  # of the search so far, so that tallies grow only with the log of its length


class Satisfier(Arranged):
    """A subclass's messages start with a kind from `NEXT_KIND` up, and go by `tell`."""

    hard_only = True

    def plan(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        """As `arrange`, to which the tree for the tallies is then added."""
        raise NotImplementedError

    def set_out(self, common: "Any", place: "Any") -> None:
        """As `on_arranged`. A first turn follows."""

    def take_in(self, sender: int, message: "Message") -> None:
        """Note a subclass's message. None comes in the middle of `act`."""

    def act(self) -> "Iterator[None]":
        """Answer all that was taken in. The variable is then idle until more arrives."""
        raise NotImplementedError

    def tell(self, to: int, message: "Message") -> None:
        self._tally.count(to, 1)
        if self._is_sending(to):
            self._queued[to] = self._queued.get(to, 0) + 1
        self.send(to, message)

    def afford(self, entries: int, size_bytes: int) -> bool:
        """Reserve memory, or give up."""
        if not self._finished and not self.reserve(entries, size_bytes):
            self.give_up()
        return not self._finished

    def no_solution(self) -> None:
        self.bound = self.forbidden
        self._end(self.id)

    # Events

    def arrange(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        tree = yield from spanning_tree(graph, self.id)
        order, common, places = yield from self.plan(graph)
        return order, common, {v: (tree[v], places.get(v)) for v in graph}

    def on_arranged(self, common: "Any", place: "Any") -> None:
        self._tree: tuple[int, ...] = place[0]
        self._tally = Tally(self._tree[1:])
        self._queued: dict[int, int] = {}  # messages that went behind others on a link
        self._inbox: list[tuple[int, Message]] = []
        self._began_ms = self._quiet_ms = self.now_ms()
        self._busy = True
        self.set_out(common, place[1])
        self.think(self._turn())

    def on_step(self, sender: int, message: "Message") -> None:
        if self._finished:
            return
        if message[0] == END:
            self._end(sender)
        elif message[0] == TALLY:
            self._tally.on_report(sender, message[1:])
            self._rest()
        else:
            self._inbox.append((sender, message))
            if not self._busy:
                self._await_turn()

    def on_timer(self, tag: "int | str") -> None:
        if tag == _TURN:
            self._await_turn()
        elif tag == _QUIET:
            counts = self._tally.report()
            if counts is not None:
                self.send(self._tree[0], (TALLY,) + counts)
        else:
            super().on_timer(tag)

    def on_lost(self, variable: int) -> None:
        """Any variable may yet become a partner, so none can be spared."""
        self.give_up()

    def finish(self) -> None:
        self._work.clear()
        self.cancel_timer(_TURN)
        self.cancel_timer(_QUIET)
        super().finish()

    # Turns

    def _await_turn(self) -> None:
        """Variables that share a node could otherwise search far faster than its radio sends."""
        self._busy = True
        self.cancel_timer(_QUIET)
        self._queued = {to: count for to, count in self._queued.items() if self._is_sending(to)}
        if self._queued and max(self._queued.values()) >= _MOST_QUEUED:
            self.set_timer(self.hop_ms, _TURN)
        else:
            self.think(self._turn())

    def _is_sending(self, to: int) -> bool:
        return self._negotiation.node.delivery.is_sending(self._negotiation._host(to))

    def _turn(self) -> "Iterator[None]":
        inbox, self._inbox = self._inbox, []
        self._tally.count(self.id, -len(inbox))
        for sender, message in inbox:
            if not self._finished:
                self.take_in(sender, message)
        if not self._finished:
            yield from self.act()
        if self._finished:
            return
        now_ms = self.now_ms()
        patience_ms = max(_QUIET_HOPS * self.hop_ms, (now_ms - self._began_ms) // _QUIET_SHARE)
        self._busy, self._quiet_ms = False, now_ms + patience_ms
        if self._inbox:
            self._await_turn()
        else:
            self._rest()

    # The end

    def _rest(self) -> None:
        if self._busy:
            return
        if self._tree[0] != self.id:
            self.set_timer(max(self.hop_ms, self._quiet_ms - self.now_ms()), _QUIET)
        elif self._tally.is_balanced():
            self.bound = 0
            self._end(self.id)

    def _end(self, sender: int) -> None:
        for variable in self._tree:
            if variable not in (sender, self.id):
                self.send(variable, (END,))
        self.finish()
