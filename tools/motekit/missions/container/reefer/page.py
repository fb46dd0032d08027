"""A sleeping fleet's report and files.

`write_report` takes plain data, so it serves a simulation and a run on boards alike. Boards give
it only the negotiated plan, and no truth. docs/results.md lists what the result must hold.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from motekit.core.reports import wording
from motekit.core.reports.drawing import draw
from motekit.core.reports.folder import Tables, write_result
from motekit.core.reports.page import template
from motekit.core.result import Result
from motekit.core.site.plots import MANY_NODES
from motekit.missions.container import overview, stack_plots
from motekit.missions.container import plots as voyage_plots
from motekit.missions.container import wording as voyage_wording
from motekit.missions.container.reefer import plots
from motekit.missions.container.reefer import wording as fleet_wording
from motekit.missions.container.reefer.plots import Reading, Truth
from motekit.missions.container.reefer.voyage import Entry
from simnet.world import Record

_LISTED_NODES = 40  # on the page, if there are many
_READINGS = "readings.csv"
_COLUMNS = ("time_s", "node", "reading_c")


def write_report(
    result: Result,
    histories: Mapping[str, Sequence[Entry]],
    records: Iterable[Record],
    folder: Path,
    tables: Tables | None = None,
    truth: Truth | None = None,
) -> None:
    """`histories` holds each plan's entries, at least one, in order of time.

    `records` are the nodes' logs as the gateway has them, dated; their readings are picked out.
    """
    readings = [
        Reading(time_s, address, None if event[2] is None else event[2] / 100)
        for time_s, address, event in records
        if event[0] == "r"
    ]
    readings.sort(key=lambda reading: reading[:2])
    rows = (
        dict(zip(_COLUMNS, (round(time_s, 3), result.nodes[address]["name"], c), strict=True))
        for time_s, address, c in readings
    )
    page = _render(result, histories, readings, truth)
    write_result(result, folder, {_READINGS: rows, **(tables or {})}, page, {_READINGS: _COLUMNS})


def _render(
    result: Result,
    histories: Mapping[str, Sequence[Entry]],
    readings: Sequence[Reading],
    truth: Truth | None,
) -> str:
    mission, listed = wording.mission_of(result), result.nodes
    if len(listed) > MANY_NODES:
        listed = [listed[address] for address in overview.notable(result, _LISTED_NODES)]
    has_relays = any(node["relay_share"] for node in result.nodes)
    plan_names = fleet_wording.plan_names(result)
    return template(__package__, "page.html").render(
        result=result,
        mission=mission,
        say=wording,
        voyage=voyage_wording,
        fleet=fleet_wording,
        listed=listed,
        has_truth=truth is not None,
        gateways=overview.gateway_table(result) if mission["gateways"][1:] else None,
        tree=draw(plots.tree, result),
        bays=draw(stack_plots.bay_map, result) if "stacks" in result.settings else None,
        load=draw(plots.load, result, histories) if has_relays else None,
        energy=draw(voyage_plots.energy, result),
        batteries=draw(voyage_plots.batteries, result, histories, plan_names),
        temperatures=draw(plots.temperatures, result, readings, truth),
    )
