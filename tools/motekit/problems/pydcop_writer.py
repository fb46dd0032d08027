"""Writing pyDCOP's YAML, with every constraint on listed values as a table."""

from dataclasses import replace
from typing import Any

import yaml

from motekit.files.errors import some
from motekit.problems.model import FORBIDDEN, Constraint, Interval, Problem, Value, Variable
from motekit.problems.names import Names
from motekit.problems.pydcop import FORMAT
from motekit.problems.tables import sparse
from motekit.problems.writing import Written, agents_of, with_a_variable


class _Block(str):
    """Text that keeps its lines."""


_Dumper: Any = type("_Dumper", (getattr(yaml, "CSafeDumper", yaml.SafeDumper),), {})
_Dumper.add_representer(
    _Block, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", str(text), "|")
)


def dump(problem: Problem) -> str:
    return write(problem).text


def write(problem: Problem) -> Written:
    variables = [_spellable(variable) for variable in problem.variables]
    # By their text, since 1 and true are equal in Python.
    domains: dict[str, tuple[str, dict[str, list[Value]]]] = {}
    hosted: dict[str, list[str]] = {}
    agents = _agent_names(problem)
    for variable in variables:
        domains.setdefault(repr(variable.values), (f"d{len(domains)}", _domain(variable)))
        hosted.setdefault(agents[variable.agent], []).append(variable.name)
    names = Names()
    document = {
        "motekit_format": FORMAT,
        "name": problem.name,
        "objective": "max" if problem.maximise else "min",
        "domains": dict(domains.values()),
        "variables": {v.name: {"domain": domains[repr(v.values)][0]} for v in variables},
        "constraints": {
            names.fresh(c.name): _constraint(
                with_a_variable(c, problem), variables, agents, problem
            )
            for c in problem.constraints
        },
        "agents": {
            name: dict(zip("xyz", problem.positions_m.get(agent, ()), strict=False))
            for agent, name in agents.items()
        },
        "distribution_hints": {"must_host": hosted},
    }
    text = yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    return Written(text, _notes(problem, variables, agents))


def _agent_names(problem: Problem) -> dict[str, str]:
    """As an `owner`, an agent would be taken for another agent's variable of the same name."""
    agents = agents_of(problem)
    owners = {c.owner for c in problem.constraints if c.owner_variable is None}
    clashes = {v.name for v in problem.variables if v.name in owners and v.agent != v.name}
    names = Names([*agents, *(v.name for v in problem.variables)])
    return {agent: names.fresh(agent) if agent in clashes else agent for agent in agents}


def _domain(variable: Variable) -> dict[str, list[Value]]:
    if isinstance(variable.values, Interval):
        return {"interval": [variable.values.low, variable.values.high]}
    return {"values": list(variable.values)}


def _constraint(
    constraint: Constraint, variables: list[Variable], agents: dict[str, str], problem: Problem
) -> dict[str, Any]:
    costs = [-c if c == FORBIDDEN and problem.maximise else c for c in constraint.costs]
    entry: dict[str, Any]
    if function := constraint.function:
        entry = {"type": "intention", "function": _Block(function.text)}
        entry |= {"partial": dict(function.fixed)} if function.fixed else {}
    elif constraint.scope:
        entry = _table([variables[i] for i in constraint.scope], costs)
    else:
        entry = {"type": "intention", "function": str(costs[0])}
    if constraint.owner_variable is not None:
        entry["owner"] = variables[constraint.owner_variable].name
    elif constraint.owner:
        entry["owner"] = agents[constraint.owner]
    return entry


def _table(scope: list[Variable], costs: list[float]) -> dict[str, Any]:
    default, others = sparse((map(_spell, v.values) for v in scope), costs)
    rows: dict[float, list[str]] = {}
    for row, cost in others:
        rows.setdefault(cost, []).append(" ".join(row))
    table = {"type": "extensional", "variables": [v.name for v in scope], "default": default}
    return table | {"values": {cost: " | ".join(rows[cost]) for cost in sorted(rows)}}


def _spell(value: Value) -> str:
    text = str(value)
    if text and not any(c.isspace() or c in "|'\"" for c in text):
        return text
    return f'"{text}"' if "'" in text else f"'{text}'"


def _spellable(variable: Variable) -> Variable:
    """A table cannot tell 1 from '1', or quote a value that has both kinds of quote."""
    if isinstance(variable.values, Interval):
        return variable
    texts = {str(value) for value in variable.values}
    if len(texts) == len(variable.values) and not any("'" in t and '"' in t for t in texts):
        return variable
    return replace(variable, values=tuple(range(len(variable.values))))


def _notes(problem: Problem, variables: list[Variable], agents: dict[str, str]) -> list[str]:
    notes = [
        f"Agent '{agent}' becomes '{name}', since a variable has its name."
        for agent, name in agents.items()
        if agent != name
    ]
    if numbered := [a.name for a, b in zip(problem.variables, variables, strict=True) if a != b]:
        notes.append(
            f"A table cannot spell the values of {some(numbered)}: they become 0, 1 and so on, "
            "in their present order."
        )
    if problem.cost_limit is not None:
        notes.append(
            f"The limit on the total cost is left out: a total of {problem.cost_limit} or more "
            "is no longer forbidden."
        )
    return notes
