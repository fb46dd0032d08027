"""Rows as CSV for programs and spreadsheets, and as columns for a terminal."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@]")


def as_csv(rows: Iterable[dict[str, Any]], schema: int, heading: Sequence[str] = ()) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    for number, row in enumerate(rows):
        if number == 0:
            writer.writerow([*map(_inert, row), "schema"])
        writer.writerow([*map(_inert, row.values()), schema])
    if heading and not text.tell():
        writer.writerow([*heading, "schema"])
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def as_columns(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
