"""Reading messages out of frames, as a bystander would: with no key, and no node's state."""

from typing import TYPE_CHECKING, NamedTuple

from firmware_py.net import segment
from firmware_py.net.frame import DATAGRAM, OVERHEAD_BYTES, RELAYED, SEGMENT
from firmware_py.net.keyed import KEYED_OVERHEAD_BYTES
from firmware_py.net.segment import HEADER_BYTES, SEQUENCE_MASK, SLOT_BYTES
from firmware_py.net.stream import Stream

if TYPE_CHECKING:
    from firmware_py.net.segment import Path, Slot

_HEAD_BYTES = 5
_OVERHEAD_BYTES = {1: OVERHEAD_BYTES, 2: KEYED_OVERHEAD_BYTES}  # by version
_LONGEST_MESSAGE_BYTES = 1 << 24


class Opened(NamedTuple):
    """A datagram has no slots."""

    source: int
    payload: bytes
    boot: int = 0
    slots: "tuple[Slot, ...]" = ()
    hop: int = 0
    path: "Path" = ()

    @property
    def sender(self) -> int:
        """The source, or the relay that has passed it on."""
        return self.path[self.hop - 1] if self.hop else self.source

    @property
    def is_last_hop(self) -> bool:
        return self.hop >= len(self.path) - 1


def open_frame(frame: bytes) -> Opened | None:
    """None unless it is a well-formed frame between nodes. Its check is not verified."""
    overhead_bytes = _OVERHEAD_BYTES.get(frame[0] >> 4) if frame else None
    if overhead_bytes is None or len(frame) < overhead_bytes:
        return None
    kind, source = frame[0] & 0x0F, int.from_bytes(frame[3:5])
    body = frame[_HEAD_BYTES : _HEAD_BYTES - overhead_bytes]
    if kind not in (SEGMENT, RELAYED):
        return Opened(source, body) if kind == DATAGRAM else None
    try:
        hop, path, body = segment.unpack_path(body) if kind == RELAYED else (0, (), body)
        end = HEADER_BYTES + SLOT_BYTES * body[1]
        places = range(HEADER_BYTES, end, SLOT_BYTES)
        found = [segment.unpack(body, int.from_bytes(body[at : at + 2])) for at in places]
    except (IndexError, ValueError):
        return None
    slots = tuple(each[1] for each in found if each)
    is_sound = slots and hop < max(1, len(path))
    return Opened(source, body[end:], body[0], slots, hop, path) if is_sound else None


class Reassembly:
    """Follows every stream with the firmware's own code, so a repeat gives no message."""

    def __init__(self) -> None:
        self._streams: dict[tuple[int, int, int, int], Stream] = {}

    def messages(self, opened: Opened, slot: "Slot") -> list[bytes]:
        """Those that a segment completes for one of its addressees."""
        address, flags, their_boot, sequence, _ = slot
        if not flags & segment.DATA:
            return []
        key = (opened.source, opened.boot, address, their_boot)  # a reboot starts afresh
        stream = self._streams.get(key)
        if stream is None or 0 < (sequence - stream.expected) & SEQUENCE_MASK < SEQUENCE_MASK // 2:
            # It began before the trace, or the trace has missed some of it.
            stream = self._streams[key] = Stream(address, (), _LONGEST_MESSAGE_BYTES)
            stream.expected = sequence
        return stream.accept(sequence, opened.payload)
