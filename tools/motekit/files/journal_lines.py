"""The lines of a journal: each a JSON object with a checksum of the rest of it."""

import json
import zlib
from typing import Any, BinaryIO

Entry = dict[str, Any]
CHECKSUM = "crc32"


def append(file: BinaryIO, entry: Entry) -> None:
    """To an unbuffered file, which on a nearly full disk takes part of a line with no error."""
    line = _spelt(entry | {CHECKSUM: zlib.crc32(_spelt(entry))}) + b"\n"
    while line:
        line = line[file.write(line) :]


def parse(line: bytes, needs_checksum: bool = True) -> Entry | None:
    """None if it is damaged."""
    try:
        entry = json.loads(line)
        if not isinstance(entry, dict):
            return None
        if CHECKSUM not in entry:
            return None if needs_checksum else entry
        checksum = entry.pop(CHECKSUM)
        return entry if checksum == zlib.crc32(_spelt(entry)) else None
    except (ValueError, RecursionError):
        return None


def _spelt(entry: Entry) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode()
