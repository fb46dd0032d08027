"""Reading pyDCOP's YAML. docs/problems.md lists what is understood."""

import math
import random
import re
from dataclasses import replace
from pathlib import Path

from motekit.files.errors import suggest
from motekit.files.limits import MAX_COST, MAX_VALUES
from motekit.problems.model import Constraint, Interval, Problem, Value, Variable
from motekit.problems.pydcop_agents import place_variables, read_agents
from motekit.problems.pydcop_tables import TableReader
from motekit.problems.tables import Budget
from motekit.problems.yaml_tree import Place

FORMAT = 1
_SECTIONS = (
    *("motekit_format", "name", "description", "objective", "domains", "variables"),
    *("external_variables", "constraints", "agents", "routes", "hosting_costs"),
    "distribution_hints",
)
_VARIABLE_KEYS = ("domain", "initial_value", "cost_function", "noise_level")
_CONSTRAINT_KEYS = (
    *("type", "function", "source", "partial"),
    *("variables", "values", "default", "owner", "description"),
)
_LARGEST_END = 1e18
Domain = tuple[Value, ...] | Interval
Domains = dict[str, Domain]


def read(text: str, path: Path, allow_code: bool) -> Problem:
    top = Place.parse(text, path).fields(_SECTIONS, ("domains", "variables"), extras=True)
    if "motekit_format" in top and top["motekit_format"].number() != FORMAT:
        raise top["motekit_format"].error(f"this motekit reads format {FORMAT}. Upgrade motekit.")
    maximise = _maximises(top)
    budget = Budget()
    domains = {name: _domain(place, budget) for name, place in top["domains"].named().items()}
    declared = {
        name: place.fields(_VARIABLE_KEYS, ("domain",), extras=True)
        for name, place in top["variables"].named().items()
    }
    if not declared:
        raise top["variables"].error("there are no variables. Add one.")
    entries = top["constraints"].named() if "constraints" in top else {}
    agents, positions_m = read_agents(top)
    hosts = place_variables(list(declared), agents, top, entries)
    variables = [
        Variable(name, _values(fields["domain"], domains), hosts[name])
        for name, fields in declared.items()
    ]
    reader = TableReader(
        variables, *_externals(top, domains, budget), maximise, path, allow_code, budget
    )
    constraints = [
        constraint
        for name, fields in declared.items()
        for constraint in _variable_costs(name, fields, reader)
    ]
    owners = {*agents, *hosts.values()}
    constraints += [_constraint(name, place, reader, owners) for name, place in entries.items()]
    budget.build()
    name = top["name"].text() if "name" in top else path.stem
    return Problem(name, variables, constraints, maximise, positions_m, str(path))


def _maximises(top: dict[str, Place]) -> bool:
    objective = top["objective"].text().strip().lower() if "objective" in top else "min"
    if objective not in ("min", "max"):
        raise top["objective"].error(f"'{objective}' is not an objective. Write min or max.")
    return objective == "max"


def _domain(place: Place, budget: Budget) -> Domain:
    fields = place.fields(("values", "interval", "type", "initial_value"), extras=True)
    if "interval" in fields:
        if "values" in fields:
            raise place.error("this has both 'values' and 'interval'. Delete one.")
        return _interval(fields["interval"])
    if "values" not in fields:
        raise place.error(
            "'values' is missing. Add a list such as [1, 2, 3] or [1 .. 10], "
            "or 'interval: [0, 10]' for a continuous variable."
        )
    items = fields["values"].items()
    span = len(items) == 1 and re.fullmatch(r"(-?\d{1,400}) *\.\. *(-?\d{1,400})", items[0].text())
    values = range(int(span[1]), int(span[2]) + 1) if span else [item.value() for item in items]
    if not 0 < len(values[: MAX_VALUES + 1]) <= MAX_VALUES:
        raise fields["values"].error(
            f"a domain needs from 1 to {MAX_VALUES} values. Change the list."
        )
    budget.values(len(values), place.error)
    if len(set(values)) < len(values):
        raise fields["values"].error("a value appears twice. Delete one.")
    if any(isinstance(value, float) and not math.isfinite(value) for value in values):
        raise fields["values"].error("a value is not finite. Put it in quotes to make it text.")
    return tuple(values)


