"""Adding to a result what its run has proved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from motekit.core.result import Result
from motekit.missions.problem.shares import Shares
from motekit.problems.bounds import k_optimal
from motekit.problems.costs import IntegerCosts, file_bound
from motekit.problems.model import Problem

_GROUP_SIZES = {"mgm": 1, "mgm2": 2}  # the k of the optimum to which each converges


def with_proof(
    result: Result,
    problem: Problem,
    shares: Shares,
    values: Sequence[int | None],
    bounds: Mapping[int, int],
) -> Result:
    """`values` and `bounds` are by variable, as the nodes gave them."""
    costs = shares.costs
    whole = [value for value in values if value is not None]
    complete = whole if len(whole) == len(values) else None
    k = _GROUP_SIZES.get(result.settings["algo"])
    if k and result.status == "finished":
        return _with_guarantee(result, problem, costs, complete, k)
    if not bounds:
        return result
    if not all(isinstance(bound, int) for bound in bounds.values()):
        return _noted(result, "The algorithm's bound is left out: it must be a whole number.")
    # No cost is negative, so 0 is a bound on a component that has none better.
    best: dict[int, int] = {}
    for variable, bound in bounds.items():
        root = shares.root(variable)
        best[root] = max(best.get(root, 0), bound)
    cost = None if complete is None else _node_cost(problem, costs, complete)
    return _with_bound(result, problem, costs, sum(best.values()), cost)


def _with_guarantee(
    result: Result, problem: Problem, costs: IntegerCosts, values: list[int] | None, k: int
) -> Result:
    if costs.forbidden is not None:
        return _noted(result, "No quality guarantee: the problem has hard constraints.")
    if values is None:
        return result  # which already says what is missing
    group = k_optimal.improving_group(problem, costs, values, k)
    if group:
        names = " and ".join(problem.variables[variable].name for variable in group)
        return _noted(result, f"No quality guarantee: changing {names} would still gain.")
    share = k_optimal.share_of(problem, k)
    result = replace(result, guarantee=k_optimal.describe(problem, k, share))
    if not share.fraction:
        return result
    cost = _node_cost(problem, costs, values)
    return _with_bound(result, problem, costs, k_optimal.implied_bound(costs, cost, share), cost)


def _with_bound(
    result: Result, problem: Problem, costs: IntegerCosts, bound: int, cost: int | None
) -> Result:
    """Both are in the nodes' costs. A run that failed or timed out keeps that status."""
    if cost is not None and bound > cost:
        return _noted(result, "The algorithm's bound is left out: its own assignment beats it.")
    finished = result.status == "finished"
    proved, exact = file_bound(problem, costs, bound)
    too_dear = problem.cost_limit is not None and proved >= problem.cost_limit
    if too_dear or (costs.forbidden is not None and bound >= costs.forbidden):
        return replace(result, status="infeasible") if finished else result
    if exact and bound == cost:
        return replace(result, status="optimal" if finished else result.status, bound=result.cost)
    return replace(result, bound=proved)


def _node_cost(problem: Problem, costs: IntegerCosts, values: list[int]) -> int:
    pairs = zip(problem.constraints, costs.tables, strict=True)
    return sum(table[problem.entry(constraint, values)] for constraint, table in pairs)


def _noted(result: Result, note: str) -> Result:
    return replace(result, notes=[*result.notes, note])
