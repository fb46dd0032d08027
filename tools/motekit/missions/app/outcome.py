"""A run of an application in figures and rows, from its nodes' logs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from firmware_py.apps.own.sensor import FORBIDDEN
from motekit.core import building, tally
from motekit.core.provisioning.memory import refusal
from motekit.core.result import Result
from motekit.core.rounds import negotiations
from motekit.core.site import battery
from motekit.core.tree import collected
from motekit.missions.app.code import as_number
from motekit.missions.app.deployment import Deployment
from simnet.remote import RemoteMote
from simnet.world import Record

Row = dict[str, Any]


class Outcome(NamedTuple):
    result: Result
    readings: list[Row]  # those that reached a gateway
    log: list[Row]


def tidy(value: Any) -> Any:
    """Without the noise of the 32-bit float in which it travelled."""
    return float(f"{value:.7g}") if isinstance(value, float) else value


def conclude(
    deployment: Deployment, error: str | None, skipped_s: Sequence[tuple[float, float]] = ()
) -> Outcome:
    world, site = deployment.world, deployment.site
    boards = {mote.address for mote in deployment.sensors if isinstance(mote, RemoteMote)}
    # A board's log is known only as far as it was collected.
    dated = [each.record for each in collected.arrivals(world)]
    arrived = [
        r for r in (dated if deployment.network else world.collected) if r.address not in boards
    ]
    arrived += [r for r in world.log if r.address in boards]
    readings = readings_of(deployment, sorted(arrived, key=lambda record: record[:2]))
    unlike = None if boards else _unlike_values(deployment)
    error = unlike or error
    figures: dict[str, Any] = {}
    try:
        figures = {} if error else figures_of(deployment, readings)
    except Exception as raised:  # the user's code can raise anything
        error = deployment.blame(raised)
    nodes = _nodes(deployment, readings)
    taken = sum(record.event[0] == "r" for record in world.log)
    gaps = [{"from_s": a, "to_s": b, "cause": "fast-forward"} for a, b in skipped_s]
    lives = [node["lifetime_days"] for node in nodes if node["lifetime_days"] is not None]
    mission = {
        "kind": "app",
        "lasts": not error and not any(node["battery_empty"] for node in nodes),
        "gateway_m": list(site.positions_m[site.gateways[0]]),
        "channels": channels_of(deployment, readings),
        "figures": figures,
        "record": {
            "taken": taken,
            "delivered": len(readings),
            "complete": taken == len(readings) and not gaps,
            "gaps": gaps,
        },
        "negotiations": [each.entry(n) for n, each in enumerate(negotiations(world.log), 1)],
        "deaths": battery.deaths(world, deployment.names),
    }
    cost, violations = (None, 0) if boards or unlike else _cost(deployment)
    too_big = refusal(world, deployment.names, deployment.algorithm.name)
    notes = [*_network_cautions(deployment), *_cautions(deployment), *filter(None, [too_big])]
    if figures and gaps:
        notes.append(
            "Your figures leave out what was fast-forwarded. "
            "For every reading, set simulation.fast_forward=false."
        )
    result = Result(
        status="failed" if error else "finished",
        assignment={node["name"]: node["value"] for node in nodes}
        if mission["negotiations"]
        else {},
        cost=cost,
        violations=violations,
        lifetime_days=min(lives, default=None),
        error=error,
        notes=notes,
        mission=mission,
        settings=deployment.scenario.as_settings(),
        **building.verdict(deployment.unbuildable() + deployment.code.unbuildable()),
        **tally.totals(world, nodes, deployment.names),
    )
    return Outcome(result, readings, log_of(deployment.names, world.log))


def readings_of(deployment: Deployment, records: Iterable[Record]) -> list[Row]:
    channels, names = deployment.scenario.channels, deployment.site.names
    return [
        {
            "time_s": time_s,
            "node": names[address],
            "channel": (channel := deployment.channels[event[1]]),
            "value": tidy(event[2]),
            "unit": channels[channel].unit,
        }
        for time_s, address, event in records
        if event[0] == "r"
    ]


def log_of(names: list[str], records: Iterable[Record]) -> list[Row]:
    """The lines that nodes logged, their agreements, and their messages to a gateway."""
    rows = []
    begun: dict[int, str] = {}
    for time_s, address, event in records:
        if event[0] == "log":
            begun[address] = begun.get(address, "") + event[1]
            if not event[2]:
                rows.append((time_s, address, "log", begun.pop(address)))
        elif event[0] == "message":
            rows.append((time_s, event[1], "to gateway", event[2]))
        elif event[0] == "agreed":
            rows.append((time_s, address, "agreed", str(tidy(event[1]))))
        elif event[0] == "up":
            begun.pop(address, None)
            rows.append((time_s, address, "rebooted", ""))
    return [
        {"time_s": round(time_s, 3), "node": names[address], "kind": kind, "text": text}
        for time_s, address, kind, text in rows
    ]


def _nodes(deployment: Deployment, readings: list[Row]) -> list[Row]:
    site, counts = deployment.site, Counter(row["node"] for row in readings)
    agreed = {a: event[1] for _, a, event in deployment.world.log if event[0] == "agreed"}
    return [
        tally.node_entry(site.names[mote.address], mote)
        | dict(zip(("x_m", "y_m", "z_m"), site.positions_m[mote.address], strict=True))
        | {
            "neighbours": [site.names[other] for other in site.neighbours[mote.address]],
            "value": tidy(agreed.get(mote.address)),
            "readings": counts[site.names[mote.address]],
        }
        | battery.figures(mote)
        for mote in deployment.sensors
    ]


def channels_of(deployment: Deployment, readings: list[Row]) -> dict[str, Row]:
    values = defaultdict(list)
    for row in readings:
        values[row["channel"]].append(row["value"])
    found = {}
    for name, channel in deployment.scenario.channels.items():
        sound = [value for value in values[name] if value is not None]
        found[name] = {
            "unit": channel.unit,
            "count": len(sound),
            "failed": len(values[name]) - len(sound),
            "min": min(sound, default=None),
            "mean": fmean(sound) if sound else None,
            "max": max(sound, default=None),
        }
    return found


def figures_of(deployment: Deployment, readings: list[Row]) -> dict[str, float | None]:
    found = {}
    for name, function in deployment.code.figures.items():
        figure = function([dict(row) for row in readings])
        found[name] = as_number(figure, name)
    return found


def _unlike_values(deployment: Deployment) -> str | None:
    """No node can see this mistake, and an algorithm may fail anywhere on it, or nowhere."""
    tables = (mote.facts().get("tables") for mote in deployment.sensors)
    counts = sorted({len(each[0][1]) for each in tables if each})
    if len(counts) < 2:
        return None
    complaint = f"one node has {counts[0]} `values` and another {counts[-1]}. Give all the same."
    return f"{deployment.code.place_of(complaint)}: {complaint}"


def _cost(deployment: Deployment) -> tuple[int, int]:
    """Of the values at the end, by the tables that each living node last negotiated with."""
    facts = {mote.address: mote.facts() for mote in deployment.sensors if mote.is_on}
    values: dict[int, Any] = {address: each["value"] for address, each in facts.items() if each}
    costs = []
    for each in facts.values():
        for scope, table in each.get("tables", ()):
            chosen: list[Any] = [values.get(address) for address in scope]
            if None not in chosen:
                size = len(each["tables"][0][1])
                costs.append(table[chosen[0] if len(scope) == 1 else chosen[0] * size + chosen[1]])
    return sum(cost for cost in costs if cost != FORBIDDEN), costs.count(FORBIDDEN)


def _network_cautions(deployment: Deployment) -> list[str]:
    site, network = deployment.site, deployment.network
    if network is None:
        return site.cautions("readings")
    unheard = [a for a in site.sensors if a not in deployment.world.next_wanted]
    return network.cautions(unheard) + network.deep_cautions(deployment.world)


def _cautions(deployment: Deployment) -> list[str]:
    channels = deployment.scenario.channels.items()
    simulated = not all(isinstance(mote, RemoteMote) for mote in deployment.world.motes[:-1])
    return [
        f"The channel {name} has no signal, so every simulated reading of it fails. "
        f"Add one: channels.{name}.signal = {{ mean = 20 }}."
        for name, channel in channels
        if simulated and channel.is_read and not channel.signal
    ]
