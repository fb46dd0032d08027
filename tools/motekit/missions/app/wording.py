"""An application's result in words, shared by the terminal summary and the report page."""

from collections import Counter
from typing import Any

from motekit.core import tally
from motekit.core.reports import wording
from motekit.core.reports.tables import as_columns
from motekit.core.reports.terminal import board_facts, traffic, under_verdict
from motekit.core.reports.wording import boards_of, days, duration, figure, mission_of
from motekit.core.result import Result
from motekit.files.errors import some

_MOST_DEATHS = 5


def summarise(result: Result) -> str:
    mission = mission_of(result)
    facts = [
        ["Readings", readings(result)],
        *([["Agreed", agreed(result)]] if result.assignment else []),
        *([name, number(value)] for name, value in mission["figures"].items()),
        ["Traffic", traffic(result)],
        ["Energy", energy(result)],
        *board_facts(result),
    ]
    lines = ["", *as_columns(facts)]
    if mission["channels"]:
        lines += ["", *as_columns(channel_table(result))]
    if mission["deaths"]:
        lines += ["", *map(wording.death_story, mission["deaths"][:_MOST_DEATHS])]
    lines = [] if result.error else lines
    return under_verdict(verdict(result), is_well(result), lines, wording.notes(result))


def is_well(result: Result) -> bool:
    if boards_of(result):
        return not result.error and all(n["alive"] and not n["breakdown"] for n in result.nodes)
    return bool(mission_of(result)["lasts"])


def verdict(result: Result) -> str:
    if result.error:
        return f"The run failed. {result.error}"
    length, shortest = days(result.settings["days"]), days(result.lifetime_days)
    if boards_of(result):
        if broken := [node["name"] for node in result.nodes if node["breakdown"]]:
            return f"The application broke down on {len(broken)} of the nodes: {some(broken)}."
        alive = f"{sum(node['alive'] for node in result.nodes)} of {len(result.nodes)} nodes"
        return f"{alive} are running, {duration(result.sim_time_s)} into the mission of {length}."
    if mission_of(result)["lasts"]:
        return f"Every battery lasts the {length}. The shortest life is {shortest}."
    return f"Not every battery lasts the {length}. The first is empty after {shortest}."


def readings(result: Result) -> str:
    record = mission_of(result)["record"]
    text = f"{record['delivered']:,} reached the gateway"
    if waiting := record["taken"] - record["delivered"]:
        text += f", and {waiting:,} did not by the end"
    if skipped_s := sum(gap["to_s"] - gap["from_s"] for gap in record["gaps"]):
        text += f". Fast-forward skipped {duration(skipped_s)}, with no readings"
    return text


def agreed(result: Result) -> str:
    """Such as "dawn (5 nodes), noon (1 node); cost 12"."""
    counts = Counter(map(value_name, result.assignment.values()))
    text = some([f"{value} ({n:,} node{'s' * (n > 1)})" for value, n in counts.most_common()])
    broken = f"; hard constraints broken: {result.violations}" * bool(result.violations)
    return text + ("" if result.cost is None else f"; cost {result.cost:,}") + broken


def value_name(value: Any) -> str:
    return "nothing yet" if value is None else str(value)


def energy(result: Result) -> str:
    shares = wording.energy_shares(tally.energy_by_state_j(result.nodes))
    return f"{figure(result.energy_j or 0)} J: {shares}"


def number(value: float | None) -> str:
    return "-" if value is None else figure(value)


def channel_table(result: Result) -> list[list[str]]:
    rows = [["Channel", "Readings", "Failed", "Lowest", "Mean", "Highest"]]
    for name, channel in mission_of(result)["channels"].items():
        counts = [f"{channel[key]:,}" for key in ("count", "failed")]
        amounts = [number(channel[key]) for key in ("min", "mean", "max")]
        rows.append([channel_title(name, channel), *counts, *amounts])
    return rows


def channel_title(name: str, channel: dict[str, Any]) -> str:
    return f"{name} ({channel['unit']})" if channel["unit"] else name
