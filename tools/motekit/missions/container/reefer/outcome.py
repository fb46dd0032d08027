"""A sleeping fleet's voyage in figures, as result.json holds them."""

from statistics import fmean
from typing import Any

from motekit.core import building, tally
from motekit.core.mission import Measures
from motekit.core.result import Result
from motekit.core.site import battery
from motekit.core.site.battery import DAY_S
from motekit.core.tree import collected
from motekit.core.tree.collected import Arrival
from motekit.missions.container import advice
from motekit.missions.container.outcome import container, position
from motekit.missions.container.reefer.voyage import Voyage
from motekit.missions.container.scenario import WARM_KINDS

Row = dict[str, Any]

MEASURES = Measures(
    own=("lifetime_days", "lasts", "mean_current_ma", "radio_duty_cycle", "alarm_delay_s"),
    trade_offs=("frames", "energy_j", "lifetime_days"),
    others=("mean_current_ma", "radio_duty_cycle", "alarm_delay_s"),
    headings={
        "mean_current_ma": "Mean current (mA)",
        "radio_duty_cycle": "Radio duty cycle",
        "alarm_delay_s": "Slowest alarm (s)",
    },
    about="The cost is the mean current of the hungriest node, in µA. "
    "Frames and energy are those of the whole voyage.",
)


def figures(result: Result) -> Row:
    assert result.mission
    plan = result.mission["plans"]["negotiated"]
    return {key: plan[key] for key in MEASURES.own}


def voyage_result(voyages: dict[str, Voyage], error: str | None) -> Result:
    voyage = voyages["negotiated"]
    fleet, world, site = voyage.fleet, voyage.world, voyage.fleet.site
    entries = {name: _nodes(each) for name, each in voyages.items()}
    plans = {name: _plan(each, entries[name]) for name, each in voyages.items()}
    nodes = entries["negotiated"]
    totals = tally.totals(world, nodes, fleet.network.names)
    remedies = [] if error else _remedies(voyages, entries)
    # The meters have been read, so the network can run on for what is still on its way.
    if not error:
        voyage.collect_the_rest()
    for name, each in voyages.items():
        plans[name] |= _warnings(each)
    records = [each.record for each in voyage.arrivals()]
    readings = [record for record in records if record.event[0] == "r"]
    errors_s = collected.date_errors_s(world, records, "r")
    record = collected.record_of(world, site.names, readings, voyage.pace.skipped_s)
    record["worst_date_error_s"] = max(map(abs, errors_s), default=None)
    record["error_bound_c"] = fleet.logging.delta_c
    mission = {
        "kind": "container",
        "lasts": plans["negotiated"]["lasts"] and not error,
        "remedies": remedies,
        "gateway_m": list(site.positions_m[site.gateways[0]]),
        "gateways": [{"name": site.names[a], **position(site, a)} for a in site.gateways],
        "plans": plans,
        "lone_logger_days": fleet.lone_logger_days(),
        "record": record,
        "negotiations": _negotiations(voyage),
        "alarms": alarms(site.names, voyage.arrivals()),
        "deaths": collected.deaths(world, fleet.network.names),
    }
    unheard = [address for address in site.sensors if address not in world.next_wanted]
    notes = fleet.network.cautions([] if error else unheard) + advice.overload(fleet.deployment)
    notes += fleet.network.deep_cautions(world)
    last = {a: site.names[parent] for a, parent in collected.last_parents(world.log).items()}
    return Result(
        status="failed" if error else "infeasible" if remedies else "finished",
        assignment={site.names[address]: last.get(address) for address in site.sensors},
        cost=1000 * _hungriest_ma(nodes),
        violations=0,
        lifetime_days=plans["negotiated"]["lifetime_days"],
        error=error,
        notes=notes + advice.late_events(fleet.deployment, fleet.script),
        mission=mission,
        settings=fleet.scenario.as_settings(),
        **building.verdict(fleet.network.unbuildable()),
        **totals,
    )


def _hungriest_ma(nodes: list[Row]) -> float:
    """A node that was destroyed has no lifetime, and no mean current to go by."""
    judged = [node for node in nodes if node["lifetime_days"] is not None] or nodes
    return float(max(node["mean_current_ma"] for node in judged))


def _remedies(voyages: dict[str, Voyage], entries: dict[str, list[Row]]) -> list[str]:
    """Empty, unless every plan drains a sound battery before the voyage ends."""
    deployment = voyages["negotiated"].fleet.deployment
    drain_ma = min(map(_hungriest_ma, entries.values()))
    affordable_ma = deployment.charge_mc / (deployment.voyage_ms / 1000)
    if drain_ma <= affordable_ma or not all(voyage.ran_out() for voyage in voyages.values()):
        return []
    found = advice.battery_remedies(deployment, drain_ma)
    # The fixed plan ends with its tree whole, so it shows what a leaf beside a bridge draws.
    leaves = [n for n in entries.get("fixed", []) if n["hops"] == 1 and not n["relay_share"]]
    if leaves and _hungriest_ma(leaves) <= affordable_ma * (1 - deployment.scenario.voyage.reserve):
        found.append("Enough gateways for every node to reach one directly, so that none relays.")
    return found


