"""Interval arithmetic: what a program's cost and gradient can be anywhere in a box."""

import math
from collections.abc import Sequence
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from firmware_py import formula as op
from motekit.problems.continuous.program import CONSTANT, VARIABLE, Program

Span = tuple[float, float]
Box = tuple[Span, ...]  # for each variable

_INF = math.inf
_ANYTHING = (-_INF, _INF)
_LARGEST_EXPONENT = 709


class Doubt(IntEnum):
    NONE = 0
    SOME = 1  # it may have no cost, or an infinite one, in part of the box
    POLE = 2  # it may grow without limit, and no condition guards against that


class Enclosure(NamedTuple):
    low: float
    high: float
    slopes: tuple[float, ...]  # the most that each partial derivative can be, either way
    doubt: Doubt = Doubt.NONE


class _Rule(NamedTuple):
    """One operation over its operands' spans. A jump has an infinite partial derivative."""

    span: Span
    partials: tuple[float, ...]
    doubt: Doubt = Doubt.NONE


_POLE = _Rule(_ANYTHING, (_INF, _INF), Doubt.POLE)


def enclose(program: Program, box: Box) -> Enclosure:
    found: list[Enclosure] = []
    flat = (0.0,) * len(box)
    for kind, operands, number in program:
        inner = [found[at] for at in operands]
        if kind == VARIABLE:
            at = int(number)
            found.append(Enclosure(*box[at], (*flat[:at], 1.0, *flat[at + 1 :])))
        elif kind == CONSTANT:
            span = _ANYTHING if math.isnan(number) else (number, number)
            found.append(Enclosure(*span, flat, Doubt(not math.isfinite(number))))
        elif kind == op.SELECT:
            found.append(_select(*inner))
        elif kind == op.MULTIPLY and operands[0] == operands[1]:
            low, high = _magnitudes(inner[0][:2])
            found.append(_chain(_Rule((low * low, high * high), (2 * high,)), inner))
        else:
            rule = _binary if len(inner) == 2 else _unary
            found.append(_chain(rule(kind, *(each[:2] for each in inner)), inner))
    return found[-1]


def _chain(rule: _Rule, inner: Sequence[Enclosure]) -> Enclosure:
    pairs = zip(rule.partials, inner, strict=False)
    rises = [[_times(partial, slope) for slope in each.slopes] for partial, each in pairs]
    low, high = _ANYTHING if any(map(math.isnan, rule.span)) else rule.span
    doubt = max(rule.doubt, Doubt(not math.isfinite(high - low)), *(each.doubt for each in inner))
    return Enclosure(low, high, tuple(map(sum, zip(*rises, strict=True))), doubt)


def _select(test: Enclosure, yes: Enclosure, no: Enclosure) -> Enclosure:
    if not test.low <= 0 <= test.high or test.low == test.high:
        taken = yes if test.low or test.high else no
        return taken._replace(doubt=max(taken.doubt, test.doubt))
    span = min(yes.low, no.low), max(yes.high, no.high)
    guarded = [side._replace(doubt=min(side.doubt, Doubt.SOME)) for side in (yes, no)]
    return _chain(_Rule(span, (_INF, 1, 1)), [test, *guarded])


def _binary(kind: int, a: Span, b: Span) -> _Rule:
    match kind:
        case op.ADD:
            return _Rule((a[0] + b[0], a[1] + b[1]), (1, 1))
        case op.SUBTRACT:
            return _Rule((a[0] - b[1], a[1] - b[0]), (1, 1))
        case op.MULTIPLY:
            return _Rule(_hull([_times(x, y) for x, y in product(a, b)]), (_most(b), _most(a)))
        case op.MIN:
            return _Rule((min(a[0], b[0]), min(a[1], b[1])), (a[0] <= b[1], b[0] <= a[1]))
        case op.MAX:
            return _Rule((max(a[0], b[0]), max(a[1], b[1])), (a[1] >= b[0], b[1] >= a[0]))
        case op.LESS:
            return _steps((a[1] < b[0], a[0] < b[1]))
        case op.EQUAL:
            return _steps((a[0] == a[1] == b[0] == b[1], a[0] <= b[1] and b[0] <= a[1]))
        case op.POWER:
            return _power(a, b)
        case op.ATAN2:
            return _angle(a, b)
    return _quotient(kind, a, b)


