"""The four plots of a voyage. Each fills the figure that it is given."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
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
    frame,
    legend,
)
from motekit.core.result import Result
from motekit.core.site import plots as site_plots
from motekit.core.site.battery import DAY_S
from motekit.core.site.plots import MOST_LABELS, STATE_COLOURS
from motekit.missions.container import wording as voyage_wording
from motekit.missions.container.logbook import Entry

_SAMPLED_CURVES = 30  # of many nodes
_MOST_CLOSE_UPS = 3
_PLAN_COLOURS = dict(zip(voyage_wording.PLANS, (BLUE, RED, ORANGE, GREEN, INK), strict=True))


def node_map(figure: Figure, result: Result) -> None:
    periods_s = sorted({node["period_s"] for node in result.nodes}, key=lambda s: s or np.inf)
    site_plots.node_map(figure, result, "period_s", {s: wording.period(s) for s in periods_s})


def energy(figure: Figure, result: Result) -> None:
    """Each plan's mean power, and each node's energy under the negotiated plan."""
    plans, nodes = voyage_wording.shown_plans(result), result.nodes
    frame(figure, 3.1)
    by_plan, by_node = figure.subplots(1, 2, width_ratios=(1, 2.2))
    plan_floor = np.zeros(len(plans))
    powered_s = np.array([plan["powered_s"] or 1 for plan in plans.values()])
    for (state, label), colour in zip(wording.STATES.items(), STATE_COLOURS, strict=True):
        plan_mw = [1000 * p["energy_by_state_j"][state] for p in plans.values()] / powered_s
        if plan_mw.any():
            by_plan.bar(list(plans), plan_mw, 0.65, plan_floor, color=colour, label=label)
        plan_floor = plan_floor + plan_mw
    by_plan.set(title="Each plan", ylabel="Mean power of a node (mW)")
    by_plan.tick_params(axis="x", labelrotation=30 if len(plans) > 3 else 0)
    site_plots.energy_by_node(by_node, nodes)
    by_node.set_title("Each node, negotiated plan")
    legend(figure)


class Charges(Protocol):
    @property
    def time_s(self) -> float: ...

    @property
    def battery_share(self) -> Sequence[float]: ...


def batteries(
    figure: Figure,
    result: Result,
    logbooks: Mapping[str, Sequence[Charges]],
    plan_names: Mapping[str, str] = voyage_wording.PLANS,
) -> None:
    frame(figure, 3.1)
    axes = figure.subplots()
    unit, unit_s = site_plots.time_unit(result.sim_time_s)
    for plan in voyage_wording.shown_plans(result):
        entries, colour = logbooks[plan], _PLAN_COLOURS[plan]
        times = [entry.time_s / unit_s for entry in entries]
        percent = 100 * np.array([entry.battery_share for entry in entries])
        if plan == "negotiated":
            count = len(result.nodes)
            every = count // _SAMPLED_CURVES if count > MOST_LABELS else 1
            curves = [np.column_stack([times, curve]) for curve in percent.T[::every]]
            label = "each node" if every == 1 else f"one node in {every}"
            each = LineCollection(curves, colors=BLUE, alpha=0.2, linewidths=0.7, label=label)
            axes.add_collection(each)
        style = "-" if plan == "negotiated" else "--"
        label = f"lowest, {plan_names[plan].lower()}"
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
    unit, unit_s = site_plots.time_unit(result.sim_time_s)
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
    return site_plots.label(names[sensor])
