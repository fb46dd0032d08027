"""Which algorithms can take an interval problem, and which is best if none is named."""

from dataclasses import replace
from typing import Any

from firmware_py.algorithms.continuous._points import POINTS
from motekit.core.provisioning import DEFAULT_ALGORITHM, USUAL_RIVALS
from motekit.core.provisioning.algorithms import DECOMPOSITIONS, Choice
from motekit.files.errors import InputError, some
from motekit.problems.model import Constraint, Interval, Problem

_NARROW = 2  # variables in a separator
_TABLE_ENTRIES = 150
_MOST_COMBINATIONS = 20_000  # of points, that hcms tries for one formula in every cycle


def default_algorithm(problem: Problem) -> str:
    if not all(isinstance(variable.values, Interval) for variable in problem.variables):
        return DEFAULT_ALGORITHM
    if _beyond_ef_dpop(problem) is None:
        return "ef-dpop"
    if _width(problem) <= _NARROW:
        return "af-dpop"
    return "caf-dpop" if _beyond_hcms(problem, POINTS) else "hcms"


def rivals(problem: Problem) -> tuple[str, ...]:
    """Those worth comparing, the default first."""
    default = default_algorithm(problem)
    if default == DEFAULT_ALGORITHM:
        return USUAL_RIVALS
    hcms = () if _beyond_hcms(problem, POINTS) else ("hcms",)
    return tuple(dict.fromkeys((default, "caf-dpop", *hcms, DEFAULT_ALGORITHM)))


def default_points(problem: Problem) -> int:
    """As many as keep DPOP's tables within a board's memory, and at least 3."""
    width = _width(problem)
    return next((points for points in (15, 11, 5) if points**width <= _TABLE_ENTRIES), 3)


def fitted(choice: Choice, problem: Problem) -> Choice:
    """With its points settled. Raises InputError if it cannot take the problem's variables."""
    if complaint := (_for_continuous if choice.kind.continuous else _for_discrete)(choice, problem):
        raise InputError(f"{problem.origin}: {complaint}")
    if choice.name == "af-dpop" and not choice.params["points"]:
        return replace(choice, params=choice.params | {"points": default_points(problem)})
    if problem.has_intervals and not (choice.kind.continuous or choice.points):
        return replace(choice, points=default_points(problem))
    return choice


def _for_discrete(choice: Choice, problem: Problem) -> str | None:
    if choice.points and not problem.has_intervals:
        return "the parameter points divides an interval, and there is none here. Leave it out."
    return None


def _for_continuous(choice: Choice, problem: Problem) -> str | None:
    name = choice.name
    if not problem.has_intervals:
        return (
            f"{name} is for continuous variables, and no domain here is an interval. "
            "Use dpop, which is exact, or hush, which is approximate."
        )
    if listed := [v.name for v in problem.variables if not isinstance(v.values, Interval)]:
        return (
            f"{name} needs every variable to be continuous, and the values of {some(listed)} are "
            "listed. Use dpop or hush with the parameter points, which take both kinds."
        )
    if choice.decomposition != DECOMPOSITIONS[0]:
        return f"{name} keeps an agent for each variable. Leave decomposition out."
    if choice.points:
        return f"{name} has no parameter 'points'. Leave it out, or use af-dpop."
    if name == "ef-dpop" and (flaw := _beyond_ef_dpop(problem)):
        return (
            f"ef-dpop needs linear or quadratic formulas on a tree, and {flaw}. "
            "Use af-dpop, or caf-dpop on a dense graph."
        )
    return _beyond_hcms(problem, choice.params["points"]) if name == "hcms" else None


def _beyond_hcms(problem: Problem, points: int) -> str | None:
    for constraint in problem.constraints:
        if points ** _arity(problem, constraint) > _MOST_COMBINATIONS:
            return (
                f"hcms would try over {_MOST_COMBINATIONS:,} combinations for the constraint "
                f"{constraint.name} in every cycle. Set fewer points, or use caf-dpop."
            )
    return None


def _beyond_ef_dpop(problem: Problem) -> str | None:
    import networkx as nx

    from motekit.problems.continuous.program import is_quadratic

    for constraint in problem.constraints:
        if constraint.function and not is_quadratic(constraint.function.cases[0][1]):
            return f"the constraint {constraint.name} is neither"
        if (arity := _arity(problem, constraint)) > 2:
            owner = ", counting its owner" * (arity > len(constraint.scope))
            return f"the constraint {constraint.name} joins {arity} variables{owner}"
    graph = _graph(problem)
    if nx.is_forest(graph):
        return None
    names = [problem.variables[variable].name for variable, _ in nx.find_cycle(graph)]
    return f"{some(names)} form a cycle"


def _arity(problem: Problem, constraint: Constraint) -> int:
    """An owner from outside the scope joins it."""
    hosts = {problem.variables[variable].agent for variable in constraint.scope}
    return len(constraint.scope) + (constraint.owner not in (None, *hosts))


def _width(problem: Problem) -> int:
    """About the most variables in a separator."""
    from networkx.algorithms.approximation import treewidth_min_degree

    return int(treewidth_min_degree(_graph(problem))[0])


def _graph(problem: Problem) -> Any:
    import networkx as nx

    graph = nx.empty_graph(len(problem.variables))
    for constraint in problem.constraints:
        graph.add_edges_from(nx.complete_graph(constraint.scope).edges)
    return graph
