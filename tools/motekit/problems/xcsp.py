"""Reading XCSP 2.1 as FRODO writes it, and XDisCSP. docs/formats.md lists what is understood."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from motekit.files.errors import InputError, some
from motekit.files.limits import MAX_DISTANCE_M
from motekit.problems import xcsp_relation, xcsp_schema, xml_tree
from motekit.problems.model import FORBIDDEN, Constraint, Problem, Value, Variable
from motekit.problems.names import Names
from motekit.problems.tables import binding_limit
from motekit.problems.xcsp_formula import Formula
from motekit.problems.xcsp_relation import Relation
from motekit.problems.xcsp_tables import TableReader
from motekit.problems.xml_tree import Element
from simnet.propagation import Point

FORMAT = 1  # of the `motekit` attribute, which holds as JSON what XCSP cannot
PUBLIC = "PUBLIC"
_CARRIED = {"format": int, "name": str, "values": list, "position_m": list, "owner": str}


def read(text: str, path: Path) -> Problem:
    root = xml_tree.parse(text, path)
    about = root.find("presentation") or Element("presentation", {}, path, root.line)
    name = _name(about)
    notes = xcsp_schema.check(root)
    maximise = (about.get("maximize") or "").lower() in ("true", "1")
    declared = _named(root, "variables")
    if not declared:
        raise root.error("there are no variables. Add <variables>.")
    listed = _named(root, "agents")
    agents = _real_names(listed)
    if not listed:
        agents = {a: a for element in declared.values() if (a := element.get("agent"))}
    ranges = xcsp_relation.domains(_named(root, "domains"))
    domains = {
        key: ranges[e.known(e.need("domain"), ranges, "domain")] for key, e in declared.items()
    }
    variables = _variables(declared, domains, agents, notes)
    references: dict[str, Relation | Formula] = {
        key: Relation(element, maximise) if element.kind == "relation" else Formula(element)
        for key, element in _named(root, "relations", "predicates", "functions").items()
    }
    reader = TableReader(domains, references)
    section = root.child("constraints")
    constraints = _constraints(section, reader, agents, variables)
    reader.budget.build()
    if reader.divides_by_zero:
        culprits = some(list(reader.divides_by_zero))
        notes.append(f"Values are forbidden where they make a formula divide by zero: {culprits}.")
    positions_m = {agents[key]: at for key, e in listed.items() if (at := _position_m(e))}
    title = path.stem if name in ("", "?") else name
    problem = Problem(title, variables, constraints, maximise, positions_m, str(path), tuple(notes))
    return _with_totals(problem, section)


def _named(root: Element, *sections: str) -> dict[str, Element]:
    elements: dict[str, Element] = {}
    for section in filter(None, map(root.find, sections)):
        for element in section.children:
            if elements.setdefault(element.need("name"), element) is not element:
                raise element.error("this name appears twice. Rename or delete one.")
    return elements


def _variables(
    declared: dict[str, Element],
    domains: dict[str, tuple[float, ...]],
    agents: dict[str, str],
    notes: list[str],
) -> list[Variable]:
    nodes = Names(agents.values())
    variables = []
    for key, name in _real_names(declared).items():
        element, agent = declared[key], declared[key].get("agent")
        host = agents[element.known(agent, agents, "agent")] if agent else nodes.fresh(name)
        variables.append(Variable(name, _values(element, domains[key]), host))
    if agents and (loose := [key for key, e in declared.items() if not e.get("agent")]):
        notes.append(f"Each variable that names no agent has a node of its own: {some(loose)}.")
    return variables


def _constraints(
    section: Element, reader: TableReader, agents: dict[str, str], variables: list[Variable]
) -> list[Constraint]:
    index = {variable.name: i for i, variable in enumerate(variables)}
    constraints = []
    for element in section.children:
        name, agent = _name(element) or f"line {element.line}", element.get("agent")
        owner = holder = None
        if agent and agent != PUBLIC:
            owner = agents[element.known(agent, agents, "agent")]
            holder = index.get(_carried(element).get("owner", ""))
            if holder is not None and variables[holder].agent != owner:
                holder = None  # the agent has been changed since
        tables = reader.tables(element)
        for number, table in enumerate(tables, 1):
            part = f"{name} {number}" if len(tables) > 1 else name
            constraints.append(Constraint(part, *table, owner, holder))
    return constraints


def _with_totals(problem: Problem, section: Element) -> Problem:
    """A weighted CSP may have a constant cost, and a cost at which all is forbidden."""
    initial = xcsp_relation.cost(section.get("initialCost") or "0", section, problem.maximise)
    constraints = problem.constraints + [Constraint("initialCost", (), [initial])] * bool(initial)
    limit = xcsp_relation.cost(section.get("maximalCost") or "infinity", section, False)
    if limit == FORBIDDEN:
        return replace(problem, constraints=constraints)
    if problem.maximise:
        raise section.error("maximalCost is not supported when maximising. Delete it.")
    constraints = [
        replace(c, costs=[cost if cost < limit else FORBIDDEN for cost in c.costs])
        for c in constraints
    ]
    return replace(problem, constraints=constraints, cost_limit=binding_limit(limit, constraints))


def _carried(element: Element) -> dict[str, Any]:
    try:
        carried = dict(json.loads(element.get("motekit") or "{}"))
        json.dumps(carried, ensure_ascii=False, allow_nan=False).encode()  # it can be written
    except (ValueError, RecursionError, TypeError):
        raise _damaged(element) from None
    if carried.get("format", FORMAT) != FORMAT:
        raise element.error(f"this motekit reads format {FORMAT}. Upgrade motekit.")
    if not all(isinstance(value, _CARRIED.get(key, ())) for key, value in carried.items()):
        raise _damaged(element)
    return carried


def _damaged(element: Element) -> InputError:
    return element.error("the attribute 'motekit' does not fit. Delete it, or convert again.")


def _name(element: Element) -> str:
    return str(_carried(element).get("name", element.get("name") or ""))


def _real_names(elements: dict[str, Element]) -> dict[str, str]:
    keys: dict[str, str] = {}
    for key, element in elements.items():
        if keys.setdefault(_name(element), key) != key:
            raise _damaged(element)
    return {key: name for name, key in keys.items()}


def _values(element: Element, numbers: tuple[float, ...]) -> tuple[Value, ...]:
    values = _carried(element).get("values")
    if values is None:
        return numbers
    plain = {value for value in values if isinstance(value, Value)}
    if len(plain) != len(values) or numbers != tuple(range(len(values))):
        raise _damaged(element)
    return tuple(values)


def _position_m(element: Element) -> Point | None:
    match _carried(element).get("position_m"):
        case None:
            return None
        case [int() | float() as x, int() | float() as y, int() | float() as z]:
            if max(map(abs, (x, y, z))) <= MAX_DISTANCE_M:
                return x, y, z
    raise _damaged(element)
