"""Giving every algorithm the same trial: one graph, with the kind of costs that each takes."""

import random
from dataclasses import replace
from typing import Any

import networkx as nx

from bench.awkward import hardened
from firmware_py.algorithms.shared.arranged import Arranged
from motekit.core.provisioning import algorithms
from motekit.problems.continuous.function import Function
from motekit.problems.model import Constraint, Interval, Problem

_KINDS = {name: algorithms.choose(name).kind for name in algorithms.built_in()}
EVERY = list(_KINDS)
ARRANGED = [name for name, kind in _KINDS.items() if issubclass(kind, Arranged)]
GENERAL = [name for name, kind in _KINDS.items() if not (kind.hard_only or kind.continuous)]


def suited(problem: Problem, algo: str) -> Problem:
    if _KINDS[algo].continuous:
        return _smoothed(problem, only_trees=algo == "ef-dpop")
    return hardened(problem) if _KINDS[algo].hard_only else problem


def brief(algo: str, cycles: int = 5) -> dict[str, Any]:
    """Parameters for a short run, to which more cycles or moves would add nothing new."""
    short = {"cycles": cycles, "moves": 2, "points": 2}
    return {key: short[key] for key in short if _KINDS[algo].params.get(key) is not None}


def _smoothed(problem: Problem, only_trees: bool) -> Problem:
    """Intervals in place of values, and a random quadratic in place of each table."""
    dice = random.Random(problem.name)
    variables = [replace(v, values=Interval(-1.0, len(v.values))) for v in problem.variables]
    graph = nx.empty_graph(len(variables))
    constraints = []
    for constraint in problem.constraints:
        scope = constraint.scope[:2] if only_trees else constraint.scope
        ends = scope[0], scope[-1]
        if only_trees and len(scope) == 2 and not graph.has_edge(*ends):
            if nx.has_path(graph, *ends):
                continue
            graph.add_edge(*ends)
        members = tuple(variables[variable] for variable in scope)
        terms = (f"{dice.randint(-3, 3)} * {v.name} * {dice.choice(members).name}" for v in members)
        function = Function(" + ".join(terms), members, (), problem.maximise)
        owner = constraint.owner
        if only_trees and owner not in {member.agent for member in members}:
            owner = None  # it would join the scope
        constraints.append(Constraint(constraint.name, scope, (), owner, function=function))
    return replace(problem, variables=variables, constraints=constraints)
