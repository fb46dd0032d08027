"""A file's costs as the whole numbers that boards use: from 0 up, and lower is better."""

import math
from array import array
from typing import NamedTuple

from motekit.problems.model import FORBIDDEN, Problem

_SIGNIFICANT_DIGITS = 9  # kept of the largest cost when some rounding is unavoidable
_MAX_TOTAL = 2**62


class IntegerCosts(NamedTuple):
    tables: list[list[int]]
    forbidden: int | None  # more than all finite costs together
    note: str | None


def to_integers(problem: Problem) -> IntegerCosts:
    """Scale by a power of ten, and shift each table down to 0. Neither changes the optimum."""
    distinct = [set(constraint.costs) for constraint in problem.constraints]
    finite = set().union(*distinct) - {FORBIDDEN}
    digits, exact = _decimal_places(finite, len(distinct))
    factor = (-1 if problem.maximise else 1) * 10**digits
    whole = {cost: round(cost * factor) for cost in finite}
    spans = [[whole[cost] for cost in costs if cost in whole] or [0] for costs in distinct]
    forbidden = 1 + sum(max(span) - min(span) for span in spans)
    tables = []
    for constraint, span in zip(problem.constraints, spans, strict=True):
        lowest = min(span)
        tables.append([whole[c] - lowest if c in whole else forbidden for c in constraint.costs])
    note = f"Nodes use whole numbers, so they see costs rounded to steps of {10.0**-digits:g}."
    has_hard = any(FORBIDDEN in costs for costs in distinct)
    return IntegerCosts(tables, forbidden if has_hard else None, None if exact else note)


def _decimal_places(costs: set[float], table_count: int) -> tuple[int, bool]:
    largest = max(map(abs, costs), default=0)
    if largest == 0:
        return 0, True
    most = min(300, math.floor(math.log10(_MAX_TOTAL / 2 / table_count) - math.log10(largest)))
    wanted = min(most, max(4, _SIGNIFICANT_DIGITS - math.ceil(math.log10(largest))))
    for digits in range(min(0, wanted), wanted + 1):
        scaled = (cost * 10**digits for cost in costs)
        # The tolerance forgives binary fractions, such as 0.7 * 3.
        if all(math.isclose(s, round(s), rel_tol=1e-13, abs_tol=largest * 1e-15) for s in scaled):
            return digits, digits >= 0
    return wanted, False


def pack(table: list[int]) -> tuple[str, bytes]:
    """The narrowest array type that holds a table, and its bytes."""
    largest = max(table)
    typecode = next(c for c, bits in zip("BHIQ", (8, 16, 32, 64), strict=True) if largest < 2**bits)
    return typecode, array(typecode, table).tobytes()
