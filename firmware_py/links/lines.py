"""Frames as lines of text, so that they can share a serial line with a console.

A line is `#` and base64. It holds no control character, and to a REPL it is a comment.
"""

import struct
from binascii import a2b_base64, b2a_base64, crc32

from firmware_py.net.frame import CRC_RESIDUE

LONGEST_LINE_BYTES = 360


def to_line(to: int, frame: bytes) -> bytes:
    data = struct.pack(">H", to) + frame
    return b"#" + b2a_base64(data + struct.pack("<I", crc32(data)))


def from_line(line: bytes) -> "tuple[int, bytes] | None":
    """The addressee and the frame at the end of a line. None if it holds no sound frame."""
    try:
        data = a2b_base64(line[line.rindex(b"#") + 1 :])
    except ValueError:
        return None
    if len(data) < 6 or crc32(data) != CRC_RESIDUE:
        return None
    return data[0] << 8 | data[1], data[2:-4]
