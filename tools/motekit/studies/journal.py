"""The outcomes that a sweep has so far, a line each. Its CSV is only ever made from these."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from motekit.files import journal_lines
from motekit.files.errors import EquipmentError
from motekit.files.lock import alone_in
from motekit.studies.isolation import DIED
from motekit.studies.trial import Outcome

_FILE_NAME = "format-1.jsonl"


class Journal:
    def __init__(self, file: BinaryIO, timeout_s: float | None) -> None:
        self._file, self._timeout_s = file, timeout_s
        self.outcomes: dict[str, Outcome] = {}  # by the trials' keys
        file.seek(0)
        *lines, unended = file.read().split(b"\n")
        for line in [*lines, unended]:
            if entry := journal_lines.parse(line):  # a damaged line's run is done again
                self._recall(entry)
        if unended:
            file.write(b"\n")

    def add(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        if outcome != DIED:  # that may be the machine's fault, so the next sweep tries again
            entry = {"key": key, "timeout_s": self._timeout_s, "outcome": outcome}
            self._append(entry)

    def _append(self, entry: journal_lines.Entry) -> None:
        try:
            journal_lines.append(self._file, entry)
        except OSError as error:
            advice = "Make room, and the same command carries on."
            raise EquipmentError(f"{self._file.name}: {error.strerror}. {advice}") from None

    def _recall(self, entry: journal_lines.Entry) -> None:
        if entry["outcome"]["status"] != "timeout":
            self.outcomes[entry["key"]] = entry["outcome"]
        elif entry["timeout_s"] == self._timeout_s:  # another limit earns it another try
            self.outcomes.setdefault(entry["key"], entry["outcome"])


@contextmanager
def open_journal(folder: Path, timeout_s: float | None) -> Iterator[Journal]:
    with alone_in(folder, "another sweep"), (folder / _FILE_NAME).open("a+b", buffering=0) as file:
        yield Journal(file, timeout_s)
