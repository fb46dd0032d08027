"""What a run has proved of an interval problem: an optimum, or the errors of Theorems 1 and 2.

A theorem is claimed only once the result is known to be within its error. That takes the optimum
on a grid, which the nodes find, and the most that any point can gain on its nearest grid point.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from firmware_py.formula import STEPS
from motekit.core.result import Result
from motekit.files.errors import some
from motekit.missions.problem.formula_shares import (
    AGREEMENT,
    EXACT_AGREEMENT,
    FormulaShares,
    magnitude,
)
from motekit.missions.problem.shares import Shares
from motekit.problems.continuous.function import Function
from motekit.problems.model import FORBIDDEN, Interval, Problem

_LARGEST_COST = 2**62  # of the nodes': a table's entries stop there


def for_intervals(
    result: Result, problem: Problem, shares: Shares, bounds: Mapping[int, int]
) -> Result:
    if isinstance(shares, FormulaShares):
        return _from_formulas(result, problem, shares, bounds)
    assert shares.algorithm.points
    return _from_grid(result, problem, shares.algorithm.points)


def _from_grid(result: Result, problem: Problem, points: int) -> Result:
    """`result` is that of the discretised problem, whose proofs hold only on its grid."""
    note = f"The intervals were cut into {points} points each. The parameter points sets how many."
    note += {
        "optimal": " Nothing on that grid is better.",
        "infeasible": " Everything on that grid breaks a hard constraint.",
    }.get(result.status, "")
    status = "finished" if result.status in ("optimal", "infeasible") else result.status
    plain = replace(result, status=status, bound=None, guarantee=None, notes=[*result.notes, note])
    return plain if result.bound is None else _with_error(plain, problem, points, result.bound)


def _from_formulas(
    result: Result, problem: Problem, shares: FormulaShares, bounds: Mapping[int, int]
) -> Result:
    """`bounds` has what the root of each component reported, in the nodes' costs."""
    name, params = shares.algorithm.name, shares.algorithm.params
    by_root = {shares.root(agent): bound for agent, bound in bounds.items()}
    roots = {shares.root(variable) for variable in range(len(problem.variables))}
    constant = sum(c.costs[0] for c in problem.constraints if c.function is None)
    if name not in ("ef-dpop", "af-dpop") or roots - by_root.keys() or constant == FORBIDDEN:
        return result
    total = sum(by_root.values()) / shares.factor + constant
    if name == "af-dpop":
        limits = [function.limits for function in _functions(problem)]
        if math.inf > sum(max(-e.low, e.high) for e in limits) * abs(shares.factor) > _LARGEST_COST:
            return result
        return _with_error(result, problem, params["points"], total, params)
    rounding = EXACT_AGREEMENT * (shares.magnitude + abs(constant))
    is_whole = result.status == "finished" and not result.lost and _is_complete(result)
    if is_whole and abs((result.cost or 0) - total) <= rounding:
        return replace(result, status="optimal", bound=result.cost)
    return replace(result, bound=total - math.copysign(rounding, shares.factor))


def _with_error(
    result: Result,
    problem: Problem,
    points: int,
    on_grid: float,
    moving: Mapping[str, Any] | None = None,
) -> Result:
    """Nothing on the grid beats `on_grid`. `moving` has the parameters of af-dpop."""
    formulas = [(c.name, c.function) for c in problem.constraints if c.function]
    if unbounded := [name for name, f in formulas if not math.isfinite(_range(f))]:
        note = f"No error bound: no limit was found for the cost of {some(unbounded)}."
        return replace(result, notes=[*result.notes, note])
    sense = -1 if problem.maximise else 1
    gain = sum(min(_range(f), _rise(f, points)) for _, f in formulas)
    lowest = max(sense * on_grid - gain, _floor(problem, sense)) - AGREEMENT * magnitude(problem)
    result = replace(result, bound=sense * _rounded(lowest, ROUND_FLOOR))
    if result.violations or not _is_complete(result):
        return result
    guarantee = _theorem(problem, points, moving)
    if sense * (result.cost or 0) - lowest <= guarantee["error"]:
        return replace(result, guarantee=guarantee)
    note = "Theorem 2's error is left out: this result could not be shown to lie within it."
    return replace(result, notes=[*result.notes, note]) if moving else result


def _theorem(problem: Problem, points: int, moving: Mapping[str, Any] | None) -> dict[str, Any]:
    """Only Theorem 2 has a drift. A formula with no limit on its gradient adds its whole range."""
    functions = _functions(problem)
    gradients = [sum(function.limits.slopes) for function in functions]
    smooth = list(filter(math.isfinite, gradients))
    jumps = sum(_range(f) for f, d in zip(functions, gradients, strict=True) if d == math.inf)
    widths = [v.values.width for v in problem.variables if isinstance(v.values, Interval)]
    spacing, gradient = max(widths) / points, max(smooth, default=0)
    drift = len(problem.variables) * moving["moves"] * moving["step"] * spacing if moving else 0
    return {
        "theorem": 2 if moving else 1,
        "error": _rounded(len(smooth) * (spacing + drift) * gradient + jumps, ROUND_CEILING),
        "points": points,
        "functions": len(smooth),
        "spacing": spacing,
        "drift": drift,
        "gradient": gradient,
        "jumps": jumps,
    }


def _functions(problem: Problem) -> list[Function]:
    return [c.function for c in problem.constraints if c.function]


def _range(function: Function) -> float:
    return function.limits.high - function.limits.low


def _rise(function: Function, points: int) -> float:
    """The most that it changes between any point and the middle of that point's cell."""
    pairs = zip(function.limits.slopes, function.intervals.values(), strict=True)
    return sum(slope * i.width * (0.5 / points + 1 / STEPS) for slope, i in pairs if i.width)


def _floor(problem: Problem, sense: int) -> float:
    """With every constraint at its own best, as a cost to minimise."""
    spans = [c.function.limits[:2] if c.function else c.costs for c in problem.constraints]
    return sum(min((sense * c for c in span if c != FORBIDDEN), default=0) for span in spans)


def _rounded(number: float, way: str) -> float:
    """To as many digits as a bound is worth."""
    return float(Context(8, way).create_decimal(f"{number:.15g}"))


def _is_complete(result: Result) -> bool:
    return None not in result.assignment.values()
