"""Fitting an algorithm to its work: refusing what it cannot solve, and converting its costs."""

import math
from dataclasses import replace
from typing import Any

from firmware_py import algorithms
from motekit.core.provisioning.algorithms import Choice
from motekit.files.errors import InputError
from motekit.problems.bounds import preprocessing
from motekit.problems.costs import IntegerCosts, as_written
from motekit.problems.model import Problem

_COST_PARAMS = {"error": 0, "known_bound": None}  # in the file's units, and what means "none"


def to_problem(
    choice: Choice, problem: Problem, costs: IntegerCosts, component_count: int
) -> Choice:
    """The choice as nodes are told it. Count only the components in which something costs."""
    if choice.kind.hard_only:
        for constraint, table in zip(problem.constraints, costs.tables, strict=True):
            if set(table) - {0, costs.forbidden}:
                raise InputError(
                    f"{problem.origin}: the constraint {constraint.name} has soft "
                    f"costs, and {choice.name} only satisfies hard constraints. Use afb-bj or "
                    "adopt, which optimise, or forbid what must not happen with the cost .inf."
                )
    params = dict(choice.params)
    given = _cost_params(choice)
    if "error" in given:  # components finish apart, and their errors add up
        whole = as_written(given["error"]) * abs(costs.factor)
        params["error"] = min(whole // max(1, component_count), costs.ceiling)
    if "known_bound" in given:
        params["known_bound"] = _known_bound(choice, problem, costs, component_count)
    start = choice.start and to_problem(choice.start, problem, costs, component_count)
    return replace(choice, params=params, start=start)


def to_mission(choice: Choice, has_hard_constraints: bool = False) -> Choice:
    """A mission's nodes make their own costs as they go, and those are soft unless it says so."""
    if choice.kind.continuous:
        raise InputError(
            f"{choice.name} is for continuous variables, and a mission's have listed values. "
            "Use hush, or afb-bj for a proof."
        )
    if choice.points:
        raise InputError(
            "The parameter points divides an interval, and a mission has none. Leave it out."
        )
    if choice.kind.hard_only and not has_hard_constraints:
        raise InputError(
            f"{choice.name} only satisfies hard constraints, and a mission has soft costs. "
            "Use hush, or afb-bj for a proof."
        )
    given = _cost_params(choice)
    for key, value in given.items():
        if value != _COST_PARAMS[key]:
            raise InputError(
                f"{choice.name}: the parameter {key} is in the costs of a problem file, and a "
                "mission's change as it goes. Leave it out."
            )
    start = choice.start and to_mission(choice.start, has_hard_constraints)
    return replace(choice, params=choice.params | dict.fromkeys(given, 0), start=start)


def _cost_params(choice: Choice) -> dict[str, Any]:
    """In the user's own algorithm, these names may mean anything."""
    built_in = choice.kind.__module__.startswith(algorithms.__name__)
    return {key: choice.params[key] for key in _COST_PARAMS if built_in and key in choice.params}


def _known_bound(
    choice: Choice, problem: Problem, costs: IntegerCosts, component_count: int
) -> int:
    bound = choice.params["known_bound"]
    if bound is None:
        return 0
    is_auto = str(bound).lower() == "auto"
    if not (is_auto or (type(bound) in (int, float) and math.isfinite(bound))):
        raise InputError(
            f"{choice.name}: the parameter known_bound is {bound!r}. Give a number, or auto."
        )
    if component_count > 1:
        raise InputError(
            f"{choice.name}: the problem falls into {component_count} separate parts, and "
            "known_bound says nothing about any one of them. Leave it out."
        )
    if is_auto:
        return min(preprocessing.lower_bound(problem, costs.tables), costs.ceiling)
    return min(max(0, math.floor(as_written(bound) * costs.factor) - costs.offset), costs.ceiling)
