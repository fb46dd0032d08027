"""What each period's scan was worth, from the controllers' logs."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from firmware_py.apps.radar.coverage import DIRECTIONS, FULL, lone_choices, worth
from motekit.missions.radar.deployment import Deployment
from simnet.world import Record

NO_SCAN = "-"


class Scan(NamedTuple):
    """One controller's, in one period."""

    beams: str  # a letter for each of its radars
    agreed_ms: int | None  # None if it missed the deadline


Scans = dict[int, Scan]  # by address; a controller that was down has none


def scans_by_period(log: Iterable[Record], count: int) -> list[Scans]:
    """Those of the first `count` periods."""
    periods: list[Scans] = [{} for _ in range(count)]
    for _, address, event in log:
        if event[0] == "scan" and event[1] < count:
            periods[event[1]][address] = Scan(*event[2:])
    return periods


def score(deployment: Deployment, period: int, scans: Scans) -> dict[str, Any]:
    """The baselines have the radars that did scan, so a dead controller costs all three alike."""
    site, sky = deployment.site, deployment.skies[period]
    beams = {
        radar: DIRECTIONS.index(letter)
        for address, scan in sorted(scans.items())
        for radar, letter in zip(site.owned[address], scan.beams, strict=True)
    }
    storms = [(sighted.weight, sighted.seen) for sighted in sky]
    choices = lone_choices(storms, list(beams))
    lone = dict(zip(beams, choices, strict=True))
    best = None
    if deployment.scenario.simulation.optimum:
        from motekit.missions.radar.optimum import best_worth

        best = best_worth(sky, beams)
    agreed_ms = [scan.agreed_ms for scan in scans.values() if scan.agreed_ms is not None]
    late = [site.names[a] for a, scan in sorted(scans.items()) if scan.agreed_ms is None]
    return {
        "period": period + 1,
        "time_s": period * deployment.scenario.scanning.period_ms / 1000,
        "storms": len(sky),
        "weight": sum(sighted.weight for sighted in sky),
        "scanned": sum(worth(*storm, beams) for storm in storms) / FULL,
        "uncoordinated": sum(worth(*storm, lone) for storm in storms) / FULL,
        "optimum": None if best is None else best / FULL,
        "negotiation_s": None if late or not agreed_ms else max(agreed_ms) / 1000,
        "late": late,
        "down": [name for address, name in enumerate(site.names) if address not in scans],
        "beams": _letters(beams, len(site.radars)),
        "uncoordinated_beams": _letters(lone, len(site.radars)),
    }


def _letters(beams: Mapping[int, int], count: int) -> str:
    return "".join(DIRECTIONS[beams[r]] if r in beams else NO_SCAN for r in range(count))
