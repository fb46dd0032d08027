"""The radar mission's result."""

import statistics
from itertools import pairwise
from typing import Any

from motekit.core import building, tally
from motekit.core.mission import Progress
from motekit.core.provisioning.memory import refusal
from motekit.core.result import Result
from motekit.files.errors import some
from motekit.missions.radar.campaign import Campaign
from motekit.missions.radar.scoring import NO_SCAN, scans_by_period, score

Period = dict[str, Any]
PLANS = ("scanned", "uncoordinated", "optimum")


def scan_result(campaign: Campaign, error: str | None, progress: Progress) -> Result:
    deployment, world = campaign.deployment, campaign.world
    site = deployment.site
    periods = _periods(campaign, progress)
    totals = {key: _total(periods, key) for key in ("weight", *PLANS)}
    times_s = [p["negotiation_s"] for p in periods if p["negotiation_s"] is not None]
    mission = {
        "kind": "radar",
        **_shares(totals),
        "deadline_misses": sum(bool(period["late"]) for period in periods),
        "negotiation_s": statistics.fmean(times_s) if times_s else None,
        "range_m": site.range_m,
        "radars": [radar._asdict() for radar in site.radars],
        "periods": [period | _shares(period) for period in periods],
    }
    nodes = [
        tally.node_entry(name, mote)
        | {
            "radars": len(site.owned[mote.address]),
            "neighbours": [site.names[other] for other in site.neighbours[mote.address]],
            "deadline_misses": sum(name in period["late"] for period in periods),
            "periods_down": sum(name in period["down"] for period in periods),
        }
        for name, mote in zip(site.names, world.motes, strict=True)
    ]
    return Result(
        status="failed" if error else "finished",
        assignment={radar.name: _last_beam(periods, at) for at, radar in enumerate(site.radars)},
        cost=totals["scanned"],
        violations=0,
        bound=totals["optimum"] if periods else None,
        error=error,
        notes=_notes(campaign, periods),
        mission=mission,
        **building.verdict(deployment.unbuildable()),
        settings=deployment.scenario.as_settings(),
        **tally.totals(world, nodes, site.names),
    )


def _periods(campaign: Campaign, progress: Progress) -> list[Period]:
    """Those whose deadline has passed."""
    deployment, now_ms = campaign.deployment, campaign.world.mission_us // 1000
    scanning = deployment.scenario.scanning
    count = min(scanning.periods, (now_ms - scanning.deadline_ms) // scanning.period_ms + 1)
    readings = list(pairwise([*campaign.readings, campaign.read_meters()]))
    periods = []
    for period, scans in enumerate(scans_by_period(campaign.world.log, count)):
        progress("baselines", period / count)
        spent: Period = {"frames": None, "energy_j": None}
        if campaign.world.env.now:  # under a gateway nothing is simulated, or read each period
            before, after = readings[period]
            spent = {key: getattr(after, key) - getattr(before, key) for key in spent}
        periods.append(score(deployment, period, scans) | spent)
    return periods


def _total(periods: list[Period], key: str) -> float | None:
    amounts = [period[key] for period in periods]
    return None if None in amounts else sum(amounts)


def _shares(amounts: Period) -> dict[str, float | None]:
    weight = amounts["weight"]
    return {
        f"{plan}_share": amounts[plan] / weight if weight and amounts[plan] is not None else None
        for plan in PLANS
    }


def _last_beam(periods: list[Period], radar: int) -> str | None:
    beams = (period["beams"][radar] for period in reversed(periods))
    return next((beam for beam in beams if beam != NO_SCAN), None)


def _notes(campaign: Campaign, periods: list[Period]) -> list[str]:
    deployment = campaign.deployment
    scenario, names = deployment.scenario, deployment.site.names
    notes = list(filter(None, [refusal(campaign.world, names, deployment.algorithm.name)]))
    notes += deployment.layouts.notes(names)
    if periods and not any(period["storms"] for period in periods):
        notes.append("No storm came within range. Check weather, storms and layout.range_km.")
    if 2 * sum(bool(period["late"]) for period in periods) > len(periods):
        notes.append(
            f"{deployment.algorithm.name} seldom finishes in time on {scenario.hardware.radio}, so "
            "the radars take its best plan so far. Raise scanning.deadline_s, or try another."
        )
    unproved = sum(period["optimum"] is None for period in periods)
    if unproved and scenario.simulation.optimum:
        notes.append(f"The optimum was too hard to prove in {unproved} of {len(periods)} periods.")
    apart = [f"{names[a]} and {names[b]}" for a, b in deployment.router.unreachable if a < b]
    if apart:
        notes.append(f"No radio route joins {some(apart)}. Add their links to layout.links.")
    return notes
