"""Tables as people save them: CSV with any separator, or columns between spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from motekit.files.errors import InputError, suggest, warn
from motekit.files.limits import MAX_CSV_BYTES, MAX_CSV_LINES, MAX_DISTANCE_M
from motekit.files.numbers import could_be_thousands, decimal_marks, parse_number
from motekit.files.text import read_text

_SEPARATORS = (";", "\t", ",", "|", " ")
_TITLE_LINES = 20
_MOST_COLUMNS = 1000  # that a header is looked for in
_NOT_NUMBERS = ("", "name", "from", "to")  # a name such as 1.2 shows no decimal mark
_Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class _Sheet:
    path: Path
    separator: str
    columns: list[str]
    lines: _Lines

    @cached_property
    def decimal_mark(self) -> str | None:
        """None if the table does not show which it uses."""
        marks = decimal_marks(
            cell
            for _, cells in self.lines
            for column, cell in zip(self.columns, cells, strict=False)
            if column not in _NOT_NUMBERS
        )
        return marks.pop() if len(marks) == 1 else None


@dataclass(frozen=True)
class Row:
    sheet: _Sheet
    line: int
    cells: dict[str, str]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.sheet.path}, line {self.line}: {message}")

    def text(self, column: str) -> str:
        if not self.cells.get(column):
            raise self.error(f"'{column}' is empty. Fill it in, or delete the row.")
        return self.cells[column]

    def number(self, column: str) -> float:
        cell, mark = self.text(column), self.sheet.decimal_mark
        if mark is None and could_be_thousands(cell, self.sheet.separator):
            raise self.error(
                f"'{column}' is '{cell}', which can be read in two ways. "
                f"Write {re.sub('[.,]', '', cell)} or {cell.replace(',', '.')}0."
            )
        number = parse_number(cell, mark)
        if number is None:
            raise self.error(f"'{column}' is '{cell[:40]}'. Write a number such as 1.5.")
        if abs(number) > MAX_DISTANCE_M:
            raise self.error(f"'{column}' is {number:g}. Keep within {MAX_DISTANCE_M:g} of 0.")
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
    text = read_text(path, MAX_CSV_BYTES)
    if text.count("\n") > MAX_CSV_LINES:
        raise InputError(f"{path}: it has more than {MAX_CSV_LINES:,} lines. Check the path.")
    tops = {s: list(islice(_split(text, s, path), _TITLE_LINES)) for s in _SEPARATORS}
    for separator, top in tops.items():
        for at, (line, cells) in enumerate(top):
            columns = [_column(cell, headings) for cell in cells[:_MOST_COLUMNS]]
            if set(required) <= set(columns):
                _check_header(f"{path}, line {line}", cells, columns, headings)
                below = islice(_split(text, separator, path), at + 1, None)
                return _rows(_Sheet(path, separator, columns, [r for r in below if r[1] != cells]))
    for separator, top in tops.items():
        names = (unheaded or {}).get(len(top[0][1])) if top else None
        if names and all(parse_number(cell) is not None for cell in top[0][1][1:]):
            lines = list(_split(text, separator, path))
            _refuse_if_ambiguous(path, names, lines)
            return _rows(_Sheet(path, separator, list(names), lines))
    raise _no_header(path, [line for top in tops.values() for line in top], headings, required)


def _no_header(
    path: Path, lines: _Lines, headings: Mapping[str, str], required: tuple[str, ...]
) -> InputError:
    for line, cells in lines:
        columns = [_column(cell, headings) for cell in cells[:_MOST_COLUMNS]]
        missing = [name for name in required if name not in columns]
        if len(missing) < len(required) and (slip := _slip(cells, columns, missing)):
            return InputError(f"{path}, line {line}: unknown column {slip}")
    return InputError(
        f"{path}: found no header with the columns {', '.join(required)}. "
        f"Start the table with a line such as: {','.join(headings)}"
    )


def _slip(cells: list[str], columns: list[str], missing: list[str]) -> str | None:
    """An unknown heading that is like a missing one, and the question to ask."""
    unknown = (cell for cell, column in zip(cells, columns, strict=False) if cell and not column)
    hints = (f"'{cell[:40]}'. {suggest(cell, missing)}" for cell in unknown)
    return next((hint for hint in hints if hint.endswith("?")), None)


def _check_header(
    place: str, cells: list[str], columns: list[str], headings: Mapping[str, str]
) -> None:
    twice = [column for column, count in Counter(columns).items() if column and count > 1]
    if twice:
        raise InputError(f"{place}: two columns mean '{twice[0]}'. Keep one.")
    unknown = [cell for cell, column in zip(cells, columns, strict=False) if cell and not column]
    missing = [name for name in headings if name not in columns]
    if unknown and missing:  # it may have been meant as a missing one
        plain = f"'{unknown[0][:40]}'. The known ones are {', '.join(headings)}."
        warn(f"{place}: ignoring the column {_slip(cells, columns, missing) or plain}")


def _split(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        text = text.replace("\t", " ").replace("\xa0", " ")
    lines = (line.strip() if separator == " " else line for line in text.split("\n"))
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
    word = re.sub(r"[\W_]", "", heading[:200].lower())
    return next((name for name, pattern in headings.items() if re.fullmatch(pattern, word)), "")


def _rows(sheet: _Sheet) -> list[Row]:
    columns, lines = sheet.columns, sheet.lines
    rows = [Row(sheet, line, dict(zip(columns, cells, strict=False))) for line, cells in lines]
    for row, (_, cells) in zip(rows, lines, strict=True):
        if len(cells) > len(columns):
            raise row.error(
                f"{len(cells)} cells for {len(columns)} columns. "
                "Put quotes round any cell that holds the separator."
            )
    if not rows:
        raise InputError(f"{sheet.path}: the table has no rows. Add them under the header.")
    return rows


def _refuse_if_ambiguous(path: Path, names: tuple[str, ...], lines: _Lines) -> None:
    """A first column of numbers is taken for names only if it counts up in ones."""
    first = [parse_number(cells[0]) for _, cells in lines]
    counts = first in (list(range(len(first))), list(range(1, len(first) + 1)))
    if len(names) == 3 and None not in first and not counts:
        raise InputError(
            f"{path}, line {lines[0][0]}: with no header, the first column could be a name or a "
            f"coordinate. Add a header such as: {','.join(names)}"
        )
