"""A run's journal: all that the boards have reported, one JSON object a line."""

import os
from pathlib import Path

from motekit.files import journal_lines
from motekit.files.errors import EquipmentError, InputError
from motekit.files.journal_lines import Entry

_FORMAT = 1
_HEADING = {"format", "run", "fleet", "nodes", "began"}


def journal_path(folder: Path, run: int) -> Path:
    return folder / f"run-{run:08x}.jsonl"


def read_heading(path: Path) -> Entry:
    """Empty if it is damaged."""
    with path.open("rb") as file:
        return journal_lines.parse(file.readline(), needs_checksum=False) or {}


def read_journal(path: Path) -> list[Entry]:
    """Empty if there is none. A last line that a kill cut short was never acknowledged."""
    entries: list[Entry] = []
    lines = path.read_bytes().split(b"\n")[:-1] if path.is_file() else []
    heading = (journal_lines.parse(lines[0], needs_checksum=False) if lines else None) or {}
    if heading.get("format", _FORMAT) != _FORMAT:
        raise InputError(f"{path}, line 1: this is of another format. Upgrade motekit.")
    # One that was begun without checksums is taken on trust.
    has_checksums = heading.keys() != _HEADING or journal_lines.parse(lines[0]) is not None
    for number, line in enumerate(lines, start=1):
        entry = journal_lines.parse(line, has_checksums)
        if entry is None or not (entries or isinstance(entry.get("began"), int | float)):
            raise InputError(
                f"{path}, line {number}: this is damaged. Move the file away, and the gateway "
                "collects afresh what the boards still hold."
            )
        entries.append(entry)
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
        try:
            journal_lines.append(self._file, entry)
            if durable:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise EquipmentError(
                f"{self.path}: {error.strerror}. The boards keep their logs; "
                "make room, and start the gateway again."
            ) from None

    def close(self) -> None:
        self._file.close()
