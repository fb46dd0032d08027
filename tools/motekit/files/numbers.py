"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands
_DECIMAL = re.compile(r"[-+]?(?:\d{1,3}(?:[.,]\d{3})*|\d*)([.,])\d+(?:[eE][-+]?\d+)?")
_GAP = re.compile(r"(?<=\d)[ \xa0\u202f'\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that a table's unmistakable numbers use."""
    doubtless = (cell for cell in map(_tidy, cells) if not _EITHER.fullmatch(cell))
    decimals = filter(None, map(_DECIMAL.fullmatch, doubtless))
    return {decimal[1] for decimal in decimals if decimal[0].count(decimal[1]) == 1}


def could_be_thousands(cell: str, separator: str) -> bool:
    """Spreadsheets part cells with semicolons where the comma is the decimal mark."""
    return ("." if separator == ";" else ",") in cell and bool(_EITHER.fullmatch(_tidy(cell)))


def parse_number(cell: str, mark: str | None = None) -> float | None:
    cell = _tidy(cell)
    if mark in _GROUPED and _GROUPED[mark].fullmatch(cell):
        cell = cell.replace("," if mark == "." else ".", "")
    try:
        number = float(cell.replace(",", ".").replace("_", " "))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _tidy(cell: str) -> str:
    return _GAP.sub("", cell.replace("\u2212", "-"))
