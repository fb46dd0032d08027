"""The agents of a pyDCOP file, and which of them hosts each variable."""

import heapq
from collections import deque
from collections.abc import Collection
from itertools import pairwise

from motekit.files.errors import suggest
from motekit.files.limits import MAX_DISTANCE_M
from motekit.problems.yaml_tree import Place
from simnet.propagation import Point


def read_agents(top: dict[str, Place]) -> tuple[list[str], dict[str, Point]]:
    """The agents' names, and the positions of those that have one."""
    if "agents" not in top:
        return [], {}
    if not top["agents"].is_map:
        return list(dict.fromkeys(top["agents"].texts())), {}
    agents = top["agents"].named()
    positions_m = {}
    for name, place in agents.items():
        fields = place.fields(("x", "y", "z", "capacity"), extras=True)
        if fields.keys() & {"x", "y", "z"}:
            x, y, z = (fields[axis].number() if axis in fields else 0.0 for axis in "xyz")
            if not {"x", "y"} <= fields.keys():
                raise place.error("a position needs both x and y, in metres. Add the other.")
            if max(map(abs, (x, y, z))) > MAX_DISTANCE_M:
                raise place.error(f"this is too far out. Keep within {MAX_DISTANCE_M:g} m of 0.")
            positions_m[name] = (x, y, z)
    return list(agents), positions_m


def place_variables(
    variables: list[str], agents: list[str], top: dict[str, Place], constraints: Collection[str]
) -> dict[str, str]:
    """Follow the hints, then give each other variable to the agent with the fewest."""
    hints = {}
    if "distribution_hints" in top:
        hints = top["distribution_hints"].fields(("must_host", "host_with"))
    known = dict.fromkeys(variables)
    hosts: dict[str, str] = {}
    loads = dict.fromkeys(agents, 0)
    for agent, listed in (hints["must_host"].named() if "must_host" in hints else {}).items():
        if agents and agent not in loads:
            raise listed.error(f"there is no agent '{agent}'. {suggest(agent, agents)}")
        for name in _variables_in(listed, known, constraints):
            if hosts.setdefault(name, agent) != agent:
                raise listed.error(f"'{name}' is already on '{hosts[name]}'. Choose one agent.")
            loads[agent] = loads.get(agent, 0) + 1
    groups = {name: deque([name]) for name in variables}
    for first, listed in (hints["host_with"].named() if "host_with" in hints else {}).items():
        _join(groups, [first] * (first in known) + _variables_in(listed, known, constraints))
    queue = sorted((loads[agent], order, agent) for order, agent in enumerate(agents))
    for name in variables:
        if name not in hosts:
            group = groups[name]
            host = next((hosts[member] for member in group if member in hosts), None)
            if host is None and queue:
                load, order, host = queue[0]
                heapq.heapreplace(queue, (load + len(group), order, host))
            for member in group:
                hosts.setdefault(member, host or name)
    return hosts


def _join(groups: dict[str, deque[str]], names: list[str]) -> None:
    """Make their groups one, in order. The shorter moves, so a long chain is not quadratic."""
    for before, after in pairwise(names):
        left, right = groups[before], groups[after]
        if left is right:
            continue
        if len(left) >= len(right):
            left += right
            groups.update(dict.fromkeys(right, left))
        else:
            right.extendleft(reversed(left))
            groups.update(dict.fromkeys(left, right))


def _variables_in(listed: Place, known: Collection[str], constraints: Collection[str]) -> list[str]:
    """Hints may name constraints too, which need no host here."""
    names = listed.texts()
    for name in names:
        if name not in known and name not in constraints:
            raise listed.error(f"there is no variable '{name}'. {suggest(name, known)}")
    return [name for name in names if name in known]
