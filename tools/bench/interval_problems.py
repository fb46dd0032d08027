"""Awkward problems with continuous variables, and a search of a fine grid to check them against."""

import random
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from motekit.problems.continuous.function import Function
from motekit.problems.model import Constraint, Interval, Problem, Variable

_INTERVALS = ((-100, 100), (0, 1), (-3, 7), (0, 360), (0.001, 0.002), (1000, 1010), (2, 2))
_SMOOTH = (
    "{k} * sin({w} * {x} + {y})",
    "{k} * exp(cos({x} - {w} * {y}))",
    "{k} * abs({x} - {y} + {w})",
    "{k} * log(1 + {x} ** 2) * {y}",
    "{k} * min({x} * {y}, {w})",
    "{k} * sqrt(1 + ({x} - {y}) ** 2) / (5 + {y})",
    "{k} * ({x} - {w}) ** 3 - {y}",
)
_JUMPING = ("{k} if {x} + {w} < {y} else {x}", "{k} * (({x} - {y}) % 2)")
_NUMPY = {name: getattr(np, name) for name in ("sin", "cos", "exp", "log", "sqrt")}
_NUMPY["min"] = np.minimum

Table = tuple[tuple[int, ...], Any]  # a scope in rising order, and an array with an axis for each


def problem_of(
    intervals: list[Interval], texts: dict[str, tuple[int, ...]], maximise: bool = False
) -> Problem:
    """Variable vN on agent aN. `texts` has each formula's scope."""
    variables = [Variable(f"v{i}", interval, f"a{i}") for i, interval in enumerate(intervals)]
    constraints: list[Constraint] = []
    for text, scope in texts.items():
        function = Function(text, tuple(variables[v] for v in scope), (), maximise)
        constraints.append(Constraint(f"c{len(constraints)}", scope, (), function=function))
    return Problem("intervals", variables, constraints, maximise)


def awkward_forest(seed: int) -> Problem:
    """Linear, convex, concave and nearly flat terms, several on a pair, on unlike intervals."""
    dice = random.Random(seed)
    count = dice.randint(1, 8)
    intervals = [Interval(*dice.choice(_INTERVALS)) for _ in range(count)]
    edges = [(dice.randrange(b), b) for b in range(1, count) if dice.random() < 0.9]

    def weight() -> float:
        return dice.choice([0, 1, -1, 1e-7, *(round(dice.uniform(-5, 5), 3) for _ in range(4))])

    def scaled(v: int) -> str:
        return f"((v{v} - {intervals[v].low + intervals[v].width / 2}) / {intervals[v].width or 1})"

    texts: dict[str, tuple[int, ...]] = {}
    for a, b in edges + dice.sample(edges, len(edges) // 3):
        x, y = scaled(a), scaled(b)
        terms = f"{x}**2", x, f"{y}**2", y, f"{x}*{y}"
        texts[" + ".join(f"{weight()}*{term}" for term in terms)] = a, b
    for v in dice.sample(range(count), count // 2):
        texts[f"{weight()} * ({scaled(v)} - {weight() / 10})**2"] = (v,)
    return _placed(problem_of(intervals, texts, dice.random() < 0.5), dice, outsiders=False)


def convex_chain(seed: int, count: int) -> Problem:
    """Springs between neighbours, and to rest points beyond the ends: many pieces survive."""
    dice = random.Random(seed)
    texts: dict[str, tuple[int, ...]] = {}
    for v in range(count):
        texts[f"{dice.uniform(0.01, 0.2):.3f} * (v{v} - {dice.uniform(-3, 3):.3f})**2"] = (v,)
        if v:
            texts[f"{dice.uniform(1, 5):.2f} * (v{v} - v{v - 1})**2"] = v - 1, v
    return problem_of([Interval(-1, 1)] * count, texts)


def awkward_graph(seed: int) -> Problem:
    """Cycles, waves, kinks and jumps, in constraints on one to three variables."""
    dice = random.Random(seed)
    count = dice.randint(2, 5)
    intervals = [Interval(*dice.choice([(-3, 3), (0, 1), (-1, 4), (2, 2)])) for _ in range(count)]
    pairs = [pair for pair in combinations(range(count), 2) if dice.random() < 0.45]
    scopes: list[tuple[int, ...]] = [*pairs, (dice.randrange(count),)]
    scopes += [tuple(dice.sample(range(count), 3))] if count > 2 and dice.random() < 0.3 else []
    texts = {}
    for scope in scopes:
        x, y, *more = (f"v{v}" for v in (scope * 2 if len(scope) == 1 else scope))
        k, w = (f"({dice.uniform(-3, 3):.2f})" for _ in range(2))
        text = dice.choice(_SMOOTH + _JUMPING).format(x=x, y=y, k=k, w=w)
        texts[" * ".join([f"({text})", *more])] = scope
    return _placed(problem_of(intervals, texts, dice.random() < 0.5), dice, outsiders=True)


def _placed(problem: Problem, dice: random.Random, outsiders: bool) -> Problem:
    """Some variables share a node, and some constraints have an owner."""
    variables = [replace(v, agent="a0") if dice.random() < 0.2 else v for v in problem.variables]
    constraints = []
    for constraint in problem.constraints:
        owner = dice.choice(range(len(variables)) if outsiders else constraint.scope)
        owned = replace(constraint, owner=variables[owner].agent, owner_variable=owner)
        constraints.append(owned if dice.random() < 0.3 else constraint)
    return replace(problem, variables=variables, constraints=constraints)


def grid_optimum(problem: Problem, points: int) -> float:
    """On evenly spaced points, ends included. NumPy works the formulas out from their text."""
    sense = -1 if problem.maximise else 1
    intervals = [v.values for v in problem.variables if isinstance(v.values, Interval)]
    axes = [np.linspace(interval.low, interval.high, points) for interval in intervals]
    tables: list[Table] = []
    for constraint in problem.constraints:
        assert constraint.function
        scope = tuple(sorted(constraint.scope))
        mesh = np.meshgrid(*(axes[v] for v in scope), indexing="ij")
        names = [problem.variables[v].name for v in scope]
        tables.append((scope, sense * _on_arrays(constraint.function.text, names)(*mesh)))
    while left := {v for scope, _ in tables for v in scope}:
        joins = {v: sorted({n for scope, _ in tables if v in scope for n in scope}) for v in left}
        variable = min(left, key=lambda v: len(joins[v]))
        among = joins[variable]
        total = sum(
            costs.reshape([points if v in scope else 1 for v in among])
            for scope, costs in tables
            if variable in scope
        )
        tables = [table for table in tables if variable not in table[0]]
        rest = tuple(v for v in among if v != variable)
        tables.append((rest, np.min(total, axis=among.index(variable))))
    return sense * float(sum(costs for _, costs in tables))


def _on_arrays(text: str, names: list[str]) -> Callable[..., Any]:
    function: Callable[..., Any] = eval(f"lambda {', '.join(names)}: {text}", dict(_NUMPY))
    return np.vectorize(function, [float]) if " if " in text else function
