"""The node as a negotiation sees it on a sleeping network."""

from firmware_py.net.reliable import ReliableDelivery
from firmware_py.node import TICKS_MASK, Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.node import Program
    from firmware_py.shapes import Event
    from firmware_py.tree.member import Member


class Forum(Node):
    """Its clock runs only while it is open, which is while all neighbours are awake.

    So algorithms and reliable delivery run unchanged, and what one gathering leaves unfinished
    the next takes up. It is its own platform, and sends through the real node's radio.
    """

    def __init__(
        self, member: "Member", neighbours: tuple[int, ...], changes: "dict[str, Any]"
    ) -> None:
        """`changes` are to the real node's provision."""
        node = self._real = member.node
        self._radio = member.radio
        provision: Any = dict(node.provision)
        provision.update(changes)
        self.provision, self.platform = provision, self  # type: ignore[assignment]
        self.address, self.boots, self.framer = node.address, node.boots, node.framer
        self.neighbours = neighbours
        self._opened_ms: int | None = None
        self._open_ms = 0  # for so long before
        self._reset()
        self.delivery = ReliableDelivery(self)

    def is_open(self) -> bool:
        return self._opened_ms is not None

    def open(self, app: "Program") -> None:
        self.app, self._opened_ms = app, self._real.now_ms

    def close(self) -> None:
        self._open_ms, self._opened_ms = self.ticks_ms(), None
        self._read_clock()
        self._real.cancel_timer("forum")

    def hear(self, kind: int, source: int, body: bytes) -> None:
        self._read_clock()
        self.delivery.on_frame(kind, source, body)
        self.delivery.pump()

    def settle(self) -> None:
        """After each of the real node's events: hand it the work done here, and the next timer."""
        node = self._real
        node.messages += self.messages
        node.checks += self.checks
        node.operations += self.operations
        self.messages = self.checks = self.operations = 0
        if self._opened_ms is not None:
            self._read_clock()
            sleep_ms = self.sleep_ms()
            if sleep_ms is not None:
                node.set_timer("forum", sleep_ms, self.on_wake)

    # The platform

    def ticks_ms(self) -> int:
        running_ms = 0 if self._opened_ms is None else self._real.now_ms - self._opened_ms
        return (self._open_ms + running_ms) & TICKS_MASK

    def transmit(self, to: int, frame: bytes) -> None:
        self._radio.send(to, frame, self.on_sent)

    def report(self, event: "Event") -> None:
        self._real.platform.report(event)
