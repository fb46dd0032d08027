"""The plots of a sleeping fleet: its tree, who carried the load, and the gateway's record."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure

from motekit.core.reports.drawing import BLUE, FAINT, INK, ORANGE, RED, frame, legend
from motekit.core.reports.wording import mission_of
from motekit.core.result import Result
from motekit.core.site import plots as site_plots
from motekit.core.site.battery import DAY_S
from motekit.core.tree.collected import ancestors
from motekit.missions.container.reefer import wording
from motekit.missions.container.reefer.voyage import Entry
from motekit.missions.container.wording import INCIDENTS
from simnet.cargo import Vector

Truth = Callable[[float], Vector]  # every sensor's temperature at a time

_DUTIES = (  # the greatest share of its time for which a node relayed, in words, and as a colour
    (0, "never relayed", "#dbe4ec"),
    (0.25, "relayed up to 25% of the time", "#fdd27a"),
    (0.5, "up to 50%", "#f08a24"),
    (np.inf, "more", "#9c3106"),
)
_LOADS = ListedColormap(colormaps["YlOrBr"](np.linspace(0.25, 1, 64)))
_MOST_RELAYS = 30
_MOST_CLOSE_UPS = 3
_CLOSE_UP_POINTS = 240


class Reading(NamedTuple):
    time_s: float
    address: int
    reading_c: float | None  # None if the sensor gave none


def carried(parents: Sequence[int | None]) -> list[int]:
    """For each sensor, how many others send their records through it."""
    counts = [0] * len(parents)
    for address in range(len(parents)):
        for relay in ancestors(address, parents):
            if relay < len(parents):
                counts[relay] += 1
    return counts


def tree(figure: Figure, result: Result) -> None:
    """The last tree, with each node coloured by how long it has relayed."""
    nodes = result.nodes
    everyone = [*nodes, *mission_of(result)["gateways"]]
    addresses = {each["name"]: address for address, each in enumerate(everyone)}
    parents = [addresses.get(node["parent"]) for node in nodes]
    links = [(child, parent) for child, parent in enumerate(parents) if parent is not None]
    loads, size = carried(parents), site_plots.dot_size(result)
    widths = [min(4, (1 + loads[child]) ** 0.5) * (size / 120) ** 0.5 for child, _ in links]
    duties = np.searchsorted([most for most, *_ in _DUTIES], [n["relay_share"] for n in nodes])

    def paint(axes: Axes, points_m: Any, bridges_m: Any) -> None:
        at = [*points_m, *bridges_m]
        lines = [(at[child], at[parent]) for child, parent in links]
        axes.add_collection(LineCollection(lines, colors=BLUE, linewidths=widths, alpha=0.5))
        for duty, (_, name, colour) in enumerate(_DUTIES):
            look: dict[str, Any] = {"edgecolors": INK, "linewidths": 0.4, "zorder": 2.5}
            xs, ys = points_m[duties == duty].T
            axes.scatter(xs, ys, size, color=colour, label=name, **look)

    site_plots.site_map(figure, result, paint, "bridge")


def load(figure: Figure, result: Result, histories: Mapping[str, Sequence[Entry]]) -> None:
    """For each plan, a row for each of its busiest relays: when it carried how many nodes."""
    plans = mission_of(result)["plans"]
    loads = {  # an entry shows the tree that has held since the one before
        plan: np.reshape([carried(e.parents) for e in entries[1:]], (-1, len(result.nodes))).T
        for plan, entries in histories.items()
    }
    relays = {plan: _busiest(result, plans[plan]["relay_share"]) for plan in histories}
    rows = max(3, *map(len, relays.values()))
    frame(figure, 0.17 * rows + 1.05)
    figure.subplots_adjust(left=0.1, right=0.96)
    panels = figure.subplots(1, len(histories), squeeze=False, gridspec_kw={"wspace": 0.4})[0]
    unit, unit_s = site_plots.time_unit(result.sim_time_s)
    norm = LogNorm(1, max(each.max(initial=2) for each in loads.values()))
    for axes, (plan, entries) in zip(panels, histories.items(), strict=True):
        edges = [entry.time_s / unit_s for entry in entries]
        shown = np.ma.masked_equal(loads[plan][list(relays[plan])], 0)
        if shown.size:
            axes.pcolormesh(edges, np.arange(len(shown) + 1) - 0.5, shown, cmap=_LOADS, norm=norm)
            axes.collections[0].set_rasterized(True)
        axes.hlines(np.arange(len(shown)) + 0.5, 0, edges[-1], "white", linewidth=1.5)
        names = [site_plots.label(result.nodes[address]["name"]) for address in relays[plan]]
        axes.set_yticks(range(len(names)), names, fontsize=8)
        axes.tick_params(axis="y", length=0)
        beside = axes.get_yaxis_transform()
        for row, share in enumerate(relays[plan].values()):
            axes.text(1.02, row, wording.percent(share), transform=beside, va="center", fontsize=8)
        axes.set(title=wording.plan_names(result)[plan], xlabel=unit, ylim=(rows - 0.5, -0.5))
        axes.set_xlim(0, max(result.sim_time_s, 1) / unit_s)
    for count in sorted({round(n) for n in np.geomspace(1, norm.vmax or 2, 5)}):
        label = "carrying 1 node" if count == 1 else str(count)
        panels[0].plot([], [], "s", color=_LOADS(norm(count)), markersize=9, label=label)
    legend(figure)


def _busiest(result: Result, relay_share: Mapping[str, float]) -> dict[int, float]:
    shares = [relay_share[node["name"]] for node in result.nodes]
    ranked = sorted(range(len(shares)), key=lambda address: -shares[address])
    return {address: shares[address] for address in ranked[:_MOST_RELAYS] if shares[address]}


def temperatures(
    figure: Figure, result: Result, readings: Sequence[Reading], truth: Truth | None
) -> None:
    """All that the gateway has, and a close-up of each of the first incidents."""
    incidents = mission_of(result)["plans"]["negotiated"]["incidents"]
    close_ups = [incident for incident in incidents if incident["reached"]][:_MOST_CLOSE_UPS]
    table = np.array(readings, dtype=float).reshape(-1, 3)
    frame(figure, 5.6 if close_ups else 3.1)
    grid = figure.add_gridspec(1 + bool(close_ups), max(1, len(close_ups)), hspace=0.45)
    whole = figure.add_subplot(grid[0, :])
    unit, unit_s = site_plots.time_unit(result.sim_time_s)
    dots: dict[str, Any] = {"color": BLUE, "markersize": 2.5, "rasterized": True}
    whole.plot(table[:, 0] / unit_s, table[:, 2], ".", label="readings at the gateway", **dots)
    if skipped_s := wording.skipped_s(result):
        spans = [(from_s / unit_s, (to_s - from_s) / unit_s) for from_s, to_s in skipped_s]
        look: dict[str, Any] = {"facecolor": "#f3f5f7", "edgecolor": "white", "hatch": "//"}
        height = whole.get_xaxis_transform()
        whole.broken_barh(spans, (0, 1), transform=height, label="skipped", **look)
    whole.set(title="The voyage, at every node", xlabel=unit, ylabel="°C")
    whole.set_xlim(0, max(result.sim_time_s, 1) / unit_s)
    for column, incident in enumerate(close_ups):
        axes = figure.add_subplot(grid[1, column])
        _close_up(axes, result, incident, table, truth)
        axes.set(ylabel="" if column else "°C")
    limit_c = result.settings["cargo"]["alarm_above_c"]
    for axes in figure.axes:
        axes.axhline(limit_c, color=RED, linestyle=":", linewidth=1, label="alarm limit")
    legend(figure, *figure.axes)


def _close_up(
    axes: Axes, result: Result, incident: dict[str, Any], table: Vector, truth: Truth | None
) -> None:
    """At the node whose alarm came first, or else at the one with the warmest reading."""
    start_s = incident["day"] * DAY_S
    end_s = min(result.sim_time_s, start_s + max(3600, 2 * 3600 * incident["hours"]))
    during = table[(start_s <= table[:, 0]) & (table[:, 0] <= end_s) & ~np.isnan(table[:, 2])]
    names = [node["name"] for node in result.nodes]
    sensor = int(during[during[:, 2].argmax(), 1]) if len(during) else 0
    if incident["noticed_by"] is not None:
        sensor = names.index(incident["noticed_by"])
    if truth:
        times_s = np.linspace(start_s, end_s, _CLOSE_UP_POINTS)
        minutes, true_c = (times_s - start_s) / 60, np.array([truth(s) for s in times_s])
        low_c, high_c = true_c.min(axis=1), true_c.max(axis=1)
        axes.fill_between(minutes, low_c, high_c, color=FAINT, alpha=0.6, lw=0, label="all cargo")
        axes.plot(minutes, true_c[:, sensor], color=INK, linewidth=1, label="true")
    own = during[during[:, 1] == sensor]
    axes.plot((own[:, 0] - start_s) / 60, own[:, 2], ".", color=BLUE, markersize=5)
    if incident["noticed_after_s"] is not None:
        axes.axvline(incident["noticed_after_s"] / 60, color=ORANGE, label="first alarm arrives")
    what = f"{INCIDENTS[incident['kind']]} on day {incident['day']:g}"
    axes.set_title(f"{what}, at node {site_plots.label(names[sensor])}")
    axes.set_xlabel("Minutes from its start")
    axes.margins(x=0.01)
