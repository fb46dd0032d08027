"""How much free heap an agent needs. `tools/bench/board_needs.py` holds this against real runs.

Sizes are those of the 64-bit interpreter, whose heap comes in blocks of 32 bytes.
"""

from math import prod
from typing import Any

from firmware_py.apps.radar.coverage import SECTORS, views
from firmware_py.apps.radar.forecast import storms_in
from motekit.core.provisioning.algorithms import Choice

_Agents = list[tuple[int, int]]  # the values and the neighbours of each

_BLOCK_BYTES = 32
_SAMPLED_PERIODS = 100
_HEAP_PER_CODE_BYTE = 1.95
_WORKING_BYTES = 12_500  # the node's own objects, buffers, and gaps between them
_SENSOR_BYTES = 4200  # its planner, its log and its driver
_NEIGHBOUR_BYTES = 700  # its stream, its replay window, and what an algorithm notes of it
_AGENT_BYTES = 1200  # each after a node's first
_LINK_BYTES = 300  # for each neighbour of such an agent
_TABLE_BYTES = 320  # a constraint, without its costs
_NUMBER_BYTES = 80  # a formula's constant or result, in fixed point
_VALUE_BYTES = 16  # for each value of each neighbour
# Estimates, for want of a board. Half-size pointers leave bytecode and tables as large.
_SHARE_ON_32_BITS = 0.75
_TLS_BYTES = 40_000  # two record buffers and the handshake


def heap_bytes(code_bytes: int, provision: dict[str, Any], algorithm: Choice) -> int:
    neighbours = len(provision["neighbours"])
    if "container" in provision:
        values = len(provision["container"]["periods_ms"])
        entries = values + neighbours * values**2
        tables = [4 * values] + [4 * values**2] * neighbours
        tables += [_SENSOR_BYTES] + [8 * neighbours] * (neighbours // 2)  # the estimator's
        agents = [(values, neighbours)]
    else:
        agents, sizes, tables = (_radar if "radar" in provision else _problem)(provision)
        entries = sum(sizes)
    if "layout" in provision:
        agents, tables = _decomposed(provision, agents, tables)
    data_bytes = _decoded_bytes(provision) + sum(tables) + _TABLE_BYTES * len(tables)
    values = sum(size for size, _ in agents)
    talk_bytes = neighbours * (_NEIGHBOUR_BYTES + values * _VALUE_BYTES)
    talk_bytes += algorithm.notes_bytes(values, neighbours, entries // len(agents))
    talk_bytes += sum(_AGENT_BYTES + _LINK_BYTES * others for _, others in agents[1:])
    return round(_HEAP_PER_CODE_BYTE * code_bytes) + _WORKING_BYTES + data_bytes + talk_bytes


def _problem(provision: dict[str, Any]) -> tuple[_Agents, list[int], list[int]]:
    """Its agents; the entries of each table; and the bytes of each."""
    variables, constraints = (provision["problem"][key] for key in ("variables", "constraints"))
    if "formulas" in provision:  # an interval counts as its points
        points = provision["params"].get("points", 1)
        held = [formula for formulas in provision["formulas"].values() for formula in formulas]
        unpacked = [_NUMBER_BYTES * (len(numbers) // 2 + len(code)) for *_, numbers, code in held]
        return [(points, len(variable[2])) for variable in variables], [], unpacked
    agents = [(variable[1], len(variable[2])) for variable in variables]
    return agents, [prod(c[1]) for c in constraints], [len(c[3]) for c in constraints]


def _radar(provision: dict[str, Any]) -> tuple[_Agents, list[int], list[int]]:
    """The same, in the period with the most and largest tables."""
    settings = provision["radar"]
    places = [place[1:] for place in settings["places"]]
    skies = []
    for period in range(0, settings["periods"], 1 + settings["periods"] // _SAMPLED_PERIODS):
        storms = storms_in(settings["tracks"], period)
        skies.append([{r for r, _ in views(s, places, settings["range_m"])} for s in storms])
    scopes = max(skies, key=lambda sky: sum(_TABLE_BYTES + 2 * SECTORS ** len(s) for s in sky))
    linked = [set().union(*(s for s in scopes if radar in s)) for radar in settings["radars"]]
    sizes = [SECTORS ** len(scope) for scope in scopes]
    return [(SECTORS, len(others)) for others in linked], sizes, [2 * n for n in sizes]


def _decomposed(
    provision: dict[str, Any], agents: _Agents, tables: list[int]
) -> tuple[_Agents, list[int]]:
    """A local solver keeps each table again, as prices. MVA tables keep within `table_bytes`."""
    layout = provision["layout"]
    others = min(len({place[0] for place in layout["places"].values()}), max(n for _, n in agents))
    rows = prod(size for _, size, _ in layout["agents"])
    room_bytes = provision["table_bytes"]
    mva_bytes = min(2 * rows, room_bytes) if layout["eager"] else min(16 * rows, room_bytes // 4)
    joined = [(size, others) for _, size, _ in layout["agents"]]
    return joined, [*tables, *tables, mva_bytes] if layout["solver"] else tables


def heap_bytes_on(is_64_bit: bool, need_bytes: int, built_ins: list[str]) -> int:
    if is_64_bit:
        return need_bytes
    return round(_SHARE_ON_32_BITS * need_bytes) + _TLS_BYTES * ("tls" in built_ins)


def _decoded_bytes(value: Any) -> int:
    """Floats are left out: the estimator packs them as soon as it starts."""
    if isinstance(value, dict):
        return _BLOCK_BYTES + _decoded_bytes((*value, *value.values()))
    if isinstance(value, tuple):
        return _blocks(16 + 8 * len(value)) + sum(map(_decoded_bytes, value))
    return _blocks(len(value) + 1) if isinstance(value, bytes) else 0


def _blocks(size_bytes: int) -> int:
    return -(-size_bytes // _BLOCK_BYTES) * _BLOCK_BYTES
