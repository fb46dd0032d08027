"""The four plots of a voyage. Each fills the figure that it is given."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from motekit.core.reports import wording
from motekit.core.reports.drawing import (
    BLUE,
    FAINT,
    GREEN,
    INK,
    ORANGE,
    RED,
    WIDTH_IN,
    frame,
    legend,
)
from motekit.core.result import Result
from motekit.files.errors import printable
from motekit.missions.container import wording as voyage_wording
from motekit.missions.container.logbook import Entry
from motekit.missions.container.outcome import DAY_S
from motekit.missions.container.overview import MANY_NODES

_MOST_LABELS = 80
_SAMPLED_CURVES = 30  # of many nodes
_MOST_CLOSE_UPS = 3
_STATE_COLOURS = ("#d55e00", ORANGE, BLUE, GREEN, "#cc79a7", "#9aa5b1")
_FLAT_M = 0.01


def node_map(figure: Figure, result: Result) -> None:
    """From above; and from the side too, if the nodes stand at different heights."""
    places_m = np.array([[node[f"{axis}_m"] for axis in "xyz"] for node in result.nodes])
    mission = wording.mission_of(result)
    listed_m = [[each[f"{axis}_m"] for axis in "xyz"] for each in mission.get("gateways", ())]
    gateways_m = np.array(listed_m or [mission["gateway_m"]])
    spans_m = np.ptp([*places_m, *gateways_m], axis=0) + _FLAT_M
    views = {1: "From above"} | ({2: "From the side"} if spans_m[2] > 2 * _FLAT_M else {})
    heights_in = [np.clip(WIDTH_IN * spans_m[up] / spans_m[0], 1.2, 6 / len(views)) for up in views]
    frame(figure, sum(heights_in) + 0.55 * len(views) + 0.5)
    grid = figure.add_gridspec(len(views), height_ratios=heights_in, hspace=0.3)
    for row, (up, title) in enumerate(views.items()):
        axes = figure.add_subplot(grid[row])
        _view(axes, result, places_m[:, [0, up]])
        stars_m = gateways_m[:, [0, up]]
        axes.plot(*stars_m.T, "*", color=INK, markersize=14, label="gateway", zorder=4)
        for each, star_m in zip(mission.get("gateways", ())[:_MOST_LABELS], stars_m, strict=False):
            axes.annotate(_label(each["name"]), star_m, (7, 4), textcoords="offset points")
        for shapes in axes.collections:  # one for each of many nodes would swell the page
            shapes.set_rasterized(len(places_m) > MANY_NODES)
        axes.set(title=title, ylabel=f"{'xyz'[up]} (m)")
        axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel("x (m)")
    legend(figure)


def _view(axes: Axes, result: Result, points_m: Any) -> None:
    nodes = result.nodes
    at = {node["name"]: point for node, point in zip(nodes, points_m, strict=True)}
    pairs = [(at[n["name"]], at[o]) for n in nodes for o in n["neighbours"] if n["name"] < o]
    axes.add_collection(LineCollection(pairs, colors=FAINT, linewidths=0.6, zorder=1))
    periods_s = sorted({node["period_s"] for node in nodes}, key=lambda s: s or np.inf)
    colours = colormaps["viridis"](np.linspace(0.85, 0.2, len(periods_s)))
    size = 60 if len(nodes) <= _MOST_LABELS else 14
    for period_s, colour in zip(periods_s, colours, strict=True):
        chosen = points_m[[node["period_s"] == period_s for node in nodes]]
        axes.scatter(
            chosen[:, 0], chosen[:, 1], size, color=colour, label=wording.period(period_s), zorder=2
        )
    dead = points_m[[not node["alive"] for node in nodes]]
    if len(dead):
        axes.scatter(
            dead[:, 0], dead[:, 1], size, marker="x", color=RED, label="dead by the end", zorder=3
        )
    for name, point in at.items() if len(nodes) <= _MOST_LABELS else ():
        axes.annotate(_label(name), point, (5, 3), textcoords="offset points", fontsize=8)


def _label(name: str) -> str:
    return printable(name if len(name) <= 14 else name[:13] + "…")


def energy(figure: Figure, result: Result) -> None:
    """Each plan's mean power, and each node's energy under the negotiated plan."""
    plans, nodes = wording.mission_of(result)["plans"], result.nodes
    frame(figure, 3.1)
    by_plan, by_node = figure.subplots(1, 2, width_ratios=(1, 2.6))
    ranked = sorted(nodes, key=lambda node: -node["energy_j"])
    edges = np.linspace(0, len(nodes), 1 + min(len(nodes), MANY_NODES)).astype(int)
    ranked = [ranked[rank] for rank in edges[:-1]]
    plan_floor, node_floor = np.zeros(len(plans)), np.zeros(len(ranked))
    powered_s = np.array([plan["powered_s"] or 1 for plan in plans.values()])
    for (state, label), colour in zip(wording.STATES.items(), _STATE_COLOURS, strict=True):
        plan_mw = [1000 * p["energy_by_state_j"][state] for p in plans.values()] / powered_s
        by_plan.bar(list(plans), plan_mw, 0.65, plan_floor, color=colour, label=label)
        node_j = np.array([node["energy_by_state_j"][state] for node in ranked])
        by_node.stairs(node_floor + node_j, edges, baseline=node_floor, fill=True, color=colour)
        plan_floor, node_floor = plan_floor + plan_mw, node_floor + node_j
    by_plan.set(title="Each plan", ylabel="Mean power of a node (mW)")
    by_node.set(title="Each node, negotiated plan", ylabel="Energy (J)", xlim=(0, len(nodes)))
    by_node.set(xlabel="Nodes, hungriest first", ylim=(0, None))
    legend(figure)


def batteries(figure: Figure, result: Result, logbooks: dict[str, list[Entry]]) -> None:
    frame(figure, 3.1)
    axes = figure.subplots()
    unit, unit_s = _time_unit(result.sim_time_s)
    for (plan, entries), colour in zip(logbooks.items(), (BLUE, ORANGE, GREEN), strict=False):
        times = [entry.time_s / unit_s for entry in entries]
        percent = 100 * np.array([entry.battery_share for entry in entries])
        if plan == "negotiated":
            count = len(result.nodes)
            every = count // _SAMPLED_CURVES if count > _MOST_LABELS else 1
            curves = [np.column_stack([times, curve]) for curve in percent.T[::every]]
            label = "each node" if every == 1 else f"one node in {every}"
            each = LineCollection(curves, colors=BLUE, alpha=0.2, linewidths=0.7, label=label)
            axes.add_collection(each)
        style = "-" if plan == "negotiated" else "--"
        label = f"lowest, {voyage_wording.PLANS[plan].lower()}"
        axes.plot(times, percent.min(axis=1), style, color=colour, linewidth=1.8, label=label)
    voyage = result.settings["voyage"]
    axes.axhspan(0, 100 * voyage["reserve"], color=FAINT, alpha=0.4, linewidth=0, label="reserve")
    axes.set(xlabel=unit, ylabel="Charge left (%)", ylim=(0, 102))
    axes.set_xlim(0, max(result.sim_time_s, 1) / unit_s)
    legend(figure)


def temperatures(figure: Figure, result: Result, entries: list[Entry]) -> None:
    """The whole voyage at one sensor, and a close-up of each of the first incidents."""
    incidents = wording.mission_of(result)["plans"]["negotiated"]["incidents"]
    close_ups = [incident for incident in incidents if incident["reached"]][:_MOST_CLOSE_UPS]
    frame(figure, 5.6 if close_ups else 3.1)
    grid = figure.add_gridspec(1 + bool(close_ups), max(1, len(close_ups)), hspace=0.45)
    whole = figure.add_subplot(grid[0, :])
    unit, unit_s = _time_unit(result.sim_time_s)
    name = _trace(whole, result, entries, 0, unit_s, None)
    whole.set(title=f"The voyage, at node {name}", xlabel=unit, ylabel="°C")
    for column, incident in enumerate(close_ups):
        axes = figure.add_subplot(grid[1, column])
        start_s, length_s = incident["day"] * DAY_S, incident["hours"] * 3600
        during = [e for e in entries if -1 <= e.time_s - start_s <= 2 * length_s] or entries[-1:]
        name = _trace(axes, result, during, start_s, 60, incident["noticed_by"])
        if incident["noticed_after_s"] is not None:
            minutes = incident["noticed_after_s"] / 60
            axes.axvline(minutes, color=RED, linewidth=1)
            place = axes.get_xaxis_transform()
            axes.annotate("first alarm", (minutes, 0.93), (4, 0), place, "offset points", color=RED)
        what = voyage_wording.INCIDENTS[incident["kind"]]
        title = f"{what} on day {incident['day']:g}, at node {name}"
        axes.set(title=title, xlabel="Minutes from its start", ylabel="" if column else "°C")
    legend(figure)


def _time_unit(span_s: float) -> tuple[str, int]:
    units = (("Day", DAY_S), ("Hour", 3600), ("Minute", 60), ("Second", 1))
    return next((unit for unit in units if span_s >= 2 * unit[1]), units[-1])


def _trace(
    axes: Axes, result: Result, entries: list[Entry], zero_s: float, unit_s: float, name: str | None
) -> str:
    """Plot one sensor: the named one, or that with the warmest estimate. Returns its label."""
    times = [(entry.time_s - zero_s) / unit_s for entry in entries]
    true_c = np.array([entry.true_c for entry in entries])
    estimate_c = np.array([entry.estimate_c for entry in entries], dtype=float)
    names = [node["name"] for node in result.nodes]
    warmest = int(np.nan_to_num(estimate_c, nan=-np.inf).max(axis=0).argmax())
    sensor = warmest if name is None else names.index(name)
    low_c, high_c = np.fmin.reduce(true_c, axis=1), np.fmax.reduce(true_c, axis=1)
    axes.fill_between(times, low_c, high_c, color=FAINT, alpha=0.6, linewidth=0, label="all cargo")
    label = "reading" if voyage_wording.is_measured(result) else "true"
    axes.plot(times, true_c[:, sensor], color=INK, linewidth=1, label=label)
    axes.plot(times, estimate_c[:, sensor], ".", color=ORANGE, markersize=4, label="estimate")
    limit_c = result.settings["cargo"]["alarm_above_c"]
    axes.axhline(limit_c, color=RED, linestyle=":", linewidth=1, label="alarm limit")
    axes.margins(x=0.01)
    return _label(names[sensor])
