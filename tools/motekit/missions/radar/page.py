"""The radar mission's report and files. The page's script draws each period on the map."""

import math
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from firmware_py.apps.radar.coverage import DIRECTIONS, FULL, worth
from motekit.core.reports import wording
from motekit.core.reports.drawing import BLUE, FAINT, INK, ORANGE, RED, draw
from motekit.core.reports.folder import write_result
from motekit.core.reports.page import template
from motekit.core.result import Result
from motekit.missions.radar import wording as radar_wording
from motekit.missions.radar.deployment import Deployment
from motekit.missions.radar.scoring import NO_SCAN

_RANGE = 100  # in the map's units
_MOST_SHAPES = 60_000  # beams and storms in all of the map's frames
_MOST_ROWS = 1000
_COLOURS = {"optimum": INK, "scanned": BLUE, "uncoordinated": ORANGE}


def write_radar_report(result: Result, deployment: Deployment, folder: Path) -> None:
    mission = wording.mission_of(result)
    periods = mission["periods"]
    page = template(__package__, "page.html").render(
        result=result,
        mission=mission,
        say=wording,
        radar=radar_wording,
        most_rows=_MOST_ROWS,
        map=_map(deployment, periods),
        plots=[draw(plot, result) for plot in (_shares, _times)] if periods else [],
    )
    rows = (period | {key: " ".join(period[key]) for key in ("late", "down")} for period in periods)
    write_result(result, folder, {"periods.csv": rows}, page)


def _map(deployment: Deployment, periods: list[dict[str, Any]]) -> dict[str, Any]:
    """North is up, and lengths are hundredths of the range. A long mission is thinned out."""
    site = deployment.site
    scale = _RANGE / site.range_m
    radars = [
        (r.name, r.controller, round(r.x_m * scale), -round(r.y_m * scale)) for r in site.radars
    ]
    _, _, xs, ys = zip(*radars, strict=True)
    corner = min(xs) - _RANGE, min(ys) - _RANGE
    shapes = sum(len(radars) + period["storms"] for period in periods)
    step = math.ceil(shapes / _MOST_SHAPES) or 1
    return {
        "box": [*corner, max(xs) + _RANGE - corner[0], max(ys) + _RANGE - corner[1]],
        "radars": radars,
        "step": step,
        "frames": [_frame(deployment, period, scale) for period in periods[::step]],
    }


def _frame(deployment: Deployment, period: dict[str, Any], scale: float) -> dict[str, Any]:
    """A storm is its x, y, radius and weight, then the percentage scanned under each plan."""
    letters = [period["beams"], period["uncoordinated_beams"]]
    plans = [
        {r: DIRECTIONS.index(way) for r, way in enumerate(p) if way != NO_SCAN} for p in letters
    ]
    storms = []
    for sighted in deployment.skies[period["period"] - 1]:
        x, y, radius = (round(length_m * scale) for length_m in sighted.storm[:3])
        scanned = [100 * worth(1, sighted.seen, beams) // FULL for beams in plans]
        storms.append([x, -y, max(2, radius), sighted.weight, *scanned])
    return {"caption": radar_wording.caption(period), "beams": letters, "storms": storms}


def _axes(figure: Figure, title: str) -> Any:
    """Small enough to be read on a phone."""
    figure.set_size_inches(4.3, 3.0)
    axes = figure.add_axes((0.13, 0.15, 0.84, 0.66))
    axes.set_xlabel("Period")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.text(0.02, 0.94, title, fontweight="bold")
    return axes


def _key(figure: Figure) -> None:
    figure.legend(loc="upper left", bbox_to_anchor=(-0.01, 0.94), ncols=3)


def _shares(figure: Figure, result: Result) -> None:
    axes, periods = _axes(figure, "Storm weight scanned"), wording.mission_of(result)["periods"]
    for plan, colour in _COLOURS.items():
        shares = [period[f"{plan}_share"] for period in periods]
        if any(share is not None for share in shares):
            style = (":" if plan == "optimum" else "-") + "." * (len(periods) < 20)
            points = [math.nan if share is None else share for share in shares]
            label = radar_wording.PLANS[plan]
            axes.plot(range(1, len(points) + 1), points, style, color=colour, label=label)
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if axes.lines:
        _key(figure)


def _times(figure: Figure, result: Result) -> None:
    axes, periods = _axes(figure, "Seconds to agree"), wording.mission_of(result)["periods"]
    deadline_s = result.settings["scanning"]["deadline_s"]
    axes.axhline(deadline_s, color=FAINT, label="Deadline")
    agreed = [(p["period"], p["negotiation_s"]) for p in periods if p["negotiation_s"] is not None]
    missed = [(p["period"], deadline_s) for p in periods if p["late"]]
    for label, points, marker, colour in (
        ("Agreed", agreed, ".", BLUE),
        ("Missed", missed, "x", RED),
    ):
        if points:
            axes.plot(*zip(*points, strict=True), marker, color=colour, label=label)
    axes.set_ylim(0, 1.1 * deadline_s)
    _key(figure)