def _quotient(kind: int, a: Span, b: Span) -> _Rule:
    least = _magnitudes(b)[0]
    if not least:
        return _POLE
    ratio = _hull([x / y for x, y in product(a, b)])
    if kind == op.DIVIDE:
        return _Rule(ratio, (1 / least, _most(ratio) / least))
    turns, most_turns = _unary(op.FLOOR, ratio).span
    if turns < most_turns:
        return _Rule(_hull([0, *b]), (_INF, _INF))
    return _Rule(_hull([x - turns * y for x, y in product(a, b)]), (1, abs(turns)))


def _power(a: Span, b: Span) -> _Rule:
    if a[0] < 0:
        return _POLE._replace(doubt=Doubt.SOME if b[0] >= 0 else Doubt.POLE)
    if a[0] == 0 and b[0] < 0:
        return _POLE
    span = _hull([_raised(x, y) for x, y in product(a, b)])
    by_base = _times(_most(b), max(_raised(x, y - 1) for x, y in product(a, b)))
    return _Rule(span, (by_base, _times(span[1], _most(_unary(op.LOG, a).span))))


def _angle(y: Span, x: Span) -> _Rule:
    if x[0] <= 0 and y[0] <= 0 <= y[1]:  # where it jumps from pi to -pi
        return _Rule((-math.pi, math.pi), (_INF, _INF))
    partial = 1 / math.hypot(_magnitudes(x)[0], _magnitudes(y)[0])
    return _Rule(_hull([math.atan2(*corner) for corner in product(y, x)]), (partial, partial))


def _unary(kind: int, a: Span) -> _Rule:
    low, high = a
    match kind:
        case op.ABS:
            return _Rule(_magnitudes(a), (1,))
        case op.FLOOR:
            return _steps((low // 1, high // 1) if math.isfinite(high - low) else _ANYTHING)
        case op.SQRT:
            least, most = (math.sqrt(max(0, end)) for end in a)
            return _Rule((least, most), (0.5 / least if least else _INF,), Doubt(low < 0))
        case op.EXP:
            least, most = (math.exp(min(end, _LARGEST_EXPONENT)) for end in a)
            most = most if high <= _LARGEST_EXPONENT else _INF
            return _Rule((least, most), (most,))
        case op.LOG:
            return _Rule((math.log(low), math.log(high)), (1 / low,)) if low > 0 else _POLE
    turn = math.pi / 2 * (kind == op.COS)
    return _Rule(_sine(a, turn), (_most(_sine(a, turn + math.pi / 2)),))


def _sine(a: Span, turn: float) -> Span:
    low, high = a[0] + turn, a[1] + turn
    if not high - low < math.tau:
        return -1, 1
    peaks = [s for s in (-1, 1) if (s * math.pi / 2 - low) % math.tau <= high - low]
    return _hull([math.sin(low), math.sin(high), *peaks])


def _steps(span: Span) -> _Rule:
    """Of a function that is flat between its jumps."""
    return _Rule(span, (0, 0) if span[0] == span[1] else (_INF, _INF))


def _raised(x: float, y: float) -> float:
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError):
        return _INF


def _times(x: float, y: float) -> float:
    return x * y if x and y else 0


def _hull(numbers: list[float]) -> Span:
    return _ANYTHING if any(map(math.isnan, numbers)) else (min(numbers), max(numbers))


def _magnitudes(a: Span) -> Span:
    return max(0, a[0], -a[1]), _most(a)


def _most(a: Span) -> float:
    return max(-a[0], a[1])
