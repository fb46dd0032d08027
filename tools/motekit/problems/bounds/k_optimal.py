"""Whether a k-optimum's guarantee holds for a problem and an assignment."""

import os
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

from motekit.files.errors import InputError
from motekit.problems.bounds.guarantees import Share, guaranteed_share
from motekit.problems.costs import IntegerCosts
from motekit.problems.formats import load
from motekit.problems.model import FORBIDDEN, Problem


def guarantee(problem: Problem | str | os.PathLike[str], k: int) -> dict[str, Any]:
    """What is sure of any assignment that no k variables together can improve.

    It comes at least `share` of the way from `baseline` to the optimum. Raises InputError for a
    problem with hard constraints.
    """
    if type(k) is not int or k < 1:
        raise InputError(f"k is {k!r}. Give a whole number from 1 up.")
    if not isinstance(problem, Problem):
        problem = load(problem)
    if problem.has_intervals:
        raise InputError(
            f"{problem.origin}: k-optimality needs listed values, and this has an interval. "
            "Solve it with af-dpop for a bound."
        )
    hard = next((c for c in problem.constraints if FORBIDDEN in c.costs), None)
    if hard:
        raise InputError(
            f"{problem.origin}: the constraint {hard.name} forbids a combination, "
            "so no share is guaranteed. Give it a finite cost."
        )
    return describe(problem, k, share_of(problem, k))


def share_of(problem: Problem, k: int) -> Share:
    """A variable with one value is a constant, and no part of the graph."""
    free = [len(variable.values) > 1 for variable in problem.variables]
    return guaranteed_share(([v for v in c.scope if free[v]] for c in problem.constraints), k)


def describe(problem: Problem, k: int, share: Share) -> dict[str, Any]:
    """The `guarantee` of a result."""
    fraction, method = share
    return {"k": k, "share": float(fraction), "method": method, "baseline": problem.worst_case()}


def implied_bound(costs: IntegerCosts, cost: int, share: Share) -> int:
    """In the nodes' costs, given a k-optimum's. A reward is the distance below a table's worst."""
    worst = sum(map(max, costs.tables))
    return max(0, worst - (worst - cost) // share.fraction)


def improving_group(
    problem: Problem, costs: IntegerCosts, values: Sequence[int], k: int
) -> tuple[int, ...]:
    """Up to k variables that would gain by moving together, or none. k is 1 or 2."""
    sizes = [len(variable.values) for variable in problem.variables]
    rises = [[0] * size for size in sizes]  # in cost, if one variable takes another value
    shared = defaultdict(list)
    for constraint, table in zip(problem.constraints, costs.tables, strict=True):
        here = problem.entry(constraint, values)
        shifts, stride = {}, len(table)
        for v in constraint.scope:
            stride //= sizes[v]
            shifts[v] = [(value - values[v]) * stride for value in range(sizes[v])]
            for value, shift in enumerate(shifts[v]):
                rises[v][value] += table[here + shift] - table[here]
        for a, b in combinations(sorted(constraint.scope), 2):
            shared[a, b].append((table, here, shifts[a], shifts[b]))
    for variable, rise in enumerate(rises):
        if min(rise) < 0:
            return (variable,)
    # Two that share no constraint gain only what each would alone.
    for (a, b), tables in shared.items() if k > 1 else ():
        for x, y in product(range(sizes[a]), range(sizes[b])):
            jointly = sum(
                table[at + xs[x] + ys[y]] - table[at + xs[x]] - table[at + ys[y]] + table[at]
                for table, at, xs, ys in tables
            )
            if rises[a][x] + rises[b][y] + jointly < 0:
                return a, b
    return ()
