"""An application's report and files."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from motekit.core.reports import wording
from motekit.core.reports.drawing import BLUE, FAINT, draw, frame, legend
from motekit.core.reports.folder import write_result
from motekit.core.reports.page import template
from motekit.core.result import Result
from motekit.core.site import plots
from motekit.files.errors import printable
from motekit.missions.app import wording as app_wording
from motekit.missions.app.outcome import Outcome, Row

Batteries = Sequence[tuple[float, list[float]]]  # a time, and each node's share
_MOST_CURVES = 30
_MOST_NAMED = 7
_MOST_POINTS = 3000  # of a plot that is drawn as shapes
_READINGS_HEADING = ("time_s", "node", "channel", "value", "unit")
_LOG_HEADING = ("time_s", "node", "kind", "text")


def write_report(outcome: Outcome, batteries: Batteries, folder: Path) -> None:
    result = outcome.result
    groups = {n["value"]: f"agreed on {app_wording.value_name(n['value'])}" for n in result.nodes}
    groups = dict(sorted(groups.items(), key=lambda item: (len(item[1]), item[1])))
    page = template(__package__, "page.html").render(
        result=result,
        mission=wording.mission_of(result),
        log=outcome.log,
        say=wording,
        app=app_wording,
        channels={
            name: draw(_channel, result, name, outcome.readings, name=name)
            for name, channel in wording.mission_of(result)["channels"].items()
            if channel["count"]
        },
        node_map=draw(
            plots.node_map, result, "value", groups if result.assignment else {None: "node"}
        ),
        energy=draw(_energy, result),
        batteries=draw(_batteries, result, batteries) if batteries else None,
    )
    tables = {"readings.csv": outcome.readings, "log.csv": outcome.log}
    headings = {"readings.csv": _READINGS_HEADING, "log.csv": _LOG_HEADING}
    write_result(result, folder, tables, page, headings)


def _channel(figure: Figure, result: Result, name: str, readings: list[Row]) -> None:
    mission = wording.mission_of(result)
    frame(figure, 3.1)
    axes = figure.subplots()
    unit, unit_s = plots.time_unit(result.sim_time_s)
    gaps_s = [(gap["from_s"], gap["to_s"]) for gap in mission["record"]["gaps"]]
    by_node = defaultdict(list)
    for row in readings:
        if row["channel"] == name:
            by_node[row["node"]].append(
                (row["time_s"], math.nan if row["value"] is None else row["value"])
            )
    shown = [node["name"] for node in result.nodes if node["name"] in by_node]
    shown = shown[:: math.ceil(len(shown) / _MOST_CURVES)]
    colours = colormaps["viridis"](np.linspace(0.05, 0.85, len(shown)))
    many = sum(len(by_node[node]) for node in shown) > _MOST_POINTS
    for node, colour in zip(shown, colours, strict=True):
        breaks = [((from_s + to_s) / 2, math.nan) for from_s, to_s in gaps_s]
        times_s, values = np.array(sorted(by_node[node] + breaks, key=lambda point: point[0])).T
        # Matplotlib leaves out a label that starts with an underscore.
        label = f" {plots.label(node)}" if len(shown) <= _MOST_NAMED else None
        marker = "." if len(times_s) < 50 else None
        axes.plot(
            times_s / unit_s,
            values,
            color=colour,
            linewidth=0.8,
            marker=marker,
            label=label,
            rasterized=many,
        )
    for number, (from_s, to_s) in enumerate(gaps_s):
        label = None if number else "fast-forwarded"
        axes.axvspan(
            from_s / unit_s, to_s / unit_s, color=FAINT, alpha=0.3, linewidth=0, label=label
        )
    title = printable(app_wording.channel_title(name, mission["channels"][name]))
    axes.set(xlabel=unit, ylabel=title, xlim=(0, max(result.sim_time_s, 1) / unit_s))
    if gaps_s or len(shown) <= _MOST_NAMED:
        legend(figure)


def _energy(figure: Figure, result: Result) -> None:
    frame(figure, 3.1)
    plots.energy_by_node(figure.subplots(), result.nodes)
    legend(figure)


def _batteries(figure: Figure, result: Result, batteries: Batteries) -> None:
    frame(figure, 3.1)
    axes = figure.subplots()
    unit, unit_s = plots.time_unit(result.sim_time_s)
    times = [time_s / unit_s for time_s, _ in batteries]
    percent = 100 * np.array([shares for _, shares in batteries])
    every = math.ceil(len(result.nodes) / _MOST_CURVES)
    axes.plot(times, percent[:, ::every], color=BLUE, alpha=0.25, linewidth=0.7)
    axes.plot(times, percent.min(axis=1), color=BLUE, linewidth=1.8, label="lowest")
    axes.set(xlabel=unit, ylabel="Charge left (%)", ylim=(0, 102))
    axes.set_xlim(0, max(result.sim_time_s, 1) / unit_s)
    legend(figure)
