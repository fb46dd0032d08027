"""A sleeping fleet's voyage in words, shared by the terminal summary and the report page."""

from collections import Counter
from statistics import median
from typing import Any

from motekit.core.reports.tables import as_columns
from motekit.core.reports.terminal import board_facts
from motekit.core.reports.wording import days, duration, figure, mission_of, when
from motekit.core.result import Result
from motekit.missions.container import wording as voyage

Table = list[list[str]]  # a header, then rows

PLANS = {"negotiated": "Negotiated", "fixed": "Best fixed tree"}
SKIPPED = "fast-forward"  # the cause of a gap in which no readings were taken


def summarise(result: Result) -> str:
    return voyage.summary(result, verdict(result), [] if result.error else _details(result))


def _details(result: Result) -> list[str]:
    facts = {
        "Tree": tree(result),
        "Relays": relays(result),
        "Record": record(result),
        "Alarms": alarms(result),
        "Energy": voyage.voyage_energy(result),
    }
    rows = [*map(list, facts.items()), *board_facts(result)]
    caveats = filter(None, [modelled(result), buildable(result), skipped(result)])
    return [*as_columns(rows), "", *as_columns(plan_table(result)), "", *caveats]


def verdict(result: Result) -> str:
    mission = mission_of(result)
    if mission["remedies"]:
        best_days = max(plan["lifetime_days"] or 0 for plan in mission["plans"].values())
        return (
            f"No plan can last the voyage of {days(result.settings['voyage']['days'])}. "
            f"At best, the first battery is empty after {days(best_days)}."
        )
    worth = voyage.worth_of_negotiating(result, "the best fixed tree")
    return " ".join(filter(None, [voyage.outcome(result), worth]))


def modelled(result: Result) -> str:
    source = "what the nodes counted" if result.live else "published figures and estimates"
    return f"Lifetimes are modelled from {source}, and not measured."


def buildable(result: Result) -> str | None:
    """What cannot be built has a note, which says why."""
    if result.live or not result.buildable:
        return None
    return "The network can be built: motekit flash puts this firmware on boards."


def skipped_s(result: Result) -> list[tuple[float, float]]:
    gaps = mission_of(result)["record"]["gaps"]
    return [(gap["from_s"], gap["to_s"]) for gap in gaps if gap["cause"] == SKIPPED]


