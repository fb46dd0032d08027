"""The counters of a finished simulation, as a result reports them."""

from typing import Any

from simnet.energy import STATES
from simnet.mote import Mote
from simnet.world import World


def node_entry(name: str, mote: Mote) -> dict[str, Any]:
    by_state_j = None
    if mote.board is not None:
        drawn_mc = mote.supply.drawn_mc(mote.world.mission_us)
        by_state_j = {state: mc * mote.board.supply_v / 1000 for state, mc in drawn_mc.items()}
    counters = mote.counters()
    refused = {why: getattr(counters, why) for why in ("damaged", "stale", "forged", "replayed")}
    return {
        "name": name,
        "alive": mote.is_on,
        "energy_j": by_state_j and sum(by_state_j.values()),
        "energy_by_state_j": by_state_j,
        "messages": counters.messages,
        "internal_messages": counters.internal_messages,
        "frames": mote.frames_sent,
        "bytes": mote.bytes_sent,
        "checks": counters.checks,
        "frames_refused": sum(refused.values()),
        "refused": refused,
    }


def energy_by_state_j(nodes: list[dict[str, Any]]) -> dict[str, float]:
    return {state: sum(node["energy_by_state_j"][state] for node in nodes) for state in STATES}


def totals(world: World, nodes: list[dict[str, Any]], names: list[str]) -> dict[str, Any]:
    """The fields of a result that come from the world. Energy is summed over `nodes`."""
    lost = {record.event[1] for record in world.log if record.event[0] == "lost"}
    energies_j = [node["energy_j"] for node in nodes]
    return {
        "messages": sum(node["messages"] for node in nodes),
        "internal_messages": sum(node["internal_messages"] for node in nodes),
        "frames": sum(mote.frames_sent for mote in world.motes),
        "bytes": sum(mote.bytes_sent for mote in world.motes),
        "checks": sum(node["checks"] for node in nodes),
        "nccc": max(mote.nccc for mote in world.motes),
        "sim_time_s": world.mission_us / 1e6,
        "energy_j": None if None in energies_j else sum(energies_j),
        "lost": [names[address] for address in sorted(lost)],
        "nodes": nodes,
        "seed": world.seed,
    }
