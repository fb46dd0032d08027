"""A formula as a list of the operations that a board can run."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from firmware_py import fixed
from firmware_py import formula as op
from motekit.problems.formula import FormulaError
from motekit.problems.model import Interval

VARIABLE, CONSTANT = -1, -2  # beside the firmware's kinds
_MOST_STEPS = 2000


class Step(NamedTuple):
    kind: int
    operands: tuple[int, ...] = ()  # earlier steps
    number: float = 0  # a constant, or a variable's place. NaN is a case that gives no cost


Program = tuple[Step, ...]  # the last gives the cost


class Term(NamedTuple):
    """The result of a step, which depends on a continuous variable."""

    at: int


class Builder:
    """Equal steps are made once."""

    def __init__(self) -> None:
        self._places: dict[Step, int] = {}

    def variable(self, place: int) -> Term:
        return self._add(Step(VARIABLE, (), place))

    def apply(self, kind: int, *operands: object) -> Term:
        return self._add(Step(kind, tuple(self._term(operand).at for operand in operands)))

    def program(self, result: object) -> Program:
        """Only the steps that lead to the result."""
        needed, steps = {self._term(result).at}, list(self._places)
        for at in reversed(range(len(steps))):
            if at in needed:
                needed.update(steps[at].operands)
        places = {old: new for new, old in enumerate(sorted(needed))}
        return tuple(
            steps[at]._replace(operands=tuple(places[old] for old in steps[at].operands))
            for at in places
        )

    def _term(self, value: object) -> Term:
        if isinstance(value, Term):
            return value
        if not isinstance(value, int | float):
            raise FormulaError(f"a continuous variable meets {_named(value)}. Use numbers with it.")
        return self._add(Step(CONSTANT, (), value if math.isnan(value) else float(value)))

    def _add(self, step: Step) -> Term:
        if len(self._places) > _MOST_STEPS:
            raise FormulaError(f"a formula may have {_MOST_STEPS} operations. Split it up.")
        return Term(self._places.setdefault(step, len(self._places)))


def _named(value: object) -> str:
    return "a list" if isinstance(value, list | tuple) else repr(value)[:40]


def is_quadratic(program: Program) -> bool:
    """As it is written: terms that cancel still count."""
    degrees: list[float] = []
    for kind, operands, number in program:
        inner = [degrees[at] for at in operands]
        if kind in (VARIABLE, CONSTANT):
            degrees.append(kind == VARIABLE if math.isfinite(number) else math.inf)
        elif kind in (op.ADD, op.SUBTRACT):
            degrees.append(max(inner))
        elif kind == op.MULTIPLY or (kind == op.DIVIDE and not inner[1]):
            degrees.append(sum(inner))
        else:
            degrees.append(math.inf)
    return degrees[-1] <= 2


def pack(
    program: Program, intervals: Sequence[Interval], factor: float
) -> tuple[list[int], list[tuple[int, ...]]]:
    """The numbers and the code of a `firmware_py.formula.Formula` that gives cost times factor."""
    numbers = [end for interval in intervals for end in (interval.low, interval.high)] + [factor]
    scale = len(numbers) - 1
    first_variable = len(numbers) + sum(step.kind == CONSTANT for step in program)
    registers: list[int] = []
    code: list[tuple[int, ...]] = []
    for kind, operands, number in program:
        if kind == VARIABLE:
            registers.append(first_variable + int(number))
        elif kind == CONSTANT:
            registers.append(len(numbers))
            numbers.append(number)
        else:
            registers.append(first_variable + len(intervals) + len(code))
            code.append((kind, *(registers[at] for at in operands)))
    code.append((op.MULTIPLY, registers[-1], scale))
    return [part for number in numbers for part in _shifted(number)], code


def _shifted(number: float) -> tuple[int, int]:
    """In fixed point, as an odd number and how far to shift it up."""
    if math.isfinite(number):
        whole = round(Fraction(number) * fixed.ONE)
    else:
        whole = fixed.INFINITY * ((number > 0) - (number < 0))
    shift = max(0, (whole & -whole).bit_length() - 1)
    return whole >> shift, shift
