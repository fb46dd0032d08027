"""A run's journal: all that the boards have reported, one JSON object a line."""

import json
import os
from pathlib import Path
from typing import Any

from motekit.errors import EquipmentError, InputError

_FORMAT = 1
Entry = dict[str, Any]


def journal_path(folder: Path, run: int) -> Path:
    return folder / f"run-{run:08x}.jsonl"


def read_journal(path: Path) -> list[Entry]:
    """Empty if there is none. A last line that a kill cut short was never acknowledged."""
    entries = []
    lines = path.read_bytes().split(b"\n")[:-1] if path.is_file() else []
    for number, line in enumerate(lines, start=1):
        try:
            entries.append(dict(json.loads(line)))
        except (ValueError, TypeError):
            raise InputError(
                f"{path}, line {number}: this is damaged. Move the file away, and the gateway "
                "collects afresh what the boards still hold."
            ) from None
    if entries and entries[0].get("format") != _FORMAT:
        raise InputError(f"{path}: this journal is of another format. Upgrade motekit.")
    return entries


class Journal:
    def __init__(self, path: Path, heading: Entry) -> None:
        """`heading` is for a new journal. An old one keeps its own, as the first of `earlier`."""
        self.path = path
        self.earlier = read_journal(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("a+b", buffering=0)
        self._file.truncate(path.read_bytes().rfind(b"\n") + 1)
        if not self.earlier:
            self.earlier = [{"format": _FORMAT, **heading}]
            self.add(self.earlier[0], durable=True)

    def add(self, entry: Entry, durable: bool) -> None:
        """Whatever is acknowledged to a board must be `durable` first."""
        line = json.dumps(entry, separators=(",", ":")).encode() + b"\n"
        try:
            while line:
                line = line[self._file.write(line) :]
            if durable:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise EquipmentError(
                f"{self.path}: {error.strerror}. The boards keep their logs; "
                "make room, and start the gateway again."
            ) from None

    def close(self) -> None:
        self._file.close()
