"""What passes between a gateway and a board: orders, reports and a bridge's messages.

See docs/wire.md.
"""

import struct

from firmware_py.net import codec
from firmware_py.net.keyed import TAG_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.net.keyed import Signer

_VERSION = 1
_WIRE = 0x17
LONGEST_WIRE_BYTES = 250  # sealed, it fills a line


def seal_control(signer: "Signer", kind: int, address: int, fields: "Message") -> bytes:
    """It has a frame's header, with no run, and the board's address whichever way it goes."""
    return signer.sign(struct.pack(">BHH", _VERSION << 4 | kind, 0, address) + codec.encode(fields))


def open_control(signer: "Signer", frame: bytes) -> "tuple[int, Message] | None":
    """The board's address and the fields, if the frame was signed for this fleet."""
    if not signer.is_signed(frame):
        return None
    return frame[3] << 8 | frame[4], codec.decode(frame[5:-TAG_BYTES])


def seal_wire(signer: "Signer", bridge: int, message: bytes) -> bytes:
    """A message of `Platform.wire`. It bears the bridge's address whichever way it goes."""
    if len(message) > LONGEST_WIRE_BYTES:
        raise ValueError("too long for the wire")
    return signer.sign(struct.pack(">BH", _WIRE, bridge) + message)


def open_wire(signer: "Signer", frame: bytes) -> "tuple[int, bytes] | None":
    """The bridge's address and the message, if the frame is one, and was signed for this fleet."""
    if len(frame) < 3 + TAG_BYTES or frame[0] != _WIRE or not signer.is_signed(frame):
        return None
    return frame[1] << 8 | frame[2], frame[3:-TAG_BYTES]
