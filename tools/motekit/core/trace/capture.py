"""`frames.pcapng`: a packet for each frame, behind a header that motekit.lua reads."""

import struct
from pathlib import Path

from firmware_py.net.frame import BROADCAST
from motekit.core.trace.messages import open_frame
from motekit.core.trace.output import Scope, Stream
from motekit.version import __version__
from simnet.tap import Frame, Kind

FORMAT = 1
_KINDS = {Kind.DATA: 0, Kind.ACK: 1, Kind.TRAIN: 2, Kind.COPY: 3}
_HEADER = struct.Struct(">BBBIHHII")
_LONGEST_PACKET_BYTES = 262_144  # Wireshark takes a longer one for damage
_LONGEST_NAME_BYTES = 255

# pcapng's own numbers
_SECTION, _INTERFACE, _PACKET = 0x0A0D0D0A, 1, 6
_BYTE_ORDER = 0x1A2B3C4D
_APPLICATION = 4
_LINKTYPE_USER0 = 147


class Capture:
    def __init__(self, path: Path, scope: Scope) -> None:
        self._scope = scope
        writer = f"motekit {__version__}".encode()
        options = struct.pack("<HH", _APPLICATION, len(writer)) + _padded(writer) + bytes(4)
        section = struct.pack("<IHHq", _BYTE_ORDER, 1, 0, -1) + options
        interface = struct.pack("<HHI", _LINKTYPE_USER0, 0, _LONGEST_PACKET_BYTES)
        self.stream = Stream(path, _block(_SECTION, section) + _block(_INTERFACE, interface))

    def add(self, frame: Frame) -> None:
        if not self._is_wanted(frame):
            return
        header = _HEADER.pack(
            *(FORMAT, _KINDS[frame.kind], frame.retry, frame.number & 0xFFFFFFFF),
            *(frame.sender, frame.to, frame.size_bytes, min(frame.airtime_us, 0xFFFFFFFF)),
        )
        packet = header + self._name(frame.sender) + self._name(frame.to) + frame.data
        kept = packet[:_LONGEST_PACKET_BYTES]
        fields = struct.pack("<5I", 0, *divmod(frame.time_us, 1 << 32), len(kept), len(packet))
        self.stream.add(_block(_PACKET, fields + _padded(kept)))

    def _is_wanted(self, frame: Frame) -> bool:
        """A broadcast is for the nodes in its slots; with no slots, it may be for any."""
        scope = self._scope
        if scope.covers(frame.time_us, frame.sender, frame.to):
            return True
        if frame.to != BROADCAST:
            return False
        opened = open_frame(frame.data)
        addressees = [slot[0] for slot in opened.slots] if opened else []
        return scope.covers(frame.time_us, *(addressees or scope.nodes))

    def _name(self, address: int) -> bytes:
        name = self._scope.name(address).encode(errors="replace")[:_LONGEST_NAME_BYTES]
        return bytes((len(name),)) + name


def _block(kind: int, body: bytes) -> bytes:
    size = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + size + body + size


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)
