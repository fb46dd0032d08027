"""Writing pyDCOP's YAML, with every constraint as a table."""

from collections import Counter
from itertools import product
from typing import Any

import yaml

from motekit.problems.model import FORBIDDEN, Constraint, Problem, Value
from motekit.problems.pydcop import FORMAT


def dump(problem: Problem) -> str:
    domains = {
        values: f"d{number}"
        for number, values in enumerate(dict.fromkeys(v.values for v in problem.variables))
    }
    hosted: dict[str, list[str]] = {}
    for variable in problem.variables:
        hosted.setdefault(variable.agent, []).append(variable.name)
    agents = [*hosted, *(c.owner for c in problem.constraints if c.owner)]
    document = {
        "motekit_format": FORMAT,
        "name": problem.name,
        "objective": "max" if problem.maximise else "min",
        "domains": {name: {"values": list(values)} for values, name in domains.items()},
        "variables": {v.name: {"domain": domains[v.values]} for v in problem.variables},
        "constraints": {c.name: _table(c, problem) for c in problem.constraints},
        "agents": {
            agent: dict(zip("xyz", problem.positions_m.get(agent, ()), strict=False))
            for agent in agents
        },
        "distribution_hints": {"must_host": hosted},
    }
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(
        document, Dumper=dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )


def _table(constraint: Constraint, problem: Problem) -> dict[str, Any]:
    variables = [problem.variables[i] for i in constraint.scope]
    costs = [-c if c == FORBIDDEN and problem.maximise else c for c in constraint.costs]
    default = Counter(costs).most_common(1)[0][0]
    rows: dict[float, list[str]] = {}
    for row, cost in zip(product(*(v.values for v in variables)), costs, strict=True):
        if cost != default:
            rows.setdefault(cost, []).append(" ".join(map(_spell, row)))
    table = {"type": "extensional", "variables": [v.name for v in variables], "default": default}
    table["values"] = {cost: " | ".join(rows[cost]) for cost in sorted(rows)}
    if constraint.owner_variable is not None:
        table["owner"] = problem.variables[constraint.owner_variable].name
    elif constraint.owner:
        table["owner"] = constraint.owner
    return table


def _spell(value: Value) -> str:
    text = str(value)
    if text and not any(c.isspace() or c in "|'\"" for c in text):
        return text
    return f'"{text}"' if "'" in text else f"'{text}'"
