"""The container mission's report and files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from motekit.core.reports import wording
from motekit.core.reports.drawing import draw
from motekit.core.reports.folder import Tables, write_result
from motekit.core.reports.page import template
from motekit.core.result import Result
from motekit.core.site.plots import MANY_NODES
from motekit.missions.container import overview, plots, stack_plots
from motekit.missions.container import wording as voyage_wording
from motekit.missions.container.logbook import Entry

_LISTED_NODES = 40  # on the page, if there are many
_MOST_TRACES = 1000
_TRACED_NODES = 100  # in temperature.csv, if there are more than that


def write_report(
    result: Result, logbooks: dict[str, list[Entry]], folder: Path, tables: Tables | None = None
) -> None:
    """`logbooks` holds the entries of each plan."""
    trace = {"temperature.csv": _trace(result, logbooks["negotiated"])}
    write_result(result, folder, {**trace, **(tables or {})}, _render(result, logbooks))


def _render(result: Result, logbooks: dict[str, list[Entry]]) -> str:
    mission = wording.mission_of(result)
    plan = mission["plans"]["negotiated"]
    listed = result.nodes
    if len(listed) > MANY_NODES:
        listed = [listed[address] for address in overview.notable(result, _LISTED_NODES)]
    node_map = stack_plots.bay_map if "stacks" in result.settings else plots.node_map
    return template(__package__, "page.html").render(
        result=result,
        mission=mission,
        plan=plan,
        failure=voyage_wording.first_cooling_failure(plan),
        say=wording,
        voyage=voyage_wording,
        listed=listed,
        gateways=overview.gateway_table(result) if "gateways" in mission else None,
        node_map=draw(node_map, result),
        energy=draw(plots.energy, result),
        batteries=draw(plots.batteries, result, logbooks),
        temperatures=draw(plots.temperatures, result, logbooks["negotiated"]),
    )


def _trace(result: Result, entries: list[Entry]) -> Iterator[dict[str, Any]]:
    measured = voyage_wording.is_measured(result)  # then nobody knows the truth
    traced = list(range(len(result.nodes)))
    if len(traced) > _MOST_TRACES:
        traced = sorted(overview.notable(result, _TRACED_NODES))
    for entry in entries:
        for address in traced:
            true_c, estimate_c = entry.true_c[address], entry.estimate_c[address]
            yield {
                "time_s": round(entry.time_s, 3),
                "node": result.nodes[address]["name"],
                "true_c": None if measured else round(true_c, 3),
                "estimate_c": None if estimate_c is None else round(estimate_c, 3),
                "battery_left_share": round(entry.battery_share[address], 5),
            }