def skipped(result: Result) -> str | None:
    total_s = sum(to_s - from_s for from_s, to_s in skipped_s(result))
    if not total_s:
        return None
    return (
        f"Fast-forward skipped all but {duration(result.sim_time_s - total_s)} of the voyage, at "
        "measured drains. No readings are taken in what it skips."
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def percent(share: float) -> str:
    return f"{share:.2%}" if 0 < share < 0.01 else f"{share:.0%}"


def tree(result: Result) -> str:
    """Such as "49 nodes under 1 bridge, up to 4 hops deep"."""
    living = [node for node in result.nodes if node["alive"]]
    hops = [node["hops"] for node in living if node["hops"]]
    if not hops:
        return "no node has a way to a bridge"
    bridges = _count(len(mission_of(result)["gateways"]), "bridge")
    astray = f"; {len(living) - len(hops):,} with no parent" * (len(living) > len(hops))
    return (
        f"{_count(len(hops), 'node')} under {bridges}, "
        f"up to {_count(max(hops), 'hop')} deep{astray}"
    )


def relays(result: Result) -> str:
    """Such as "12 nodes relayed at some time; the busiest for 40% of the voyage"."""
    shares = [node["relay_share"] for node in result.nodes if node["relay_share"]]
    if not shares:
        return "no node relayed"
    return (
        f"{_count(len(shares), 'node')} relayed at some time; "
        f"the busiest for {percent(max(shares))} of the time"
    )


def record(result: Result) -> str:
    """Such as "316 of 332 readings reached the gateway; 16 not yet sent"."""
    kept = mission_of(result)["record"]
    missing: Counter[str] = Counter()
    for gap in kept["gaps"]:
        missing[gap["cause"]] += gap.get("readings") or 0
    causes = ", ".join(f"{count:,} {cause}" for cause, count in missing.items() if count)
    taken = "" if kept["taken"] is None else f" of {kept['taken']:,}"
    return f"{kept['delivered']:,}{taken} readings reached the gateway{'; ' * bool(causes)}{causes}"


def _delay_s(alarm: dict[str, Any]) -> float:
    """A node's clock can be a little ahead of the gateway's."""
    return float(max(0, alarm["time_s"] - alarm["at_s"]))


def alarm_delays_s(result: Result) -> list[float]:
    return [_delay_s(alarm) for alarm in mission_of(result)["alarms"] if alarm["raised"]]


def alarms(result: Result) -> str:
    delays_s = alarm_delays_s(result)
    if not delays_s:
        return "none reached the gateway"
    return (
        f"{len(delays_s):,} raised; from node to gateway {duration(median(delays_s))} "
        f"in the median, {duration(max(delays_s))} at worst"
    )


def plan_table(result: Result) -> Table:
    """The last column is from the start of the first cooling failure to its first alarm."""
    plans, voyage_days = voyage.shown_plans(result), result.settings["voyage"]["days"]
    rows = [["Plan", "Lasts", "Shortest life", "Mean current", "Radio on", "Cooling alarm"]]
    for name, plan in plans.items():
        failure = voyage.first_cooling_failure(plan)
        rows.append(
            [
                plan_names(result)[name],
                "yes" if plan["lasts"] else "no",
                days(plan["lifetime_days"]),
                f"{figure(1000 * plan['mean_current_ma'])} µA",
                percent(plan["radio_duty_cycle"]),
                "" if failure is None else voyage.alarm_delay(failure),
            ]
        )
    if lone_days := mission_of(result).get("lone_logger_days"):
        lasts = "yes" if lone_days >= voyage_days else "no"
        rows.append(["Lone logger, no radio", lasts, days(lone_days), "", "never", "none"])
    if result.live:  # too early to say whether it lasts
        rows = [[row[0], *row[2:]] for row in rows]
    return rows if voyage.first_cooling_failure(plans["negotiated"]) else [r[:-1] for r in rows]


def plan_names(result: Result) -> dict[str, str]:
    sleep = result.settings["sleep"]
    return PLANS if sleep["relays"] and sleep["replan_days"] else {"negotiated": "Not negotiated"}


def alarm_table(result: Result) -> Table:
    rows = [["Node", "Day", "Alarm", "Reading (°C)", "To the gateway"]]
    for alarm in mission_of(result)["alarms"]:
        day, what = f"{alarm['at_s'] / 86_400:.4f}", "raised" if alarm["raised"] else "cleared"
        delay = duration(_delay_s(alarm))
        rows.append([alarm["node"], day, what, f"{alarm['reading_c']:.2f}", delay])
    return rows


def gap_table(result: Result) -> Table:
    rows = [["Node", "Begins", "Lasts", "Readings", "Cause"]]
    for gap in mission_of(result)["record"]["gaps"]:
        span = duration(gap["to_s"] - gap["from_s"])
        readings = gap.get("readings") or ("none taken" if gap["cause"] == SKIPPED else "unknown")
        rows.append(
            [gap.get("node", "all"), when(gap["from_s"]), span, str(readings), gap["cause"]]
        )
    return rows


def node_table(nodes: list[dict[str, Any]]) -> Table:
    rows = [["Node", "Parent", "Hops", "Relayed", "Radio on", "Current (µA)", "Charge left"]]
    rows[0] += ["Battery life", "State"]
    for node in nodes:
        rows.append(
            [
                node["name"],
                node["parent"] or "",
                str(node["hops"] or ""),
                percent(node["relay_share"]),
                percent(node["radio_duty_cycle"]),
                figure(1000 * node["mean_current_ma"]),
                f"{node['battery_left_share']:.0%}",
                days(node["lifetime_days"]),
                "alive" if node["alive"] else "empty" if node["battery_empty"] else "down",
            ]
        )
    return rows
