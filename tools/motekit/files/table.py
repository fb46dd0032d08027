"""Tables as people save them: CSV with any separator, or columns between spaces."""

import csv
import logging
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from motekit.errors import InputError
from motekit.files.text import read_text

_SEPARATORS = (";", "\t", ",", "|", " ")
_Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def text(self, column: str) -> str:
        if not self.cells.get(column):
            raise self.error(f"'{column}' is empty. Fill it in, or delete the row.")
        return self.cells[column]

    def number(self, column: str) -> float:
        number = _number(self.text(column))
        if number is None:
            raise self.error(f"'{column}' is '{self.cells[column]}'. Write a number such as 1.5.")
        return number


def read_table(
    path: Path,
    headings: Mapping[str, str],
    required: tuple[str, ...],
    unheaded: Mapping[int, tuple[str, ...]] | None = None,
) -> list[Row]:
    """Read the rows under the header.

    `headings` maps each column to a pattern for its heading in lower case without punctuation.
    `unheaded` names the columns of a table without a header, by their number.
    """
    text = read_text(path)
    splits = [list(_split(text, separator, path)) for separator in _SEPARATORS]
    for lines in splits:
        for at, (line, cells) in enumerate(lines[:20]):
            columns = [_column(cell, headings) for cell in cells]
            if set(required) <= set(columns):
                _check_header(f"{path}, line {line}", cells, columns, headings)
                return _rows(path, columns, [row for row in lines[at + 1 :] if row[1] != cells])
    for lines in splits:
        names = (unheaded or {}).get(len(lines[0][1])) if lines else None
        if names and all(_number(cell) is not None for cell in lines[0][1][1:]):
            _refuse_if_ambiguous(path, names, lines)
            return _rows(path, list(names), lines)
    raise InputError(
        f"{path}: found no header with the columns {', '.join(required)}. "
        f"Start the table with a line such as: {','.join(headings)}"
    )


def _check_header(
    place: str, cells: list[str], columns: list[str], headings: Mapping[str, str]
) -> None:
    twice = [column for column in columns if column and columns.count(column) > 1]
    if twice:
        raise InputError(f"{place}: two columns mean '{twice[0]}'. Keep one.")
    unknown = [cell for cell, column in zip(cells, columns, strict=True) if cell and not column]
    if unknown and set(headings) - set(columns):  # it may have been meant as a missing one
        logging.getLogger("motekit").warning(
            "%s: ignoring the column %r. The known ones are %s.",
            *(place, unknown[0], ", ".join(headings)),
        )


def _split(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        text = text.replace("\t", " ").replace("\xa0", " ")
    lines = [line.strip() if separator == " " else line for line in text.split("\n")]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            # "#3" can be a name, so only a hash that stands alone starts a comment.
            if cells and not re.match(r"#(\s|$)", cells[0]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None


def _column(heading: str, headings: Mapping[str, str]) -> str:
    word = re.sub(r"[\W_]", "", heading.lower())
    return next((name for name, pattern in headings.items() if re.fullmatch(pattern, word)), "")


def _rows(path: Path, columns: list[str], lines: _Lines) -> list[Row]:
    rows = [Row(path, line, dict(zip(columns, cells, strict=False))) for line, cells in lines]
    for row, (_, cells) in zip(rows, lines, strict=True):
        if len(cells) > len(columns):
            raise row.error(
                f"{len(cells)} cells for {len(columns)} columns. "
                "Put quotes round any cell that holds the separator."
            )
    if not rows:
        raise InputError(f"{path}: the table has no rows. Add them under the header.")
    return rows


def _refuse_if_ambiguous(path: Path, names: tuple[str, ...], lines: _Lines) -> None:
    """A first column of numbers is taken for names only if it counts up in ones."""
    first = [_number(cells[0]) for _, cells in lines]
    counts = first in (list(range(len(first))), list(range(1, len(first) + 1)))
    if len(names) == 3 and None not in first and not counts:
        raise InputError(
            f"{path}, line {lines[0][0]}: with no header, the first column could be a name or a "
            f"coordinate. Add a header such as: {','.join(names)}"
        )


def _number(text: str) -> float | None:
    try:
        number = float(text.replace("\u2212", "-").replace(",", ".").replace("_", " "))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
