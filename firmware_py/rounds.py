"""Negotiating one setting again and again, as costs change and neighbours come and go.

Rounds are numbered. A node that wants one starts the next number and tells its neighbours, and
whoever hears of a later round than its own joins that one. If the algorithm `repairs`, there is
only the first round, and a node starts it again alone.
"""

from firmware_py.constraint import Constraint
from firmware_py.negotiation import DROPPED, Negotiation
from firmware_py.net import codec
from firmware_py.node import BUSY, STEADY, load_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import TypeAlias

    from firmware_py.negotiation import Variable
    from firmware_py.net.codec import Message
    from firmware_py.node import Node

    # The scope and the costs of each constraint that a node owns. The first is on its value alone.
    Tables: TypeAlias = list[tuple[tuple[int, ...], Sequence[int]]]

ROUND = 2  # the first field of its messages; then the round's number, and a negotiation's message


class Rounds:
    """Each node has one variable, numbered by its address, and all have as many values."""

    def __init__(
        self,
        node: "Node",
        upstream: "int | None",
        forbidden: "int | None",
        tables: "Callable[[list[int]], Tables]",
        on_agreed: "Callable[[], None]",
        all_start: bool,
    ) -> None:
        """`tables` is given the living neighbours at the start of each round. With `all_start`,
        every node joins the first round unasked, so nobody is told of it.
        """
        self._all_start = all_start
        self._node = node.delivery.forum
        self._upstream, self._forbidden = upstream, forbidden
        self._tables, self._on_agreed = tables, on_agreed
        self._repairs: bool = load_class(*node.provision["algorithm"]).repairs
        # On a sleeping network, the wait for a gathering is wait enough.
        self._waits = not (self._repairs or node.delivery.collects)
        self.number = 0  # this and the next are for the owner to save, and to put back at boot
        self.value: int | None = None
        self.gone: list[int] = []
        self._negotiation: Negotiation | None = None
        self._reason: str | None = None  # of the round that is about to be called

    def activity(self) -> int:
        if self._reason is not None:
            return BUSY
        return self._negotiation.activity() if self._negotiation else STEADY

    def is_undecided(self) -> bool:
        return self._negotiation is not None and bool(self._negotiation.unfinished)

    def living(self) -> list[int]:
        return [address for address in self._node.neighbours if address not in self.gone]

    def call(self, reason: str) -> None:
        """Negotiate soon. The wait lets others notice the same thing, so one round serves all."""
        if self._reason is None:
            self._reason = reason
            wait_ms = self._node.delivery.probe_ms or 0 if self._waits else 0
            self._node.set_timer("round", wait_ms, lambda: self._begin(reason))

    def after_reboot(self) -> None:
        """Neighbours that see the new boot count call a round; but they may not know the old."""
        if self._repairs:
            self.call("reboot")

    def _begin(self, reason: str) -> None:
        number = 1 if self._repairs else self.number + 1
        self._node.platform.report(("round", number, reason))
        self.join(number)

    def on_message(self, source: int, message: "Message") -> None:
        if message[1] > self.number:
            self.join(message[1])
        if message[1] == self.number and len(message) > 2:
            if self._negotiation is None:  # a reboot lost this round
                self.call("reboot")
            else:
                self._negotiation.on_message(source, message[2:])

    def on_lost(self, address: int, worth_a_round: bool) -> None:
        self.gone.append(address)
        if worth_a_round and address in self._node.neighbours and not self.is_undecided():
            self.call("node lost")
        if self._negotiation is not None:
            self._negotiation.on_lost(address)

    def on_back(self, address: int, worth_a_round: bool) -> None:
        self.gone.remove(address)
        if not self._repairs:
            self._node.delivery.send((address,), codec.encode((ROUND, self.number, DROPPED)))
        if worth_a_round:
            self.call("node back")

    def join(self, number: int) -> None:
        node = self._node
        if self._negotiation is not None:
            self._negotiation.stop()
            self._negotiation = None  # frees its tables before the next are built
        node.cancel_timer("round")
        self._reason = None
        started, self.number = self.number > 0, number
        living = self.living()
        if number > 1 or not (self._all_start or started):
            node.delivery.send(living, codec.encode((ROUND, number)))
        tables = self._tables(living)
        size = len(tables[0][1])
        node.operations += len(living) * size * size
        constraints = [
            Constraint(node, scope, (size,) * len(scope), table, True, self._forbidden)
            for scope, table in tables
        ]
        upstream = self._upstream if self._upstream in living else None
        variables: list[Variable] = [(node.address, size, living, upstream, constraints)]
        negotiation = self._negotiation = Negotiation(
            node, variables, self._forbidden, self._on_agreed, (ROUND, number), self.value
        )
        negotiation.start()
        for address in self.gone:
            negotiation.on_lost(address)

    def adopt(self) -> int:
        """The agreed value. `on_agreed` calls this first: the other way round, calls would nest
        one deeper, and a Pico's stack is short.
        """
        assert self._negotiation
        self.value = value = self._negotiation.agents[0].value
        assert value is not None
        self._node.platform.report(("plan", self.number, value))
        return value
