"""A radar mission's result in words, shared by the terminal summary and the report page."""

from typing import Any

from motekit.core import tally
from motekit.core.reports import wording
from motekit.core.reports.tables import as_columns
from motekit.core.reports.terminal import board_facts, traffic, under_verdict
from motekit.core.reports.wording import mission_of
from motekit.core.result import Result
from motekit.files.errors import some

_MOST_OUTAGES = 6
PLANS = {"scanned": "Negotiated", "uncoordinated": "Uncoordinated", "optimum": "Optimum"}


def percent(share: float | None) -> str:
    return "unknown" if share is None else f"{share:.1%}"


def is_well(result: Result) -> bool:
    mission = mission_of(result)
    gains = (mission["scanned_share"] or 0) >= (mission["uncoordinated_share"] or 0)
    return gains and not result.error and mission["scanned_share"] is not None


def verdict(result: Result) -> str:
    mission = mission_of(result)
    if result.error:
        return f"The run failed. {result.error}"
    if mission["scanned_share"] is None:
        return "There was no storm to scan." if mission["periods"] else "No scan was made."
    best = mission["optimum_share"]
    return (
        f"The radars scanned {percent(mission['scanned_share'])} of the storms' weight. "
        f"Uncoordinated, they would scan {percent(mission['uncoordinated_share'])}"
        + ("." if best is None else f"; the optimum is {percent(best)}.")
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def network(result: Result) -> str:
    settings, radars = result.settings, mission_of(result)["radars"]
    owners = f"{counted(len(radars), 'radar')}, {counted(len(result.nodes), 'controller')}"
    return f"{owners}, {settings['negotiation']['algorithm']} on {settings['hardware']['radio']}"


def deadlines(result: Result) -> str:
    mission, deadline_s = mission_of(result), result.settings["scanning"]["deadline_s"]
    missed = (
        f"missed in {mission['deadline_misses']:,} of {counted(len(mission['periods']), 'period')}"
    )
    text = f"{wording.duration(deadline_s)}, {missed}"
    if mission["negotiation_s"] is None:
        return text
    return f"{text}; agreed after {wording.duration(mission['negotiation_s'])} on average"


def against_uncoordinated(result: Result) -> str:
    gains = [p["scanned"] - p["uncoordinated"] for p in mission_of(result)["periods"]]
    better, worse = sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)
    return f"ahead of uncoordinated radars in {counted(better, 'period')}, behind in {worse:,}"


def energy(result: Result) -> str:
    shares = wording.energy_shares(tally.energy_by_state_j(result.nodes))
    return f"{wording.figure(result.energy_j or 0)} J in the controllers: {shares}"


def outages(result: Result) -> list[str]:
    down = [node for node in result.nodes if node["periods_down"]]
    cut_off = [name for name in result.lost if all(node["name"] != name for node in down)]
    return [
        f"Controller {node['name']} was down for {counted(node['periods_down'], 'period')}, "
        f"which left {counted(node['radars'], 'radar')} idle."
        for node in down
    ] + [f"Neighbours lost touch with {some(cut_off)}, and planned on their own."] * bool(cut_off)


def caption(period: dict[str, Any]) -> str:
    """Under the map."""
    shares = [
        f"{name.lower()} {percent(period[f'{plan}_share'])}"
        for plan, name in PLANS.items()
        if period[f"{plan}_share"] is not None
    ]
    troubles = [f"{some(period[key])} {key}" for key in ("late", "down") if period[key]]
    return " · ".join([f"Period {period['period']}", *(shares or ["no storm"]), *troubles])


def period_table(result: Result) -> list[list[str]]:
    rows = [["Period", "Storms", *PLANS.values(), "Agreed after", "Frames", "Energy (J)"]]
    for period in mission_of(result)["periods"]:
        took_s, metered = period["negotiation_s"], period["frames"] is not None
        rows.append(
            [
                str(period["period"]),
                str(period["storms"]),
                *(percent(period[f"{plan}_share"]) for plan in PLANS),
                "missed" if period["late"] else "-" if took_s is None else wording.duration(took_s),
                f"{period['frames']:,}" if metered else "-",
                wording.figure(period["energy_j"]) if metered else "-",
            ]
        )
    return rows


def summarise(result: Result) -> str:
    facts = [
        ["Run", f"{network(result)}, seed {result.seed}"],
        ["Plans", against_uncoordinated(result)],
        ["Deadline", deadlines(result)],
        ["Traffic", traffic(result)],
        ["Energy", energy(result)],
        *board_facts(result),
    ]
    down = outages(result)[:_MOST_OUTAGES]
    lines = [] if result.error else ["", *as_columns(facts), *[""] * bool(down), *down]
    return under_verdict(verdict(result), is_well(result), lines, wording.notes(result))
