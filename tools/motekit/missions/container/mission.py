"""`run`: simulate a container voyage under the negotiated plan and two fixed ones."""

from functools import partial
from pathlib import Path

from motekit.core import tally
from motekit.core.provisioning.memory import refusal
from motekit.core.result import Result
from motekit.files.errors import warn
from motekit.files.text import check_writable
from motekit.missions.container import advice, outcome
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.scenario import Scenario
from motekit.missions.container.script import Script
from motekit.missions.container.voyage import Voyage
from motekit.missions.running import Progress


def run_voyages(scenario: Scenario, seed: int, out: Path | None, progress: Progress) -> Result:
    deployment = Deployment(scenario, seed)
    script = Script(deployment)
    if out is not None:
        check_writable(out)
    if scenario.simulation.baselines and (warning := advice.jam_warning(deployment)):
        warn(warning)
    voyages = {"negotiated": Voyage(deployment, script, None)}
    error = voyages["negotiated"].sail(partial(progress, "negotiated plan"))
    baselines = {"fastest": 0} if scenario.simulation.baselines else {}
    if scenario.simulation.baselines or voyages["negotiated"].ran_out():
        baselines["slowest"] = len(deployment.periods_ms) - 1
    for plan, rate in baselines.items():
        if error:
            break
        voyages[plan] = Voyage(deployment, script, rate)
        error = voyages[plan].sail(partial(progress, f"{plan} plan"))
    result = voyage_result(voyages, error)
    if out is not None:
        from motekit.missions.container.page import write_report

        write_report(result, {plan: v.logbook.entries for plan, v in voyages.items()}, out)
    return result


def voyage_result(voyages: dict[str, Voyage], error: str | None) -> Result:
    voyage = voyages["negotiated"]
    deployment, site = voyage.deployment, voyage.deployment.site
    entries = {name: outcome.node_entries(each) for name, each in voyages.items()}
    plans = {name: outcome.plan_summary(each, entries[name]) for name, each in voyages.items()}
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
        **outcome.gateway_list(voyage),
        "plans": plans,
        **outcome.timeline(voyage),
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
    drain_ma = max(map(outcome.mean_current_ma, sound))
    if drain_ma * deployment.voyage_ms / 1000 <= deployment.charge_mc:
        return []
    return advice.remedies(deployment, drain_ma)
