"""The gateway's own node, where alarms and logs go: firmware, with this computer as its board."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from firmware_py.net import codec
from firmware_py.node import TICKS_MASK, Node
from firmware_py.platform import Platform
from motekit.field.fleet.plan import Plan
from motekit.field.gateway.member import read_record
from motekit.field.gateway.record import RunRecord
from motekit.files.errors import EquipmentError, InputError

if TYPE_CHECKING:
    from firmware_py.shapes import Event


@contextmanager
def blaming(blame: Callable[[BaseException], str]) -> Iterator[None]:
    """Round a node on this computer: an application's gateway is the user's code."""
    try:
        yield
    except EquipmentError:
        raise
    except Exception as raised:
        raise InputError(f"{blame(raised)}. The boards keep their logs.") from None


class Station(Platform):
    def __init__(self, plan: Plan, record: RunRecord, send: Callable[[int, bytes], None]) -> None:
        assert plan.mission.station is not None
        self._record, self._send, self._blame = record, send, plan.mission.blame
        self._address, self._sending = plan.mission.station, False
        with blaming(self._blame):
            self.node = Node(plan.provision(self._address, record.run), self)
            self.node.start()

    def on_frame(self, frame: bytes) -> None:
        with blaming(self._blame):
            self.node.on_frame(frame)

    def tick(self) -> None:
        with blaming(self._blame):
            self.node.on_wake()
            while self._sending:
                self._sending = False
                self.node.on_sent()

    def clock_ms(self) -> int:
        return self._record.clock_ms()

    def ticks_ms(self) -> int:
        return self._record.clock_ms() & TICKS_MASK

    def transmit(self, to: int, frame: bytes) -> None:
        self._sending = True
        self._send(to, frame)

    def load(self) -> bytes:
        return Node.blank_state(self._record.gateway_boots, self._record.gateway_state)

    def save(self, state: bytes) -> None:
        self._record.save_gateway_state(codec.decode(state)[2])

    def report(self, event: "Event", time_ms: int | None = None) -> None:
        if event[0] in ("alarm", "clear"):
            # A sensor says again how it stands when it finds that the gateway has restarted.
            events = (e for _, address, e in self._record.events if address == self._address)
            told = [e[0] for e in events if e[0] in ("alarm", "clear") and e[1:2] == event[1:2]]
            if event[0] == (told[-1] if told else "clear"):
                return
        self._record.note(self._address, event)

    def keep(self, address: int, first: int, records: Sequence[bytes]) -> int:
        return self._record.keep(address, first, [read_record(data) for data in records])
