"""Mocks of a board's devices. Importing this puts them in place of the real modules."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_READS = 400  # in one call of `receive`: a link that reads more starves the node's timers


class Device:
    """Every module, and every object from one. It is a UART, a socket, a poller and a radio."""

    is_mock = True
    POLLIN = POLLOUT = STA_IF = PM_NONE = 1

    def __init__(self) -> None:
        self.chunks: list[bytes | None] = []  # for reads to return; None is "nothing yet"
        self.endless = b""  # what comes for ever, once those are used up
        self.written = b""
        self.room_bytes = 1000  # that one write takes
        self.reads = self.connections = 0

    def _itself(self, *_: "Any", **__: "Any") -> "Any":
        return self

    Pin = UART = WLAN = ESPNow = socket = _itself
    active = config = isconnected = disconnect = add_peer = del_peer = _itself
    register = unregister = setblocking = setsockopt = close = _itself

    def poll(self, duration_ms: "int | None" = None) -> "Any":
        """With no duration this is `select.poll`, which makes a poller."""
        return (
            self if duration_ms is None or self.chunks or self.endless or self.connections else ()
        )

    def getaddrinfo(self, *_: "Any") -> list[list[None]]:
        return [[None]]

    def connect(self, _: None) -> None:
        self.chunks, self.endless, self.written = [], b"", b""
        self.connections += 1

    def read(self, most_bytes: int) -> "bytes | None":
        self.reads += 1
        assert self.reads <= _MOST_READS, "the link reads on, and does not return"
        chunk = self.chunks.pop(0) if self.chunks else self.endless or None
        if chunk and len(chunk) > most_bytes:
            self.chunks.insert(0, chunk[most_bytes:])
        return chunk and chunk[:most_bytes]

    def write(self, data: bytes) -> "int | None":
        self.written = self.written[-1000:] + data[: self.room_bytes]
        return min(len(data), self.room_bytes) or None

    def recv(self, _: int) -> tuple[None, None]:
        return None, None

    def send(self, mac: bytes, message: bytes, wait: bool) -> None:
        if len(message) > 250:
            raise OSError("ESP_ERR_ESPNOW_ARG")


device = Device()
for _name in ("select", "socket", "machine", "network", "espnow"):
    sys.modules[_name] = device  # type: ignore[assignment]