def _nodes(voyage: Voyage) -> list[Row]:
    site, now_us = voyage.fleet.site, voyage.world.mission_us
    period_s = voyage.fleet.network.sleep.period_s
    parents = [facts.get("parent") for facts in voyage.facts]
    nodes = []
    for mote, facts in zip(voyage.motes, voyage.facts, strict=True):
        parent, powered_us = facts.get("parent"), max(1, mote.supply.powered_us(now_us))
        variance_c2 = facts.get("variance_c2")
        top = [mote.address, *collected.ancestors(mote.address, parents)][-1]
        own = {
            **position(site, mote.address),
            **container(site, mote.address),
            "neighbours": [site.names[other] for other in site.neighbours[mote.address]],
            "parent": None if parent is None else site.names[parent],
            "gateway": site.names[top] if top in site.gateways else None,
            "hops": None if parent is None else facts["level"],
            "period_s": facts["report_periods"] * period_s if facts else None,
            "relay_share": voyage.relay_s[mote.address] * 1e6 / max(1, now_us),
            "radio_duty_cycle": mote.meter.radio_us / powered_us,
            "error_c": None if variance_c2 is None else variance_c2**0.5,
        }
        entry = tally.node_entry(site.names[mote.address], mote)
        nodes.append(entry | own | battery.figures(mote))
        if not (mote.is_on or mote.emptied_us):  # its turns at relaying had no time to even out
            nodes[-1]["lifetime_days"] = None
    return nodes


def _plan(voyage: Voyage, nodes: list[Row]) -> Row:
    now_us = voyage.world.mission_us
    lives = [node["lifetime_days"] for node in nodes if node["lifetime_days"] is not None]
    powered_s = sum(mote.supply.powered_us(now_us) for mote in voyage.motes) / 1e6
    used_mc = sum(mote.supply.used_mc(now_us) for mote in voyage.motes)
    errors_c = [node["error_c"] for node in nodes if node["error_c"] is not None]
    sleep = voyage.fleet.network.sleep
    return {
        "period_s": sleep.report_periods[-1] * sleep.period_s if voyage.is_baseline else None,
        "lasts": not voyage.ran_out(),
        "lifetime_days": min(lives, default=None),
        "days_run": now_us / 1e6 / DAY_S,
        "powered_s": powered_s,
        "simulated_in_full_s": voyage.world.env.now / 1e6,
        "mean_current_ma": used_mc / powered_s if powered_s else 0.0,
        "radio_duty_cycle": fmean(node["radio_duty_cycle"] for node in nodes),
        "error_c": fmean(errors_c) if errors_c else None,
        "energy_by_state_j": tally.energy_by_state_j(nodes),
        "tree": {node["name"]: node["parent"] for node in nodes},
        "relay_share": {node["name"]: node["relay_share"] for node in nodes},
    }


def _warnings(voyage: Voyage) -> Row:
    arrived = voyage.arrivals()
    delays_s = [a.arrived_s - a.record.time_s for a in arrived if a.record.event[0] == "alarm"]
    return {"alarm_delay_s": max(delays_s, default=None), "incidents": _incidents(voyage, arrived)}


def _incidents(voyage: Voyage, arrived: list[Arrival]) -> list[Row]:
    """Times are from the incident's start; None for what never happened."""
    script, names = voyage.fleet.script, voyage.fleet.site.names
    limit_c = voyage.fleet.scenario.cargo.alarm_above_c
    kinds = [event.kind for event in script.events if event.kind in WARM_KINDS]
    raised = [each for each in arrived if each.record.event[0] == "alarm"]
    incidents = []
    for kind, spell in zip(kinds, script.spells, strict=True):
        end_s = min(spell.over_s, script.duration_s)
        crossed_s = script.cargo.first_above(limit_c, spell.spots, spell.start_s, end_s)
        first = next(
            (
                a
                for a in raised
                if spell.covers(a.record.time_s) and a.record.address in spell.spots
            ),
            None,
        )
        incidents.append(
            {
                "kind": kind,
                **container(voyage.fleet.site, spell.spots[0]),
                "day": spell.start_s / DAY_S,
                "hours": (spell.end_s - spell.start_s) / 3600,
                "reached": spell.start_s < voyage.entries[-1].time_s,
                "limit_crossed_after_s": None if crossed_s is None else crossed_s - spell.start_s,
                "noticed_after_s": first and first.arrived_s - spell.start_s,
                "noticed_by": first and names[first.record.address],
            }
        )
    return incidents


def alarms(names: list[str], arrived: list[Arrival]) -> list[Row]:
    return [
        {
            "time_s": arrived_s,
            "at_s": at_s,
            "node": names[address],
            "raised": event[0] == "alarm",
            "reading_c": event[2] / 100,
        }
        for (at_s, address, event), arrived_s in arrived
        if event[0] == "alarm" or event[0] == "clear"
    ]


def _negotiations(voyage: Voyage) -> list[Row]:
    ends_s: dict[int, list[float]] = {}
    for time_s, _, event in voyage.world.log:
        if event[0] == "tree":
            ends_s.setdefault(event[1], []).append(time_s)
    talk_s = voyage.fleet.network.sleep.talk_s
    return [
        {
            "round": number,
            "reason": "replan" if number > 1 else "start",
            "start_s": min(times_s) - talk_s,
            "decided": len(times_s),
            "duration_s": talk_s,
        }
        for number, times_s in enumerate(ends_s.values(), start=1)
    ]
