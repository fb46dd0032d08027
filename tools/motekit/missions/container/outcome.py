"""A finished voyage in figures, as result.json holds them."""

from typing import Any

from motekit.core import building, tally
from motekit.core.provisioning.memory import refusal
from motekit.core.result import Result
from motekit.core.rounds import negotiations
from motekit.core.site import battery
from motekit.core.site.battery import DAY_S, mean_current_ma
from motekit.core.site.network import Site
from motekit.missions.container import advice
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.scenario import WARM_KINDS
from motekit.missions.container.voyage import Voyage
from simnet.cargo import WarmSpell


def node_entries(voyage: Voyage) -> list[dict[str, Any]]:
    deployment = voyage.deployment
    site = deployment.site
    rounds = negotiations(voyage.world.log)
    entries = []
    for mote in voyage.motes:
        rates = [each.values[mote.address] for each in rounds if mote.address in each.values]
        periods_s = [deployment.periods_s[rate] for rate in rates]
        figures = {
            **position(site, mote.address),
            **container(site, mote.address),
            **_way_out(deployment, mote.address),
            "neighbours": [site.names[other] for other in site.neighbours[mote.address]],
            "period_s": periods_s[0] if rates else None,
            "final_period_s": periods_s[-1] if rates else None,
            **battery.figures(mote),
            "error_c": voyage.logbook.expected_error_c(mote.address),
        }
        entries.append(tally.node_entry(site.names[mote.address], mote) | figures)
    return entries


def position(site: Site, address: int) -> dict[str, float]:
    return dict(zip(("x_m", "y_m", "z_m"), site.positions_m[address], strict=True))


def container(site: Site, address: int) -> dict[str, str]:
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
    return {"gateways": [{"name": site.names[a], **position(site, a)} for a in site.gateways]}


def plan_summary(voyage: Voyage, nodes: list[dict[str, Any]]) -> dict[str, Any]:
    lifetimes = [node["lifetime_days"] for node in nodes if node["lifetime_days"] is not None]
    kinds = [event.kind for event in voyage.script.events if event.kind in WARM_KINDS]
    fixed, now_us = voyage.fixed_rate, voyage.world.mission_us
    powered_s = sum(mote.supply.powered_us(now_us) for mote in voyage.motes) / 1e6
    used_mc = sum(mote.supply.used_mc(now_us) for mote in voyage.motes)
    return {
        "period_s": None
        if fixed is None or not voyage.shares
        else voyage.deployment.periods_s[fixed],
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
        **container(voyage.deployment.site, spell.spots[0]),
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
    alarms = [
        {
            "time_s": time_s,
            "node": names[event[1]],
            "raised": event[0] == "alarm",
            "reading_c": event[2] / 100,
        }
        for time_s, _, event in voyage.world.log
        if event[0] == "alarm" or event[0] == "clear"
    ]
    deaths = battery.deaths(voyage.world, names)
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
        "lone_logger_days": deployment.lone_logger_days(),
        **timeline(voyage),
    }
    too_big = refusal(voyage.world, site.names, deployment.algorithm.name)
    notes = [*advice.cautions(deployment, voyage.script), *filter(None, [too_big])]
    if voyage.cut_short:
        notes.append(
            "Some nodes share so seldom that fast-forward did not wait for their silence to be "
            "noticed after a fault. To see that, set simulation.fast_forward=false."
        )
    return Result(
        status="failed" if error else "infeasible" if remedies else "finished",
        assignment={node["name"]: node["period_s"] for node in nodes},
        cost=cost,
        violations=violations,
        lifetime_days=plans["negotiated"]["lifetime_days"],
        error=error,
        notes=notes,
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
