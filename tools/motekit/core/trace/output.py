"""What the three files of a trace share: their scope, and how they reach the disk."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from firmware_py.net.frame import BROADCAST
from motekit.core.trace import Trace
from motekit.files.errors import InputError, suggest
from motekit.version import __version__

_BATCH_BYTES = 1 << 16
_LONGEST_INTEGER_BITS = 1024  # many readers of JSON refuse more


class Scope:
    """The nodes and the time that a trace is limited to."""

    def __init__(self, trace: Trace, names: Sequence[str], node_count: int) -> None:
        self.names = list(names)
        self.from_us, self.until_us = trace.from_s * 1e6, trace.until_s * 1e6
        self.nodes = set(range(node_count))
        known = [self.name(address) for address in range(node_count)]
        wanted = [
            name
            for given in trace.nodes
            for name in ([given] if given in known else map(str.strip, given.split(",")))
        ]
        for name in wanted:
            if name not in known:
                raise InputError(f"There is no node '{name}' to trace. {suggest(name, known)}")
        if wanted:
            self.nodes = set(map(known.index, wanted))
        self._limits = {
            "nodes": [known[address] for address in sorted(self.nodes)],
            "from_s": trace.from_s,
            "until_s": trace.until_s if trace.until_s < math.inf else None,
        }

    def name(self, address: int) -> str:
        if address < len(self.names):
            return self.names[address]
        return "*" if address == BROADCAST else f"#{address}"

    def covers(self, time_us: int, *addresses: int) -> bool:
        """Whether the time is traced, and any of these nodes."""
        return self.from_us <= time_us < self.until_us and not self.nodes.isdisjoint(addresses)

    def heading(self, file_format: int) -> dict[str, Any]:
        return {"format": file_format, "version": __version__, **self._limits}


class Stream:
    """A file that is whole at all times: each batch of records is written with the `tail`."""

    def __init__(self, path: Path, head: bytes, tail: bytes = b"") -> None:
        self._file = path.open("wb", buffering=0)
        self._tail = tail
        self._size_bytes, self._batch = 0, bytearray(head)

    def add(self, record: bytes) -> None:
        self._batch += record
        if len(self._batch) >= _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        if not self._batch:
            return
        try:
            self._write(bytes(self._batch))
        except OSError as error:
            self._batch.clear()
            with suppress(OSError):  # back to the last whole batch, which needs no more room
                self._file.truncate(self._size_bytes)
                self._write(b"")
            raise OSError(error.errno, error.strerror, self._file.name) from None
        # In one step, so that after Ctrl-C the batch is either done or written again in place.
        self._size_bytes, self._batch = self._size_bytes + len(self._batch), bytearray()

    def close(self) -> None:
        self._file.close()

    def _write(self, data: bytes) -> None:
        self._file.seek(self._size_bytes)
        data += self._tail
        while data:
            data = data[self._file.write(data) :]


as_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def plain(value: Any) -> Any:
    """A message or an event, in what JSON can hold."""
    if isinstance(value, int):
        return value if value.bit_length() <= _LONGEST_INTEGER_BITS else hex(value)
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, bytes):
        return {"hex": value.hex()}
    if value is None or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)