def _interval(place: Place) -> Interval:
    if len(place.items()) != 2:
        raise place.error("an interval has two ends. Write it as [0, 10].")
    low, high = (item.number() for item in place.items())
    if not max(abs(low), abs(high)) <= _LARGEST_END:
        raise place.error(f"an end is too far out. Keep both within {_LARGEST_END:g} of 0.")
    if low > high:
        raise place.error(f"{low} is above {high}. Put the low end first.")
    return Interval(float(low), float(high))


def _values(reference: Place, domains: Domains) -> Domain:
    name = reference.text()
    if name not in domains:
        raise reference.error(f"there is no domain '{name}'. {suggest(name, domains)}")
    return domains[name]


def _externals(
    top: dict[str, Place], domains: Domains, budget: Budget
) -> tuple[dict[str, Variable], dict[str, Value]]:
    """Each, and the value at which it is held."""
    externals, held = {}, {}
    for name, place in (
        top["external_variables"].named() if "external_variables" in top else {}
    ).items():
        fields = place.fields(_VARIABLE_KEYS, ("domain", "initial_value"), extras=True)
        values, value = _values(fields["domain"], domains), fields["initial_value"].value()
        if isinstance(values, Interval):
            value = fields["initial_value"].number()
        if value not in values:
            raise fields["initial_value"].error(
                "this value is not in the domain. Choose one that is."
            )
        others = () if isinstance(values, Interval) else (v for v in values if v != value)
        externals[name], held[name] = Variable(name, (value, *others), ""), value
        budget.values(len(externals[name].values), place.error)
    return externals, held


def _variable_costs(name: str, fields: dict[str, Place], reader: TableReader) -> list[Constraint]:
    constraints = []
    if "cost_function" in fields:
        constraints.append(reader.formula(f"{name} cost", {"function": fields["cost_function"]}))
    if "noise_level" in fields:
        level, index = fields["noise_level"].number(), reader.index[name]
        if abs(level) > MAX_COST:
            raise fields["noise_level"].error("this is too large. Write a finite number.")
        if isinstance(reader.variables[index].values, Interval):
            raise fields["noise_level"].error("a continuous variable takes no noise. Delete this.")
        dice = random.Random(name)  # one file is one problem, whatever the seed
        size = reader.budget.spend([len(reader.variables[index].values)], fields["domain"].error)
        noise = (round(dice.uniform(0, level), 4) for _ in range(size))
        constraints.append(Constraint(f"{name} noise", (index,), reader.budget.later(noise)))
    return constraints


def _constraint(name: str, place: Place, reader: TableReader, agents: set[str]) -> Constraint:
    fields = place.fields(_CONSTRAINT_KEYS, ("type",), extras=True)
    kind = fields["type"].text().strip().lower()
    needs = {"intention": "function", "extensional": "variables"}
    if kind not in needs:
        raise fields["type"].error(f"'{kind}' is not a type of constraint. {suggest(kind, needs)}")
    if needs[kind] not in fields:
        raise place.error(f"'{needs[kind]}' is missing. Add it.")
    is_formula = kind == "intention"
    constraint = reader.formula(name, fields) if is_formula else reader.listed(name, place, fields)
    if "owner" not in fields:
        return constraint
    owner = fields["owner"].text()
    if owner in reader.index:
        index = reader.index[owner]
        return replace(constraint, owner=reader.variables[index].agent, owner_variable=index)
    if owner not in agents:
        hint = suggest(owner, [*reader.index, *sorted(agents)])
        raise fields["owner"].error(f"'{owner}' is neither a variable nor an agent. {hint}")
    return replace(constraint, owner=owner)
