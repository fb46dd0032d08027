"""The radio, which is on for as long as any part of the node holds it, and no longer."""

from firmware_py.net import codec
from firmware_py.net.frame import TREE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware_py.node import Node
    from firmware_py.platform import Platform

_OFF, _STARTING, _ON = range(3)
_MOST_QUEUED = 8
FRAME_OPERATIONS = 20  # an estimate of the work to encode or decode a message, and act on it


class Radio:
    def __init__(
        self, node: "Node", platform: "Platform", start_ms: int, on_start: "Callable[[], None]"
    ) -> None:
        """`on_start` is called just before the radio starts."""
        self._node, self._platform, self._on_start = node, platform, on_start
        self.start_ms = start_ms  # how long that takes
        self._state, self._asked_ms = _OFF, 0
        self._holders: list[str] = []
        self._waiting: list[tuple[str, Callable[[], None]]] = []
        self._queue: list[tuple[int, Any, Callable[[], None] | None]] = []
        self._is_sending = False
        self._on_sent: Callable[[], None] | None = None

    def is_off(self) -> bool:
        return self._state == _OFF

    def hold(self, holder: str, on_ready: "Callable[[], None] | None" = None) -> None:
        if holder not in self._holders:
            self._holders.append(holder)
        if self._state == _OFF:
            self._on_start()
            self._state, self._asked_ms = _STARTING, self._node.now_ms
            self._platform.radio(True)
        if on_ready and self._state == _ON:
            on_ready()
        elif on_ready:
            self._waiting.append((holder, on_ready))

    def hold_for(self, holder: str, duration_ms: int) -> None:
        """The holder is also the key of the timer."""
        self.hold(holder)
        self._node.set_timer(holder, duration_ms, lambda: self.release(holder))

    def release(self, holder: str) -> None:
        if holder in self._holders:
            self._holders.remove(holder)
            self._waiting = [entry for entry in self._waiting if entry[0] != holder]

    def send(self, to: int, what: "Any", on_sent: "Callable[[], None] | None" = None) -> None:
        """A sealed frame, or a message; or a function that makes one, so that its time is exact."""
        if on_sent or len(self._queue) < _MOST_QUEUED:
            self._queue.append((to, what, on_sent))

    def on_radio(self) -> None:
        took_ms = self._node.now_ms - self._asked_ms
        self.start_ms = max(took_ms, self.start_ms - 1 - self.start_ms // 32)
        self._state = _ON
        while self._waiting:
            self._waiting.pop(0)[1]()

    def on_sent(self) -> None:
        self._is_sending = False
        if self._on_sent:
            self._on_sent()

    def pump(self) -> None:
        if self._state != _ON or self._is_sending:
            return
        if self._queue:
            to, what, self._on_sent = self._queue.pop(0)
            if not isinstance(what, bytes):
                node, message = self._node, what if isinstance(what, tuple) else what()
                node.operations += FRAME_OPERATIONS
                what = node.framer.seal(TREE, node.address, codec.encode(message))
            self._is_sending = True
            self._platform.transmit(to, what)
        elif not self._holders:
            self._state = _OFF
            self._platform.radio(False)
