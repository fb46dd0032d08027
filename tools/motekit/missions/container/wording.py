"""A voyage's result in words, shared by the terminal summary and the report page."""

from collections import Counter
from typing import Any

from motekit.core.reports.tables import as_columns
from motekit.core.reports.terminal import board_facts, under_verdict
from motekit.core.reports.wording import (
    boards_of,
    days,
    death_story,
    duration,
    energy_shares,
    figure,
    mission_of,
    notes,
    period,
    when,
)
from motekit.core.result import Result
from motekit.files.errors import some

PLANS = {  # in the order in which they are shown
    "negotiated": "Negotiated",
    "fixed": "Best single rate",
    "fastest": "Fixed fastest",
    "slowest": "Fixed slowest",
    "unshared": "No sharing",
}
INCIDENTS = {"door": "Door opened", "cooling_failure": "Cooling failure"}
_MOST_EVENTS = 6
_NOTABLE = 0.05  # a smaller difference between plans is within a few times fast-forward's error


def summarise(result: Result) -> str:
    return summary(result, verdict(result), [] if result.error else _voyage_details(result))


def summary(result: Result, headline: str, details: list[str]) -> str:
    """The verdict, any remedies, the details, and the first events."""
    lines = [""]
    if remedies := mission_of(result)["remedies"]:
        lines += ["What would last:", *(f"  {remedy}" for remedy in remedies), ""]
    stories = [] if result.error else events(result)
    if len(stories) > _MOST_EVENTS:
        stories[_MOST_EVENTS - 1 :] = [f"{len(stories) - _MOST_EVENTS + 1} more are in the report."]
    lines += [*details, "", *stories] if stories else details
    return under_verdict(headline, is_well(result), lines, notes(result))


def _voyage_details(result: Result) -> list[str]:
    facts = [["Sharing", sharing(result)]]
    if any(node["period_s"] != node["final_period_s"] for node in result.nodes):
        facts.append(["At the end", sharing(result, "final_period_s")])
    facts += [["Energy", voyage_energy(result)], *board_facts(result)]
    lines = [*as_columns(facts), "", *as_columns(plan_table(result))]
    return [*lines, *filter(None, [lone_logger(result)])]


def is_measured(result: Result) -> bool:
    """Whether the temperatures are those of real sensors."""
    return mission_of(result).get("cargo") == "measured"


def network(result: Result) -> str:
    """Such as "2,112 nodes in 528 containers"."""
    containers = {node["container"] for node in result.nodes if "container" in node}
    aside = f" in {len(containers):,} containers" if len(containers) > 1 else ""
    return f"{len(result.nodes):,} nodes{aside}"


def is_well(result: Result) -> bool:
    if boards_of(result):
        return not result.error and all(n["alive"] and not n["breakdown"] for n in result.nodes)
    return bool(mission_of(result)["lasts"])


def verdict(result: Result) -> str:
    return " ".join(filter(None, [outcome(result), worth_of_negotiating(result)]))


def worth_of_negotiating(result: Result, rival: str | None = None) -> str | None:
    """The negotiated plan against `fixed`, if that was run and either one lasts.

    `rival` names that plan, where its period does not.
    """
    plans = mission_of(result)["plans"]
    ours, fixed = plans["negotiated"], plans.get("fixed")
    if result.error or fixed is None or not (ours["lasts"] or fixed["lasts"]):
        return None
    rival = rival or f"a fixed {period(fixed['period_s'])}"
    if not fixed["lasts"]:
        return f"Negotiation pays: {rival} empties a battery after {days(fixed['lifetime_days'])}."
    if not ours["lasts"]:
        return f"Negotiation gains nothing here: {rival} lasts the voyage."
    gains: list[str] = []
    losses: list[str] = []
    for key, better, higher, lower in (
        ("lifetime_days", 1, "longer life", "shorter life"),
        ("error_c", -1, "more error", "less error"),
    ):
        change = ours[key] / fixed[key] - 1 if ours[key] and fixed[key] else 0
        if abs(change) >= _NOTABLE:
            words = f"{abs(change):.0%} {higher if change > 0 else lower}"
            (gains if change * better > 0 else losses).append(words)
    if not gains:
        how = "better" if losses else "as well"
        return f"Negotiation gains nothing here: {rival} does {how}."
    price = f", at the price of {losses[0]}" if losses else ""
    return f"Against {rival}, negotiation gives {' and '.join(gains)}{price}."


def lone_logger(result: Result) -> str | None:
    life_days = mission_of(result).get("lone_logger_days")
    if life_days is None or boards_of(result):
        return None
    return f"A lone logger, with no radio and so no alarms, would last {days(life_days)}."


def shown_plans(result: Result) -> dict[str, dict[str, Any]]:
    plans = mission_of(result)["plans"]
    return {name: plans[name] for name in PLANS if name in plans}


