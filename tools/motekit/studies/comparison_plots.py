"""Cost against one other measure, with intervals and the Pareto front."""

import textwrap
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from motekit.core.reports.drawing import BLUE, GREEN, RED
from motekit.core.reports.labels import place_labels
from motekit.studies import comparison_wording as wording
from motekit.studies.compare import MORE_IS_BETTER, Comparison
from motekit.studies.estimates import Estimate

Entry = dict[str, Any]

_LOG_RATIO = 20  # of the largest mean to the least
_LABEL_CHARACTERS = 22
_BARS: dict[str, Any] = {"elinewidth": 0.7, "capsize": 2}
_LOOKS: dict[str, dict[str, Any]] = {
    "Pareto front": {"marker": "D", "color": GREEN, "zorder": 4},
    "beaten": {"marker": "o", "color": BLUE, "markerfacecolor": "white"},
    "not always valid": {"marker": "x", "color": RED},
}


def trade_off(figure: Figure, comparison: Comparison, measure: str) -> None:
    """Small enough to be read on a phone."""
    figure.set_size_inches(4.3, 3.9)
    axes = figure.add_axes((0.17, 0.125, 0.76, 0.735))
    entries = [entry for entry in comparison["contenders"] if entry["cost"] and entry[measure]]
    for entry in entries:
        x, y = entry[measure], entry["cost"]
        look = _LOOKS[_standing(entry, measure)] | _BARS
        look["ecolor"] = to_rgba(look["color"], 0.45)
        axes.errorbar(x["mean"], y["mean"], y["margin"], x["margin"], markersize=5.5, **look)
    cost, rising = wording.cost_name(comparison), comparison["objective"] == "max"
    _scale(axes, axes.xaxis, [e[measure] for e in entries], wording.HEADINGS[measure])
    _scale(axes, axes.yaxis, [e["cost"] for e in entries], cost)
    front = _front(axes, [entry for entry in entries if measure in entry["pareto"]], measure)
    labels = [
        axes.text(e[measure]["mean"], e["cost"]["mean"], _label(e, comparison), fontsize=8.5)
        for e in entries
    ]
    place_labels(axes, labels, [*front, *(bar for e in entries for bar in _bars(axes, e, measure))])
    corner = f"{'top' if rising else 'bottom'} {'right' if measure in MORE_IS_BETTER else 'left'}"
    title = f"{cost} against {wording.NOUNS[measure]}: best at the {corner}"
    figure.text(0.02, 0.955, title, fontweight="bold")
    standings = [name for name in _LOOKS if any(_standing(e, measure) == name for e in entries)]
    keys = [Line2D([], [], linestyle="", markersize=5.5, **_LOOKS[name]) for name in standings]
    figure.legend(keys, standings, loc="upper left", bbox_to_anchor=(-0.015, 0.955), ncols=3)


def _standing(entry: Entry, measure: str) -> str:
    if entry["invalid"]:
        return "not always valid"
    return "Pareto front" if measure in entry["pareto"] else "beaten"


def _label(entry: Entry, comparison: Comparison) -> str:
    name = entry["name"].rpartition("/")[2]
    if sum(other["name"].rpartition("/")[2] == name for other in comparison["contenders"]) > 1:
        name = entry["name"]
    lines = textwrap.wrap(name.replace(",", ", "), _LABEL_CHARACTERS)
    valid = [f"({entry['valid']} of {len(comparison['seeds'])} valid)"] * bool(entry["invalid"])
    return "\n".join([*lines, *valid])


def _scale(axes: Axes, axis: Axis, estimates: list[Estimate], heading: str) -> None:
    """Logarithmic, if a linear axis would heap most of the points up at one end."""
    means = [estimate["mean"] for estimate in estimates] or [0]
    spans = [_span(estimate) for estimate in estimates] or [(0, 0)]
    low, high = min(low for low, _ in spans), max(high for _, high in spans)
    name = "x" if axis is axes.xaxis else "y"
    if min(means) > 0 and max(means) > _LOG_RATIO * min(means):
        low = max(low, min(means) / 3)  # an interval may reach below zero
        room = (high / low) ** 0.1
        axes.set(**{f"{name}scale": "log", f"{name}lim": (low / room, high * room)})
        axis.set_major_locator(LogLocator(subs=(1, 3) if high < 300 * low else (1,), numticks=7))
        axis.set_minor_locator(NullLocator())
        heading += ", on a log scale"
    else:
        room = 0.12 * (high - low) or 0.1 * abs(high) or 1
        axes.set(**{f"{name}lim": (low - room, high + room)})
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low - room, high + room)
        least = max(low - room, 0) if min(means) >= 0 else low - room
        axis.set_ticks([tick for tick in ticks if least <= tick <= high + room])
    axis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick + 0:,.8g}"))
    axis.set_label_text(heading)


def _span(estimate: Estimate) -> tuple[float, float]:
    margin = estimate["margin"] or 0
    return estimate["mean"] - margin, estimate["mean"] + margin


def _front(axes: Axes, entries: list[Entry], measure: str) -> list[Bbox]:
    """Draw the best cost on offer at each price, as steps. Returns where they lie."""
    points = [(entry[measure]["mean"], entry["cost"]["mean"]) for entry in entries]
    points.sort(reverse=measure in MORE_IS_BETTER)
    corners = points[:1]
    for x, y in points[1:]:
        corners += [(x, corners[-1][1]), (x, y)]
    axes.plot([x for x, _ in corners], [y for _, y in corners], "--", color=GREEN, linewidth=1)
    return [_box(axes, *ends) for ends in pairwise(corners)]


def _bars(axes: Axes, entry: Entry, measure: str) -> list[Bbox]:
    x, y = entry[measure]["mean"], entry["cost"]["mean"]
    (left, right), (bottom, top) = _span(entry[measure]), _span(entry["cost"])
    return [_box(axes, (left, y), (right, y)), _box(axes, (x, bottom), (x, top))]


def _box(axes: Axes, start: tuple[float, float], end: tuple[float, float]) -> Bbox:
    ends = axes.transData.transform([start, end])
    return Bbox([ends.min(axis=0), ends.max(axis=0)]).padded(1)
