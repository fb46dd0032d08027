"""`run`: simulate a container voyage under the negotiated plan and two fixed ones."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from motekit import tally
from motekit.container import advice, outcome
from motekit.container.deployment import Deployment
from motekit.container.scenario import load_with_algorithm
from motekit.container.script import Script
from motekit.container.voyage import Voyage
from motekit.files.text import check_writable
from motekit.provisioning.provision import check_seed
from motekit.result import Result

Progress = Callable[[str, float], None]  # a plan's name, and the share of its voyage that is done


def run(
    scenario: str | os.PathLike[str] = "container",
    *,
    algo: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
) -> Result:
    """Simulate a scenario file, or a built-in scenario by name.

    `overrides` maps dotted keys, such as "voyage.days", to values. With `out`, the report and
    the data files are written to that folder. Raises InputError for bad input.
    """
    folder = None if out is None else Path(out)
    algorithm = None if algo is None else os.fspath(algo)
    return run_with_progress(
        os.fspath(scenario), algorithm, overrides or {}, seed, folder, lambda *_: None
    )


def run_with_progress(
    name: str,
    algo: str | None,
    overrides: Mapping[str, Any],
    seed: int,
    out: Path | None,
    progress: Progress,
) -> Result:
    check_seed(seed)
    scenario = load_with_algorithm(name, algo, overrides)
    deployment = Deployment(scenario, seed)
    script = Script(deployment)
    if out is not None:
        check_writable(out)
    voyages = {"negotiated": Voyage(deployment, script, None)}
    error = voyages["negotiated"].sail(partial(progress, "negotiated"))
    baselines = {"fastest": 0} if scenario.simulation.baselines else {}
    if scenario.simulation.baselines or voyages["negotiated"].ran_out():
        baselines["slowest"] = len(deployment.periods_ms) - 1
    for plan, rate in baselines.items():
        if error:
            break
        voyages[plan] = Voyage(deployment, script, rate)
        error = voyages[plan].sail(partial(progress, plan))
    result = voyage_result(voyages, error)
    if out is not None:
        from motekit.reports.folder import write_report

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
        "gateway_m": list(site.positions_m[site.gateway]),
        "plans": plans,
        **outcome.timeline(voyage),
    }
    return Result(
        status="failed" if error else "infeasible" if remedies else "finished",
        assignment={node["name"]: node["period_s"] for node in nodes},
        cost=cost,
        violations=violations,
        lifetime_days=plans["negotiated"]["lifetime_days"],
        error=error,
        notes=advice.cautions(deployment, voyage.script),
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
    drain_ma = max(
        outcome.mean_current_ma(mote) for mote in slowest.motes if mote.node or mote.emptied_us
    )
    if drain_ma * deployment.voyage_ms / 1000 <= deployment.charge_mc:
        return []
    return advice.remedies(deployment, drain_ma)
