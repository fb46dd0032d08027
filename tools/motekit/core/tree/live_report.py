"""What a gateway has recorded of a sleeping fleet, for the terminal and as files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from motekit.core.reports.folder import write_result
from motekit.core.reports.tables import as_columns
from motekit.core.reports.terminal import under_verdict
from motekit.core.reports.wording import days, duration, mission_of, when
from motekit.core.result import Result
from motekit.files.errors import some

_MOST_SHOWN = 12  # nodes, and events, in the terminal


def summarise(result: Result) -> str:
    table, stories = _node_table(result), _stories(result)
    lines = ["", *as_columns(table[: 1 + _MOST_SHOWN]), "", *stories[-_MOST_SHOWN:]]
    if max(len(table) - 1, len(stories)) > _MOST_SHOWN:
        lines.append("The rest is in the report.")
    return under_verdict(_verdict(result), _is_well(result), lines, result.notes)


def write(result: Result, tables: dict[str, Iterable[dict[str, Any]]], folder: Path) -> None:
    from motekit.core.reports.page import template

    page = template(__package__, "live_report.html").render(
        result=result,
        mission=mission_of(result),
        verdict=_verdict(result),
        is_well=_is_well(result),
        life=days(result.lifetime_days),
        nodes=_node_table(result),
        stories=_stories(result),
    )
    headings = dict.fromkeys(tables, ("time_s", "node")) | {
        "readings.csv": ("time", "time_s", "node")
    }
    write_result(result, folder, tables, page, headings)


def _is_well(result: Result) -> bool:
    mission = mission_of(result)
    return bool(mission["lasts"] and mission["record"]["complete"] and not result.error)


def _verdict(result: Result) -> str:
    mission, count = mission_of(result), len(result.nodes)
    heard = sum(node["heard_s"] is not None for node in result.nodes)
    return (
        f"{mission['record']['delivered']:,} readings from {heard} of {count} nodes in "
        f"{duration(result.sim_time_s)}. The first battery should last "
        f"{days(result.lifetime_days)}{'' if mission['lasts'] else ', which is too short'}."
    )


def _node_table(result: Result) -> list[list[str]]:
    rows = [["Node", "Parent", "Hops", "Radio on", "Battery", "Life"]]
    for node in result.nodes:
        cells = ["-"] * 4
        if node["heard_s"] is not None:
            cells = [node["parent"] or "-", str(node["hops"]), duration(node["radio_on_s"])]
            cells.append(f"{node['battery_left_share']:.0%}")
        rows.append([node["name"], *cells, days(node["lifetime_days"])])
    return rows


def _stories(result: Result) -> list[str]:
    mission = mission_of(result)
    stories = [
        f"Node {alarm['node']} {'raised' if alarm['raised'] else 'cleared'} an alarm "
        f"{when(alarm['at_s'])}, at {alarm['reading_c']:g} °C."
        for alarm in mission.get("alarms", ())
    ]
    if rebooted := [node["name"] for node in result.nodes if node["reboots"]]:
        stories.append(f"Node {some(rebooted)} rebooted, and took no readings while it was off.")
    gaps = mission["record"]["gaps"]
    if unheard := [gap["node"] for gap in gaps if gap["cause"] == "never heard"]:
        stories.append(f"Nothing has come from {some(unheard)}.")
    for gap in gaps:
        if gap["cause"] == "silent":
            stories.append(f"Node {gap['node']} was last heard {when(gap['from_s'])}.")
        elif gap["cause"] == "full log":
            stories.append(
                f"Node {gap['node']} had dropped {gap['records']:,} records from its full log. "
                "Collect sooner, or raise log_kb."
            )
    return stories
