"""Orders from the gateway, and the reports that answer them. See docs/wire.md."""

import struct

from firmware_py.net import codec
from firmware_py.net.keyed import TAG_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.net.keyed import Signer

_VERSION = 1


def seal_control(signer: "Signer", kind: int, address: int, fields: "Message") -> bytes:
    """It has a frame's header, with no run, and the board's address whichever way it goes."""
    return signer.sign(struct.pack(">BHH", _VERSION << 4 | kind, 0, address) + codec.encode(fields))


def open_control(signer: "Signer", frame: bytes) -> "tuple[int, Message] | None":
    """The board's address and the fields, if the frame was signed for this fleet."""
    if not signer.is_signed(frame):
        return None
    return frame[3] << 8 | frame[4], codec.decode(frame[5:-TAG_BYTES])
