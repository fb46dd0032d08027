"""The root of a tree: always listening, and wired to the gateway's computer."""

from firmware_py.net import codec
from firmware_py.tree.clock import Timebase
from firmware_py.tree.messages import FULL, MAIL, PARCEL, PRESENT, RELAYING, TICK
from firmware_py.tree.peer import Peer
from firmware_py.tree.survey import hello, slice_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.node import Node

_STEP_MS = 250  # a smaller difference may be the wire's delay, and is crept up on
_SILENT_TICKS = 3  # after which the computer is taken to be away
_ASK_MS = 1000
_HELLOS = 3


class Bridge(Peer):
    """Without its computer it keeps the tree in time, and has the nodes keep their records."""

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        self._time: Timebase | None = None
        self._stepped_ms = self._ticked_ms = 0

    def start(self) -> None:
        self.radio.hold("bridge")
        self._ask()

    def _ask(self) -> None:
        """It says which run it has, in case the computer has forgotten."""
        time_ms = self._time.now_ms() if self._time else None
        self._tell((PRESENT, self.began_s, time_ms, self.node.boots))
        self.node.set_timer("ask", _ASK_MS, self._ask)

    def _tell(self, message: "Message") -> None:
        self.platform.wire(self.settings["station"], codec.encode(message))

    def _is_alone(self) -> bool:
        return self.node.now_ms - self._ticked_ms > _SILENT_TICKS * self.schedule.tick_ms

    def on_wire(self, source: int, data: bytes) -> None:
        message = codec.decode(data)
        if message[0] == MAIL:
            self.children.post(*message[1:4])
        elif message[0] == PRESENT:  # a computer that has just started, and must choose a run
            self._ask()
        elif message[0] == TICK and message[1] >= self.began_s:
            self._on_tick(*message[1:4])

    def _on_tick(self, began_s: int, time_ms: int, gathering: int) -> None:
        node, is_first = self.node, self._time is None or began_s != self.began_s
        if began_s != self.began_s:
            self.began_s = began_s
            node.save_network_state(began_s)
        step_ms = 0 if self._time is None else time_ms - self._time.now_ms()
        if abs(step_ms) < _STEP_MS:
            time_ms -= step_ms
            step_ms = max(-1, min(1, step_ms))
            time_ms += step_ms
        self._stepped_ms += step_ms
        self._time, self._ticked_ms = Timebase(self.platform, time_ms, 0), node.now_ms
        node.set_timer("ask", _SILENT_TICKS * self.schedule.tick_ms, self._ask)
        self.gathering = gathering
        wait_ms = self.schedule.gathering_ms(gathering // 2) - time_ms
        if gathering % 2 and wait_ms > 0:
            node.set_timer("gather", wait_ms, lambda: self._greet(node.now_ms, _HELLOS))
        if is_first:
            self.children.offer(True)

    def _greet(self, zero_ms: int, count: int) -> None:
        hello(self, zero_ms, 0, 0, ())
        if count > 1:
            self.node.set_timer(
                "greet", slice_ms(self) // (_HELLOS + 1), lambda: self._greet(zero_ms, count - 1)
            )

    def on_frame(self, kind: int, source: int, body: bytes) -> None:
        if self._time is not None:  # until then it has nothing to give
            super().on_frame(kind, source, body)

    def is_connected(self) -> bool:
        return True

    def header(self, kind: int) -> "Message":
        time_ms = self._time.now_ms() if self._time else 0
        flags = RELAYING | FULL * self._is_alone()
        clock = time_ms, self._stepped_ms, 0, 0
        return (kind, self.began_s, self.node.boots) + clock + (time_ms, flags, self.gathering)

    def take(self, parcels: "Message", is_urgent: bool) -> bool:
        if self._is_alone():
            return False
        for at in range(0, len(parcels), 2):
            self._tell((PARCEL,) + parcels[at : at + 2])
        return True
