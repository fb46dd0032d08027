"""The envelope of every frame: version, kind, run, source, body and CRC-32."""

import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.net.codec import Message
    from firmware_py.node import Node

VERSION = 1
BROADCAST = 0xFFFF
DATAGRAM, SEGMENT, RELAYED, ORDER, REPORT = range(5)
TREE = 6  # the sleeping network's. 5 is taken by `link.TETHER`
OVERHEAD_BYTES = 9
CRC_RESIDUE = 0x2144DF1C  # what any bytes followed by their own CRC sum to


class Framer:
    """Seals this node's frames, and opens those that are whole and belong to this run."""

    overhead_bytes = OVERHEAD_BYTES
    damaged = stale = forged = replayed = 0  # frames refused; the last two need a key

    def __init__(self, node: "Node") -> None:
        self._run: int = node.provision["run"] & 0xFFFF

    def seal(self, kind: int, source: int, body: bytes) -> bytes:
        frame = struct.pack(">BHH", VERSION << 4 | kind, self._run, source) + body
        return frame + struct.pack("<I", crc32(frame))

    def trust(self, sealer: int) -> None:
        """Its last frame has shown that it was made since this node booted."""

    def remember(self, sealers: "Sequence[int]") -> "Message":
        """What must outlast a deep sleep, for a node that heeds only these."""
        return ()

    def recall(self, state: "Message") -> None:
        """Take it back."""

    def open(self, frame: bytes) -> "tuple[int, int, bytes] | None":
        """Return kind, source and body, or None for a frame that is refused."""
        if len(frame) < OVERHEAD_BYTES or crc32(frame) != CRC_RESIDUE:
            self.damaged += 1
            return None
        if frame[0] >> 4 != VERSION or frame[1] << 8 | frame[2] != self._run:
            self.stale += 1
            return None
        return frame[0] & 0x0F, frame[3] << 8 | frame[4], frame[5:-4]
