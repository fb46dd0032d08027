"""A finished voyage in figures, as result.json holds them."""

import math
from typing import Any

from motekit.core import building, tally
from motekit.core.provisioning.memory import refusal
from motekit.core.result import Result
from motekit.core.rounds import negotiations
from motekit.missions.container import advice
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.script import WARM_KINDS
from motekit.missions.container.site import Site
from motekit.missions.container.voyage import Voyage
from simnet.cargo import WarmSpell
from simnet.mote import Mote

DAY_S = 86_400


def mean_current_ma(mote: Mote) -> float:
    now_us = mote.world.mission_us
    powered_us = mote.supply.powered_us(now_us)
    return mote.supply.used_mc(now_us) / powered_us * 1e6 if powered_us else 0.0


def lifetime_days(mote: Mote) -> float | None:
    """When the battery ran out, or would at its mean drain. None if it was hardly used."""
    if mote.emptied_us is not None:
        return mote.emptied_us / 1e6 / DAY_S
    now_us = mote.world.mission_us
    powered_s = mote.supply.powered_us(now_us) / 1e6
    # A node that was killed early has little but its first negotiation to go by.
    if not powered_s or (not mote.is_on and powered_s < now_us / 1e6 / 10):
        return None
    return (powered_s + mote.supply.left_mc(now_us) / mean_current_ma(mote)) / DAY_S


def node_entries(voyage: Voyage) -> list[dict[str, Any]]:
    deployment, now_us = voyage.deployment, voyage.world.mission_us
    site = deployment.site
    rounds = negotiations(voyage.world.log)
    entries = []
    for mote in voyage.motes:
        rates = [each.values[mote.address] for each in rounds if mote.address in each.values]
        periods_s = [deployment.periods_s[rate] for rate in rates]
        figures = {
            **_position(site, mote.address),
            **_container(site, mote.address),
            **_way_out(deployment, mote.address),
            "neighbours": [site.names[other] for other in site.neighbours[mote.address]],
            "period_s": periods_s[0] if rates else None,
            "final_period_s": periods_s[-1] if rates else None,
            "lifetime_days": lifetime_days(mote),
            "battery_empty": mote.emptied_us is not None,
            "battery_left_share": mote.supply.left_mc(now_us) / mote.supply.capacity_mc,
            "mean_current_ma": mean_current_ma(mote),
            "self_discharge_mah": mote.supply.self_discharged_mc(now_us) / 3600,
            "error_c": voyage.logbook.expected_error_c(mote.address),
        }
        entries.append(tally.node_entry(site.names[mote.address], mote) | figures)
    return entries


def _position(site: Site, address: int) -> dict[str, float]:
    return dict(zip(("x_m", "y_m", "z_m"), site.positions_m[address], strict=True))


def _container(site: Site, address: int) -> dict[str, str]:
    return {"container": site.containers[site.container_of(address)]} if site.containers else {}


def _way_out(deployment: Deployment, address: int) -> dict[str, Any]:
    if not deployment.scenario.has_gateway_list:
        return {}
    site = deployment.site
    gateway = site.gateway_of[address]
    return {"gateway": site.names[gateway], "hops": site.router.hops(address, gateway)}


def gateway_list(voyage: Voyage) -> dict[str, list[dict[str, Any]]]:
    site = voyage.deployment.site
    if not voyage.deployment.scenario.has_gateway_list:
        return {}
    return {"gateways": [{"name": site.names[a], **_position(site, a)} for a in site.gateways]}


def plan_summary(voyage: Voyage, nodes: list[dict[str, Any]]) -> dict[str, Any]:
    lifetimes = [node["lifetime_days"] for node in nodes if node["lifetime_days"] is not None]
    kinds = [event.kind for event in voyage.script.events if event.kind in WARM_KINDS]
    fixed, now_us = voyage.fixed_rate, voyage.world.mission_us
    powered_s = sum(mote.supply.powered_us(now_us) for mote in voyage.motes) / 1e6
    used_mc = sum(mote.supply.used_mc(now_us) for mote in voyage.motes)
    return {
        "period_s": None if fixed is None else voyage.deployment.periods_s[fixed],
        "lasts": not voyage.ran_out(),
        "lifetime_days": min(lifetimes, default=None),
        "days_run": now_us / 1e6 / DAY_S,
        "powered_s": powered_s,
        "simulated_in_full_s": voyage.world.env.now / 1e6,
        "mean_current_ma": used_mc / powered_s if powered_s else 0.0,
        "error_c": voyage.logbook.expected_error_c(),
        "measured_error_c": voyage.logbook.measured_error_c(),
        "energy_by_state_j": tally.energy_by_state_j(nodes),
        "incidents": [
            {"kind": kind, **_incident(voyage, spell)}
            for kind, spell in zip(kinds, voyage.script.spells, strict=True)
        ],
    }


