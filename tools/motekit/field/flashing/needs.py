"""How much free heap an agent needs. `tools/bench/board_needs.py` holds this against real runs.

Sizes are those of the 64-bit interpreter, whose heap comes in blocks of 32 bytes.
"""

from collections.abc import Collection
from math import prod
from typing import TYPE_CHECKING, Any

from motekit.core.live import Workload
from motekit.core.provisioning.algorithms import Choice
from motekit.field.flashing.compiler import interned_names

if TYPE_CHECKING:
    from firmware_py.shapes import Provision

_Agents = list[tuple[int, int]]  # the values and the neighbours of each

_BLOCK_BYTES = 32
_HEAP_PER_CODE_BYTE = 2.05
_WORKING_BYTES = 16_000  # the node's own objects, buffers, and gaps between them
_NAMES_IN_ROM = 50  # the code has some 80 that the port has too, and a board starts with 30
_EARLY_NAMES = 620  # those whose pools the figures above allow for
_POOL_ENTRY_BYTES = 11
_NEIGHBOUR_BYTES = 700  # its stream, its replay window, and what an algorithm notes of it
_AGENT_BYTES = 1200  # each after a node's first
_LINK_BYTES = 300  # for each neighbour of such an agent
_TABLE_BYTES = 320  # a constraint, without its costs
_VALUE_BYTES = 16  # for each value of each neighbour
# Estimates, for want of a board. Half-size pointers leave bytecode and tables as large.
_SHARE_ON_32_BITS = 0.75
_TLS_BYTES = 40_000  # two record buffers and the handshake


def heap_bytes(
    code: Collection[bytes], provision: "Provision", load: Workload, algorithm: Choice
) -> int:
    neighbours = len(provision["neighbours"])
    agents, entries, tables = load
    if "layout" in provision:
        agents, tables = _decomposed(provision, agents, tables)
    data_bytes = _decoded_bytes(provision) + sum(tables) + _TABLE_BYTES * len(tables)
    values = sum(size for size, _ in agents)
    talk_bytes = neighbours * (_NEIGHBOUR_BYTES + values * _VALUE_BYTES)
    talk_bytes += algorithm.notes_bytes(values, neighbours, entries // len(agents))
    talk_bytes += sum(_AGENT_BYTES + _LINK_BYTES * others for _, others in agents[1:])
    return _loaded_bytes(code) + _WORKING_BYTES + data_bytes + talk_bytes


def _loaded_bytes(code: Collection[bytes]) -> int:
    """MicroPython keeps names in pools, each as large as all before it, so the need jumps."""
    code_bytes = sum(map(len, code))
    names = {name for file in code for name in interned_names(file)}
    room = _EARLY_NAMES
    while room < len(names) - _NAMES_IN_ROM:
        room *= 2
    return round(_HEAP_PER_CODE_BYTE * code_bytes) + _POOL_ENTRY_BYTES * (room - _EARLY_NAMES)


def _decomposed(
    provision: "Provision", agents: _Agents, tables: list[int]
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
