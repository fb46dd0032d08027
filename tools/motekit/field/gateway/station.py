"""The gateway's own node, to which alarms go: firmware, with this computer as its board."""

from collections.abc import Callable

from firmware_py.node import TICKS_MASK, Node
from firmware_py.platform import Platform
from motekit.field.gateway.line import Message
from motekit.field.gateway.record import RunRecord


class Station(Platform):
    def __init__(
        self, provision: bytes, record: RunRecord, send: Callable[[int, bytes], None]
    ) -> None:
        self._record, self._send = record, send
        self._sending = False
        self.node = Node(provision, self)
        self.node.start()

    def tick(self) -> None:
        self.node.on_wake()
        while self._sending:
            self._sending = False
            self.node.on_sent()

    def ticks_ms(self) -> int:
        return self._record.clock_ms() & TICKS_MASK

    def transmit(self, to: int, frame: bytes) -> None:
        self._sending = True
        self._send(to, frame)

    def load(self) -> bytes:
        return Node.blank_state(self._record.gateway_boots)

    def save(self, state: bytes) -> None:
        """It has only its boot count, which is in the journal."""

    def report(self, event: Message) -> None:
        # A sensor says again how it stands when it finds that the gateway has restarted.
        address = self.node.address
        told = [e for _, a, e in self._record.events if a == address and e[1:2] == event[1:2]]
        if event[0] != (told[-1][0] if told else "clear"):
            self._record.note(address, event)
