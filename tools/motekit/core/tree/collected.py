"""What the gateway has of the nodes' logs after a simulation, beside what they logged."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from motekit.core.dating import Dater
from motekit.core.site import battery
from simnet.world import Record, World


class Arrival(NamedTuple):
    record: Record  # dated as the gateway would date it
    arrived_s: float


def arrivals(world: World) -> list[Arrival]:
    records: list[Record] = []
    dater = Dater(records)
    times_s = [
        s for each, s in zip(world.collected, world.arrived_s, strict=True) if dater.add(each)
    ]
    return [Arrival(*pair) for pair in zip(records, times_s, strict=True)]


def record_of(
    world: World,
    names: Sequence[str],
    readings: Sequence[Record],
    skipped_s: Sequence[tuple[float, float]],
) -> dict[str, Any]:
    """`mission.record`. `readings` are those that arrived."""
    taken = Counter(record.address for record in world.log if record.event[0] == "r")
    gaps: list[dict[str, Any]] = [
        {"from_s": from_s, "to_s": to_s, "cause": "fast-forward"} for from_s, to_s in skipped_s
    ]
    last_s = {record.address: record.time_s for record in readings}
    delivered = Counter(record.address for record in readings)
    for address, count in sorted((taken - delivered).items()):
        gap = {"from_s": last_s.get(address, 0.0), "to_s": world.mission_us / 1e6}
        cause = "not yet sent" if world.motes[address].is_on else "on a node that is down"
        gaps.append(gap | {"cause": cause, "node": names[address], "readings": count})
    return {"taken": taken.total(), "delivered": len(readings), "complete": not gaps, "gaps": gaps}


def last_parents(log: Iterable[Record]) -> dict[int, int]:
    """Of each node that ever had one."""
    return {r.address: r.event[1] for r in log if r.event[0] == "parent" and r.event[1] is not None}


def ancestors(node: int, parent_of: Sequence[int | None]) -> list[int]:
    """From a sensor's parent up to its bridge, or to where the way ends or turns on itself."""
    path = [node]
    while path[-1] < len(parent_of) and (up := parent_of[path[-1]]) is not None and up not in path:
        path.append(up)
    return path[1:]


def deaths(world: World, names: list[str]) -> list[dict[str, Any]]:
    """`mission.deaths`. A death is noticed when a child takes another parent."""
    found = battery.deaths(world, names)
    in_order = iter(found)
    unnoticed: dict[int, dict[str, Any]] = {}
    parents: dict[int, int] = {}
    for time_s, address, event in world.log:
        if event[0] == "down":
            unnoticed[address] = next(in_order)
        elif event[0] == "up":
            unnoticed.pop(address, None)
        elif event[0] == "parent" and event[1] is not None:
            if parents.get(address) in unnoticed:
                unnoticed.pop(parents[address])["noticed_s"] = time_s
            parents[address] = event[1]
    return found


def date_errors_s(world: World, arrived: Sequence[Record], kind: str) -> list[float]:
    """How far each record of a kind was dated from the truth, which only a simulation knows."""
    true_s: dict[int, list[float]] = {}
    for time_s, address, event in reversed(world.log):
        if event[0] == kind:
            true_s.setdefault(address, []).append(time_s)
    return [r.time_s - true_s[r.address].pop() for r in arrived if r.event[0] == kind]