def outcome(result: Result) -> str:
    mission, voyage = mission_of(result), days(result.settings["voyage"]["days"])
    if result.error:
        return f"The run failed. {result.error}"
    if boards_of(result):
        if broken := [node["name"] for node in result.nodes if node["breakdown"]]:
            return f"The firmware broke down on {len(broken)} of the nodes: {some(broken)}."
        alive = f"{sum(node['alive'] for node in result.nodes)} of {len(result.nodes)} nodes"
        if result.sim_time_s >= round(86_400 * result.settings["voyage"]["days"], 3):
            return f"The voyage of {voyage} is over, and {alive} answered at its end."
        return f"{alive} are running, {duration(result.sim_time_s)} into the voyage of {voyage}."
    if mission["lasts"]:
        shortest = days(result.lifetime_days)
        return f"Every battery lasts the voyage of {voyage}. The shortest life is {shortest}."
    if mission["remedies"] and "slowest" in mission["plans"]:
        slowest = days(mission["plans"]["slowest"]["lifetime_days"])
        return (
            f"No plan can last the voyage of {voyage}. "
            f"Even at the slowest rate, the first battery is empty after {slowest}."
        )
    empty = [node["name"] for node in result.nodes if node["battery_empty"]]
    return (
        f"Not every battery lasts the voyage of {voyage}. "
        f"The first is empty after {days(result.lifetime_days)}. Empty by the end: {some(empty)}."
    )


def sharing(result: Result, key: str = "period_s") -> str:
    """Such as "42 nodes every 20 s, 8 every 15 s". At the end, the dead do not count."""
    living = [node for node in result.nodes if node["alive"] or key == "period_s"]
    counts = Counter(node[key] for node in living or result.nodes)
    parts = [
        f"{count:,} {'every ' if period_s else ''}{period(period_s)}"
        for period_s, count in counts.most_common()
    ]
    first, _, rest = ", ".join(parts).partition(" ")
    return f"{first} node{'' if first == '1' else 's'} {rest}"


def voyage_energy(result: Result) -> str:
    plan = mission_of(result)["plans"]["negotiated"]
    leaked_mc = 3600 * sum(node["self_discharge_mah"] for node in result.nodes)
    leaked = leaked_mc / (plan["mean_current_ma"] * plan["powered_s"] or 1)
    aside = f"; self-discharge is {leaked:.0%} of the whole drain" if leaked >= 0.02 else ""
    return energy_shares(plan["energy_by_state_j"]) + aside


def first_cooling_failure(plan: dict[str, Any]) -> dict[str, Any] | None:
    return next((i for i in plan["incidents"] if i["kind"] == "cooling_failure"), None)


def alarm_delay(incident: dict[str, Any]) -> str:
    if incident["noticed_after_s"] is not None:
        return duration(incident["noticed_after_s"])
    if not incident["reached"]:
        return "not reached"
    return "no alarm due" if incident["limit_crossed_after_s"] is None else "missed"


def incident_story(incident: dict[str, Any]) -> str:
    crossed_s, noticed_s = incident["limit_crossed_after_s"], incident["noticed_after_s"]
    cargo = "stayed under the limit"
    if crossed_s is not None:
        cargo = f"passed the limit after {duration(crossed_s)}"
    alarm = "no alarm arrived"
    if noticed_s is not None:
        alarm = f"alarm at the gateway after {duration(noticed_s)}"
    what = INCIDENTS[incident["kind"]]
    if "container" in incident:
        what += f" in {incident['container']}"
    return f"{what} on day {incident['day']:g}: {alarm}; the cargo {cargo}."


def alarm_story(alarm: dict[str, Any]) -> str:
    what = "raised an" if alarm["raised"] else "cleared its"
    return (
        f"Node {alarm['node']} {what} alarm {when(alarm['time_s'])}, at {alarm['reading_c']:g} °C."
    )


def events(result: Result) -> list[str]:
    """The incidents and the deaths, in the order in which they happened."""
    mission = mission_of(result)
    incidents = [i for i in mission["plans"]["negotiated"]["incidents"] if i["reached"]]
    timed = [(i["day"] * 86_400, incident_story(i)) for i in incidents]
    timed += [(death["time_s"], death_story(death)) for death in mission["deaths"]]
    if is_measured(result):  # where the incidents are not known
        timed += [(alarm["time_s"], alarm_story(alarm)) for alarm in mission["alarms"]]
    return [story for _, story in sorted(timed)]


def plan_table(result: Result) -> list[list[str]]:
    """A header, then a row for each plan. The alarm is that of the first cooling failure."""
    plans = shown_plans(result)
    rows = [["Plan", "Lasts", "Shortest life", "Mean current", "Expected error", "Cooling alarm"]]
    for name, plan in plans.items():
        error_c, failure = plan["error_c"], first_cooling_failure(plan)
        rows.append(
            [
                PLANS[name] + (f" ({period(plan['period_s'])})" if plan["period_s"] else ""),
                "yes" if plan["lasts"] else "no",
                days(plan["lifetime_days"]),
                f"{figure(plan['mean_current_ma'])} mA",
                "unknown" if error_c is None else f"{error_c:.3f} °C",
                "" if failure is None else alarm_delay(failure),
            ]
        )
    if boards_of(result):  # too early to say whether it lasts
        rows = [[row[0], *row[2:]] for row in rows]
    return rows if first_cooling_failure(plans["negotiated"]) else [row[:-1] for row in rows]
