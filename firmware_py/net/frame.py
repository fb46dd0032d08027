"""The envelope of every frame: version, kind, run, source, body and CRC-32."""

import struct
from binascii import crc32

VERSION = 1
BROADCAST = 0xFFFF
DATAGRAM, SEGMENT, RELAYED = range(3)
OVERHEAD_BYTES = 9


class Framer:
    """Seals this node's frames, and opens those that are whole and belong to this run."""

    def __init__(self, run: int) -> None:
        self._run = run
        self.damaged = 0
        self.foreign = 0  # whole, but of another version or run

    def seal(self, kind: int, source: int, body: bytes) -> bytes:
        frame = struct.pack(">BHH", VERSION << 4 | kind, self._run, source) + body
        return frame + struct.pack("<I", crc32(frame))

    def open(self, frame: bytes) -> "tuple[int, int, bytes] | None":
        """Return kind, source and body, or None for a frame that is refused."""
        # A frame followed by its own CRC always sums to this constant.
        if len(frame) < OVERHEAD_BYTES or crc32(frame) != 0x2144DF1C:
            self.damaged += 1
            return None
        if frame[0] >> 4 != VERSION or frame[1] << 8 | frame[2] != self._run:
            self.foreign += 1
            return None
        return frame[0] & 0x0F, frame[3] << 8 | frame[4], frame[5:-4]
