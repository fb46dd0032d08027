"""A file's costs as the whole numbers that boards use: from 0 up, and lower is better."""

import math
from array import array
from fractions import Fraction
from typing import NamedTuple

from firmware_py.tables import typecode_for
from motekit.problems.model import FORBIDDEN, Problem

_SIGNIFICANT_DIGITS = 9  # kept of the largest cost when some rounding is unavoidable
_MAX_TOTAL = 2**62


class IntegerCosts(NamedTuple):
    tables: list[list[int]]
    forbidden: int | None  # more than all finite costs together
    note: str | None
    digits: int  # the decimal places that are kept
    factor: Fraction  # a node's total is the file's times this, less the offset
    offset: int
    ceiling: int  # the most that the finite costs add up to

    def in_file_units(self, total: int) -> float:
        cost = (total + self.offset) / self.factor
        return int(cost) if cost.denominator == 1 else float(cost)


def to_integers(problem: Problem) -> IntegerCosts:
    """Scale by a power of ten, and shift each table down to 0. Neither changes the optimum."""
    distinct = [set(constraint.costs) for constraint in problem.constraints]
    finite = set().union(*distinct) - {FORBIDDEN}
    digits, exact = _decimal_places(finite, len(distinct))
    whole = _rounded(finite, digits, problem.maximise)
    spans = [[whole[cost] for cost in costs if cost in whole] or [0] for costs in distinct]
    forbidden = 1 + sum(max(span) - min(span) for span in spans)
    tables = []
    for constraint, span in zip(problem.constraints, spans, strict=True):
        lowest = min(span)
        tables.append([whole[c] - lowest if c in whole else forbidden for c in constraint.costs])
    note = f"Nodes use whole numbers, so they see costs rounded to steps of {10.0**-digits:g}."
    has_hard = any(FORBIDDEN in costs for costs in distinct)
    return IntegerCosts(
        tables,
        forbidden if has_hard else None,
        None if exact else note,
        digits,
        factor=(-1 if problem.maximise else 1) * Fraction(10) ** digits,
        offset=sum(map(min, spans)),
        ceiling=forbidden - 1,
    )


def file_bound(problem: Problem, costs: IntegerCosts, bound: int) -> tuple[float, bool]:
    """A lower bound on the nodes' costs, in the file's units and sense, and whether it is exact.

    Where the nodes saw rounded costs, it gives way by all that rounding can have added.
    """
    distinct = [set(constraint.costs) - {FORBIDDEN} for constraint in problem.constraints]
    whole = _rounded(set().union(*distinct), costs.digits, problem.maximise)
    errors = {c: math.ceil(abs(whole[c] - as_written(c) * costs.factor)) for c in whole}
    slack = sum(max((errors[cost] for cost in table), default=0) for table in distinct)
    if any(cost != int(cost) for cost in whole):  # a reported cost has only 13 digits
        slack += max(map(abs, whole.values())) // 10**12
    return costs.in_file_units(bound - slack), not slack


def _rounded(costs: set[float], digits: int, maximise: bool) -> dict[float, int]:
    factor = (-1 if maximise else 1) * 10**digits
    return {cost: round(cost * factor) for cost in costs}


def as_written(cost: float) -> Fraction:
    """Without the noise of binary fractions, so that 0.7 * 3 is 2.1."""
    return Fraction(cost if cost == int(cost) else f"{cost:.15g}")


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
    typecode = typecode_for(max(table))
    return typecode, array(typecode, table).tobytes()
