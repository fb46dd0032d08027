"""The two byte streams between this node and one other: one segment in flight each way."""

from firmware_py.net import codec
from firmware_py.net.segment import SEQUENCE_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.segment import Path

_LONG_BYTES = 256  # a shorter message is not what fills a heap


class Stream:
    """Orders and reassembles messages. It keeps no clock and sends nothing itself."""

    has_gap = False  # set when a message is passed over

    def __init__(self, address: int, paths: "tuple[Path, ...]", limit_bytes: int) -> None:
        self.address = address
        self.paths = paths  # the relays of each route, best route first
        self.path_index = 0
        self.reply_path: Path = ()
        self.boot: int | None = None  # the other node's boot count, once heard
        self.heard_ms = 0
        self.lost = False
        self._limit_bytes = limit_bytes
        self.reset()

    def reset(self) -> None:
        """Start both streams afresh, as the other node does when it reboots."""
        self.backlog = b""
        self.in_flight = 0  # leading bytes of the backlog that await an acknowledgement
        self.sequence = 0
        self.tries = 0
        self.send_ms: int | None = None
        self.expected = 0
        self.ack_ms: int | None = None
        self._inbox = b""
        self._skip_bytes = 0

    def queue(self, record: bytes) -> None:
        if len(self.backlog) + len(record) > self._limit_bytes:
            raise MemoryError("messages to one node pile up past the provisioned limit")
        self.backlog += record

    def pending(self) -> bytes:
        """What the next frame should carry, or start with."""
        return self.backlog[: self.in_flight] if self.in_flight else self.backlog

    def acknowledge(self, expected: int) -> bool:
        """Drop the segment in flight if the other node now expects the one after it."""
        if not self.in_flight or expected != (self.sequence + 1) & SEQUENCE_MASK:
            return False
        self.backlog = self.backlog[self.in_flight :]
        self.in_flight = self.tries = 0
        self.sequence = expected
        return True

    def accept(self, sequence: int, payload: bytes) -> list[bytes]:
        """Return the messages that this segment completes; a repeat completes none."""
        if sequence != self.expected:
            return []
        self.expected = (sequence + 1) & SEQUENCE_MASK
        at = self._skip_bytes
        try:
            data = self._inbox = self._inbox + payload
        except MemoryError:  # a board's heap ends long before the limit
            if len(self._inbox) < _LONG_BYTES:
                raise
            at = sum(codec.read_varint(self._inbox, 0)) - len(self._inbox)
            data, self.has_gap = payload, True
        messages = []
        while at < len(data):
            try:
                size, start = codec.read_varint(data[at : at + 5], 0)
            except IndexError:
                if len(data) - at >= 5:  # no length is that long
                    at, self.has_gap = len(data), True
                break
            end = at + start + size
            if size > self._limit_bytes:
                self.has_gap = True
            elif end > len(data):
                break
            elif size:  # an empty record is a probe
                messages.append(data[at + start : end])
            at = end
        # An oversized message is passed over as it arrives, never stored.
        self._skip_bytes = max(0, at - len(data))
        self._inbox = data[at:] if at else data  # MicroPython would copy even a whole slice
        return messages


def record(message: bytes) -> bytes:
    """A message as it travels in a stream: its length, then its bytes."""
    out = bytearray()
    codec.write_varint(out, len(message))
    return bytes(out) + message
