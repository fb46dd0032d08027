"""Checking what a result claims, with none of the code that worked it out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bench.interval_problems import grid_optimum
from motekit import Result
from motekit.problems.model import Constraint, Problem

_GRID_POINTS = 9
_ROUNDING = 1e-7  # costs in these trials are a few hundred at most
_REFUTED = "bound is left out"  # the host's note when it catches an algorithm's lie


def falsehood(problem: Problem, result: Result) -> str | None:
    """The first claim that is untrue. For intervals, a grid can refute a claim but not prove it."""
    costs = [_cost(problem, constraint, result.assignment) for constraint in problem.constraints]
    cost, broken = sum(c for c in costs if c != math.inf), costs.count(math.inf)
    if result.cost is None or abs(result.cost - cost) > _ROUNDING or result.violations != broken:
        said = f"the cost {result.cost} with {result.violations} violations"
        return f"{said}, and the assignment has {cost} with {broken}"
    if refuted := [note for note in result.notes if _REFUTED in note]:
        return refuted[0]
    if result.status == "optimal" and (broken or None in result.assignment.values()):
        return "optimal, and the assignment is no solution"
    return _beaten(problem, result, cost)


def _beaten(problem: Problem, result: Result, cost: float) -> str | None:
    # Each of these says that no solution is better than some figure.
    sense = -1 if problem.maximise else 1
    floors = {"optimal": sense * cost, "infeasible": math.inf}
    floors = {status: floor for status, floor in floors.items() if status == result.status}
    if result.bound is not None:
        floors[f"the bound {result.bound}"] = sense * result.bound
    if result.guarantee and "error" in result.guarantee:
        floors[f"within {result.guarantee['error']}"] = sense * cost - result.guarantee["error"]
    if not floors:
        return None
    best = sense * grid_optimum(problem, _GRID_POINTS) if problem.has_intervals else _least(problem)
    for claim, floor in floors.items():
        if best < floor - _ROUNDING:
            return f"{claim}, at the cost {cost}, and a solution has {sense * best}"
    return None


def _cost(problem: Problem, constraint: Constraint, assignment: Mapping[str, Any]) -> float:
    """A constraint on a variable with no value costs nothing."""
    variables = [problem.variables[v] for v in constraint.scope]
    if any(assignment[variable.name] is None for variable in variables):
        return 0
    if constraint.function:
        return float(eval(constraint.function.text, {}, assignment))
    place = tuple(list(v.values).index(assignment[v.name]) for v in variables)
    return float(_table(problem, constraint)[place])


def _table(problem: Problem, constraint: Constraint) -> Any:
    sizes = [len(problem.variables[v].values) for v in constraint.scope]
    return np.array(constraint.costs, float).reshape(sizes)


def _least(problem: Problem) -> float:
    """Of every assignment's cost, or of its reward negated. Infinite if none is a solution."""
    sizes = [len(variable.values) for variable in problem.variables]
    totals = np.zeros(sizes)
    for constraint in problem.constraints:
        table = _table(problem, constraint).transpose(np.argsort(constraint.scope))
        if problem.maximise:
            table = np.where(table == math.inf, table, -table)
        totals += table.reshape([n if v in constraint.scope else 1 for v, n in enumerate(sizes)])
    return float(totals.min())
