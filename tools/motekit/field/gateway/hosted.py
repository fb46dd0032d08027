"""Nodes of a sleeping network that run on this computer: the station, and on Wi-Fi a bridge."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from firmware_py.net import codec
from firmware_py.node import TICKS_MASK, Node
from firmware_py.platform import Platform
from motekit.field.gateway.tree_record import TreeRecord

if TYPE_CHECKING:
    from firmware_py.shapes import Event

Send = Callable[[int, bytes], None]


class Hosted(Platform):
    """It never sleeps. What its node sends waits for `settle`, so that events do not nest."""

    def __init__(
        self, provision: bytes, boots: int, record: TreeRecord, wire: Send, transmit: Send
    ) -> None:
        self._record, self._boots, self._wire, self._transmit = record, boots, wire, transmit
        self._waiting: deque[Callable[[], None]] = deque()
        self.node = Node(provision, self)
        self._waiting.append(self.node.start)

    def settle(self) -> bool:
        """Do all that is due. Returns whether there was anything besides timers."""
        self.node.on_wake()
        had_any = bool(self._waiting)
        while self._waiting:
            self._waiting.popleft()()
        return had_any

    def clock_ms(self) -> int:
        return self._record.clock_ms()

    def ticks_ms(self) -> int:
        return self._record.clock_ms() & TICKS_MASK

    def slept_ms(self) -> int:
        return 0

    def rssi_dbm(self) -> None:
        return None

    def radio(self, on: bool) -> None:
        if on:
            self._waiting.append(self.node.on_radio)

    def transmit(self, to: int, frame: bytes) -> None:
        self._transmit(to, frame)
        self._waiting.append(self.node.on_sent)

    def wire(self, to: int, message: bytes) -> None:
        self._waiting.append(lambda: self._wire(to, message))

    def load(self) -> bytes:
        return Node.blank_state(self._boots)

    def save(self, state: bytes) -> None:
        """A bridge has only the run to remember, and its station tells it that."""


class HostedStation(Hosted):
    """What it keeps, logs and saves is on disk before the call returns."""

    def load(self) -> bytes:
        return Node.blank_state(self._boots, self._record.saved)

    def save(self, state: bytes) -> None:
        self._record.save(codec.decode(state)[2])

    def report(self, event: "Event", time_ms: int | None = None) -> None:
        self._record.note(event)

    def keep(self, address: int, first: int, records: Sequence[bytes]) -> int:
        return self._record.keep(address, first, records)
