"""Plots of any site: its map, and each node's energy."""

from collections.abc import Callable, Mapping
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
from motekit.core.site.battery import DAY_S
from motekit.files.errors import printable

MOST_LABELS = 80
MANY_NODES = 200  # with more, a page shows the notable ones only
STATE_COLOURS = (
    *("#d55e00", ORANGE, BLUE, GREEN, "#cc79a7", "#9aa5b1"),
    *("#4d5966", "#f0e442", "#56b4e9", "#7b4f2c"),
)
_FLAT_M = 0.01
_LABEL_SHARE = (0.02, 0.011)  # a short label's width and height, against the map's width


def node_map(figure: Figure, result: Result, key: str, groups: Mapping[Any, str]) -> None:
    """Nodes are coloured by their `key`. `groups` has a name for each of its values, in order."""

    def paint(axes: Axes, points_m: Any, _: Any) -> None:
        nodes = result.nodes
        at = {node["name"]: point for node, point in zip(nodes, points_m, strict=True)}
        pairs = [(at[n["name"]], at[o]) for n in nodes for o in n["neighbours"] if n["name"] < o]
        axes.add_collection(LineCollection(pairs, colors=FAINT, linewidths=0.6, zorder=1))
        colours = colormaps["viridis"](np.linspace(0.85, 0.2, len(groups)))
        for (value, name), colour in zip(groups.items(), colours, strict=True):
            xs, ys = points_m[[node[key] == value for node in nodes]].T
            axes.scatter(xs, ys, dot_size(result), color=colour, label=name, zorder=2)

    site_map(figure, result, paint)


def site_map(
    figure: Figure, result: Result, paint: Callable[[Axes, Any, Any], None], star: str = "gateway"
) -> None:
    """From above; and from the side too, if the nodes stand at different heights.

    `paint` draws the nodes in each view, given their points and the gateways', which `star` names.
    """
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
        points_m, stars_m = places_m[:, [0, up]], gateways_m[:, [0, up]]
        paint(axes, points_m, stars_m)
        _mark(axes, result, points_m)
        axes.plot(*stars_m.T, "*", color=INK, markersize=14, label=star, zorder=4)
        for each, star_m in zip(mission.get("gateways", ())[:MOST_LABELS], stars_m, strict=False):
            if each["name"] != "gateway":  # the legend says as much
                axes.annotate(label(each["name"]), star_m, (7, 4), textcoords="offset points")
        for shapes in axes.collections:  # one for each of many nodes would swell the page
            shapes.set_rasterized(len(places_m) > MANY_NODES)
        axes.set(title=title, ylabel=f"{'xyz'[up]} (m)")
        axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel("x (m)")
    legend(figure)


def dot_size(result: Result) -> int:
    return 60 if len(result.nodes) <= MOST_LABELS else 14


def _mark(axes: Axes, result: Result, points_m: Any) -> None:
    """The dead, and the names."""
    nodes, size = result.nodes, dot_size(result)
    dead = points_m[[not node["alive"] for node in nodes]]
    if len(dead):
        axes.scatter(
            dead[:, 0], dead[:, 1], size, marker="x", color=RED, label="dead by the end", zorder=3
        )
    if len(nodes) > MOST_LABELS:
        return
    near_m = np.ptp(points_m[:, 0]) * np.array(_LABEL_SHARE)
    for at, (node, point) in enumerate(zip(nodes, points_m, strict=True)):
        is_crowded = (abs(points_m[:at] - point) < near_m).all(axis=1).any()
        offset = (5, -10) if is_crowded else (5, 3)
        axes.annotate(label(node["name"]), point, offset, textcoords="offset points", fontsize=8)


def label(name: str) -> str:
    return printable(name if len(name) <= 14 else name[:13] + "…")


def energy_by_node(axes: Axes, nodes: list[dict[str, Any]]) -> None:
    ranked = sorted(nodes, key=lambda node: -node["energy_j"])
    edges = np.linspace(0, len(nodes), 1 + min(len(nodes), MANY_NODES)).astype(int)
    ranked = [ranked[rank] for rank in edges[:-1]]
    floor_j = np.zeros(len(ranked))
    for (state, name), colour in zip(wording.STATES.items(), STATE_COLOURS, strict=True):
        top_j = floor_j + [node["energy_by_state_j"][state] for node in ranked]
        if any(top_j > floor_j):  # a state that never came up stays out of the legend
            axes.stairs(top_j, edges, baseline=floor_j, fill=True, color=colour, label=name)
        floor_j = top_j
    axes.set(xlabel="Nodes, hungriest first", xlim=(0, len(nodes)))
    axes.set(ylabel="Energy (J)", ylim=(0, None))


def time_unit(span_s: float) -> tuple[str, int]:
    units = (("Day", DAY_S), ("Hour", 3600), ("Minute", 60), ("Second", 1))
    return next((unit for unit in units if span_s >= 2 * unit[1]), units[-1])
