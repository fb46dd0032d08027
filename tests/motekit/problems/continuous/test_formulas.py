"""A node's costs and gradients, and the host's limits, against Python's own arithmetic."""

import random
from types import SimpleNamespace

import pytest

from bench.interval_problems import problem_of
from firmware_py.formula import FORBIDDEN, STEPS, Formula
from motekit.problems.continuous.enclosure import enclose
from motekit.problems.continuous.program import is_quadratic, pack
from motekit.problems.model import Interval

X, Y = Interval(-3, 5), Interval(0.5, 4)
FACTOR = 2.0**60
SMOOTH = [
    "3*v0**2 - v0*v1/7 + 2",
    "v0**5 / v1**-2",
    "v1**1.7 + 2**v0 + pow(v1, v0)",
    "sin(40*v0) * cos(v1) + tan(v1/3)",
    "exp(3*v0) - math.log(v1) + log2(v1) * log10(v1) + log(v1, 3)",
    "sqrt(v1) + hypot(v0, v1) + atan2(v1, v0) - atan2(-v1, v0)",
    "abs(v0) + fabs(-v1) + min(v0, v1, 2) * max([v0, 1]) + sum((v0, +v1))",
    "log2(1 + v1 * 1e-9 / (1e-12 + 1e-10 * v0**2))",
    "d = v0 - v1\nd *= d\nreturn d * d",
]
JUMPING = [
    "v0 if v0 > v1 else v1 * 2",
    "(0 < v0 <= v1) + 2 * (v0 >= 1 and v1 < 2) + (not v0 < 0 or v1) + (v0 != v1)",
    "abs((v0 * 90 - v1 * 90 + 180) % 360 - 180) + v0 % v1 + v0 // v1",
    "floor(v0) * ceil(v1) + int(v0) + round(v0) + (floor(v0) == 2)",
    "c = 1\nif v0 > 0:\n  c += v1\nelif v1 > 2:\n  c = v0\nif c > 3:\n  return 7\nreturn c",
    "atan2(v0, -v1)",
    "sqrt(v0) if v0 > 0 else 0",
]


def function_of(text):
    return problem_of([X, Y], {text: (0, 1)}).constraints[0].function


def on_a_node(function):
    packed = pack(function.cases[0][1], [X, Y], FACTOR)
    return Formula(SimpleNamespace(checks=0, operations=0), (0, 1), False, *packed)


def views(count):
    dice = random.Random(count)
    return [{0: dice.randrange(STEPS), 1: dice.randrange(STEPS)} for _ in range(count)]


@pytest.mark.parametrize("text", SMOOTH + JUMPING)
def test_a_node_finds_pythons_cost_and_gradient(text):
    function = function_of(text)
    formula = on_a_node(function)
    for view in views(60):
        x, y = X[view[0]], Y[view[1]]
        assert formula.cost(view) / FACTOR == pytest.approx(function(x, y), rel=1e-11, abs=1e-11)
        for variable, (dx, dy) in enumerate([(1e-7, 0), (0, 1e-7)]):
            slope = (function(x + dx, y + dy) - function(x - dx, y - dy)) / 2e-7
            found = formula.slope(variable, view) / FACTOR / (X, Y)[variable].width
            assert found == pytest.approx(slope, rel=1e-5, abs=1e-5 + 1e-8 * abs(function(x, y)))


def test_halves_round_to_even_and_infinity_forbids():
    formula = on_a_node(function_of("inf if v1 > 3 else round(v0)"))
    halves = range(STEPS // 16, STEPS, STEPS // 8)
    assert [formula.cost({0: at, 1: 0}) / FACTOR for at in halves] == [-2, -2, 0, 0, 2, 2, 4, 4]
    assert formula.cost({0: 0, 1: STEPS}) == FORBIDDEN


@pytest.mark.parametrize("text", SMOOTH + JUMPING)
def test_limits_hold_in_any_box(text):
    function, dice = function_of(text), random.Random(text)
    for _ in range(80):
        size = dice.choice([1, 0.1, 0.01])
        starts = [dice.uniform(i.low, i.high - size * i.width) for i in (X, Y)]
        box = tuple((at, at + size * i.width) for at, i in zip(starts, (X, Y), strict=True))
        for limits in (enclose(function.cases[0][1], box), function.limits):
            a, b = ([dice.uniform(*span) for span in box] for _ in range(2))
            most = sum(s * abs(p - q) for s, p, q in zip(limits.slopes, a, b, strict=True))
            assert limits.low - 1e-9 <= function(*a) <= limits.high + 1e-9
            assert abs(function(*a) - function(*b)) <= most + 1e-9
    assert (sum(function.limits.slopes) < 1e9) == (text in SMOOTH)


def test_degrees():
    for text in ("v0", "(v0 - 2*v1)**2 / 3 + sqrt(2)", "d = v0 + 1\nreturn -d * v1"):
        assert is_quadratic(function_of(text).cases[0][1])
    for text in ("v0**2 * v1", "1 / v1", "abs(v0)", "2**v0", "v0 + inf"):
        assert not is_quadratic(function_of(text).cases[0][1])