def _incident(voyage: Voyage, spell: WarmSpell) -> dict[str, Any]:
    """Times are from the incident's start; None for what never happened."""
    script, names = voyage.script, voyage.deployment.site.names
    limit_c = voyage.deployment.scenario.cargo.alarm_above_c
    end_s = min(spell.over_s, script.duration_s)
    crossed_s = script.cargo.first_above(limit_c, spell.spots, spell.start_s, end_s)
    alarm = voyage.logbook.first_alarm(spell)
    return {
        **_container(voyage.deployment.site, spell.spots[0]),
        "day": spell.start_s / DAY_S,
        "hours": (spell.end_s - spell.start_s) / 3600,
        "reached": spell.start_s < voyage.world.mission_us / 1e6,
        "limit_crossed_after_s": None if crossed_s is None else crossed_s - spell.start_s,
        "noticed_after_s": alarm and alarm.time_s - spell.start_s,
        "noticed_by": alarm and names[alarm.address],
    }


def timeline(voyage: Voyage) -> dict[str, list[dict[str, Any]]]:
    """The negotiations, the alarms at the gateways, and the nodes that went down."""
    names = voyage.deployment.site.names
    alarms, deaths = [], []
    noticed: dict[int, dict[str, Any]] = {}
    for time_s, address, event in voyage.world.log:
        if event[0] == "alarm" or event[0] == "clear":
            alarm = {"time_s": time_s, "node": names[event[1]], "raised": event[0] == "alarm"}
            alarms.append(alarm | {"reading_c": event[2] / 100})
        elif event[0] == "down":
            emptied_us = voyage.motes[address].emptied_us
            empty = emptied_us is not None and math.isclose(emptied_us / 1e6, time_s)
            cause = "battery empty" if empty else event[1] if len(event) > 1 else "scripted"
            deaths.append(
                {"time_s": time_s, "node": names[address], "cause": cause, "noticed_s": None}
            )
            noticed[address] = deaths[-1]
        elif event[0] == "up" and address in noticed:
            noticed[address]["cause"] = "reboot"
        elif event[0] == "lost" and event[1] in noticed:
            noticed.pop(event[1])["noticed_s"] = time_s
    rounds = [each.entry(number) for number, each in enumerate(negotiations(voyage.world.log), 1)]
    return {"negotiations": rounds, "alarms": alarms, "deaths": deaths}


def voyage_result(voyages: dict[str, Voyage], error: str | None) -> Result:
    voyage = voyages["negotiated"]
    deployment, site = voyage.deployment, voyage.deployment.site
    entries = {name: node_entries(each) for name, each in voyages.items()}
    plans = {name: plan_summary(each, entries[name]) for name, each in voyages.items()}
    nodes = entries["negotiated"]
    problem = deployment.problem("first negotiation")
    periods_s = [node["period_s"] for node in nodes]
    cost, violations = problem.evaluate(
        {v.name: s for v, s in zip(problem.variables, periods_s, strict=True)}
    )
    remedies = _remedies(voyages)
    mission = {
        "kind": "container",
        "lasts": plans["negotiated"]["lasts"] and not error,
        "remedies": remedies,
        "gateway_m": list(site.positions_m[site.gateways[0]]),
        **gateway_list(voyage),
        "plans": plans,
        **timeline(voyage),
    }
    too_big = refusal(voyage.world, site.names, deployment.algorithm.name)
    return Result(
        status="failed" if error else "infeasible" if remedies else "finished",
        assignment={node["name"]: node["period_s"] for node in nodes},
        cost=cost,
        violations=violations,
        lifetime_days=plans["negotiated"]["lifetime_days"],
        error=error,
        notes=[*advice.cautions(deployment, voyage.script), *filter(None, [too_big])],
        mission=mission,
        **building.verdict(deployment.unbuildable()),
        settings=deployment.scenario.as_settings(),
        **tally.totals(voyage.world, nodes, site.names),
    )


def _remedies(voyages: dict[str, Voyage]) -> list[str]:
    """Empty, unless even the slowest rate drains a sound battery before the voyage ends."""
    slowest = voyages.get("slowest")
    if slowest is None or not (slowest.ran_out() and voyages["negotiated"].ran_out()):
        return []
    deployment = slowest.deployment
    sound = [mote for mote in slowest.motes if mote.is_on or mote.emptied_us is not None]
    drain_ma = max(map(mean_current_ma, sound))
    if drain_ma * deployment.voyage_ms / 1000 <= deployment.charge_mc:
        return []
    return advice.remedies(deployment, drain_ma)
