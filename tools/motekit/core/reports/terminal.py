"""Short summaries for the terminal. Each leads with the verdict."""

from collections import Counter

import click

from motekit.core import tally
from motekit.core.reports import wording
from motekit.core.reports.tables import as_columns
from motekit.core.result import Result
from motekit.files.errors import printable, some
from motekit.missions.radar import wording as radar_wording

_MOST_EVENTS = 6
_MOST_VALUES = 20


def summarise(result: Result) -> str:
    if result.mission is None:
        return summarise_solution(result)
    return (
        _summarise_scans(result) if result.mission["kind"] == "radar" else summarise_voyage(result)
    )


def _summarise_scans(result: Result) -> str:
    facts = [
        ["Run", f"{radar_wording.network(result)}, seed {result.seed}"],
        ["Plans", radar_wording.against_uncoordinated(result)],
        ["Deadline", radar_wording.deadlines(result)],
        ["Traffic", _traffic(result)],
        ["Energy", radar_wording.energy(result)],
        *_board_facts(result),
    ]
    outages = radar_wording.outages(result)[:_MOST_EVENTS]
    lines = [] if result.error else ["", *as_columns(facts), *[""] * bool(outages), *outages]
    verdict, good = radar_wording.verdict(result), radar_wording.is_well(result)
    return under_verdict(verdict, good, lines, result.notes)


def summarise_voyage(result: Result) -> str:
    mission = wording.mission_of(result)
    lines = [""]
    if mission["remedies"]:
        lines += ["What would last:", *(f"  {remedy}" for remedy in mission["remedies"]), ""]
    if not result.error:
        lines += _voyage_details(result)
    return under_verdict(wording.verdict(result), wording.is_well(result), lines, result.notes)


def _voyage_details(result: Result) -> list[str]:
    facts = [["Sharing", wording.sharing(result)]]
    if any(node["period_s"] != node["final_period_s"] for node in result.nodes):
        facts.append(["At the end", wording.sharing(result, "final_period_s")])
    facts += [["Energy", wording.voyage_energy(result)], *_board_facts(result)]
    events = wording.events(result)
    if len(events) > _MOST_EVENTS:
        events[_MOST_EVENTS - 1 :] = [f"{len(events) - _MOST_EVENTS + 1} more are in the report."]
    lines = [*as_columns(facts), "", *as_columns(wording.plan_table(result))]
    return [*lines, "", *events] if events else lines


def summarise_solution(result: Result) -> str:
    settings = result.settings
    values = [f"{name}={'?' if v is None else v}" for name, v in result.assignment.items()]
    in_a_row = "" if result.nccc is None else f"; {result.nccc:,} in the longest chain (NCCC)"
    clock = "real" if wording.boards_of(result) else "simulated"
    facts = [
        ["Run", f"{settings['algo']} on {settings['net']}, seed {result.seed}"],
        ["Values", some(values, _MOST_VALUES)],
        *_proof_facts(result),
        ["Traffic", _traffic(result)],
        ["Checks", f"{result.checks:,}{in_a_row}"],
        ["Time", f"{wording.duration(result.sim_time_s)} {clock}"],
        *_board_facts(result),
    ]
    if result.energy_j is not None:
        shares = wording.energy_shares(tally.energy_by_state_j(result.nodes))
        facts.append(["Energy", f"{wording.figure(result.energy_j)} J: {shares}"])
    if result.lost:
        facts.append(["Lost nodes", some(result.lost, _MOST_VALUES)])
    good = result.status not in ("failed", "timeout") and not result.violations
    return under_verdict(_verdict(result), good, ["", *as_columns(facts)], result.notes)


def _verdict(result: Result) -> str:
    if result.error:
        return f"Failed. {result.error}"
    broken = f"; hard constraints broken: {result.violations}" if result.violations else ""
    unset = sum(value is None for value in result.assignment.values())
    cost = f"cost {result.cost:,}{broken}" + f"; variables without a value: {unset}" * bool(unset)
    return {
        "optimal": f"Optimal: {cost}. No assignment is better.",
        "infeasible": f"Infeasible: every assignment breaks a hard constraint. Here: {cost}.",
        "timeout": f"Timeout: the best so far has {cost}. It is not proved optimal.",
    }.get(result.status, f"{result.status.capitalize()}: {cost}.")


def _traffic(result: Result) -> str:
    inside = f" and {result.internal_messages:,} inside nodes" * bool(result.internal_messages)
    return f"{result.messages:,} messages{inside}, {result.frames:,} frames, {result.bytes:,} B"


def _proof_facts(result: Result) -> list[list[str]]:
    facts = []
    if result.bound is not None and result.status != "optimal":
        facts.append(["Bound", f"the optimum is no better than {result.bound:,}"])
    if result.guarantee and "theorem" in result.guarantee:
        error, theorem = result.guarantee["error"], result.guarantee["theorem"]
        facts.append(["Guarantee", f"within {error:,} of the optimum (Theorem {theorem})"])
    elif result.guarantee:
        k, share, method, baseline = result.guarantee.values()
        reach = f"at least {100 * share:.3g} % of the way from {baseline:,} to the optimum"
        sure = f"so {reach} ({method})" if share else "which proves nothing on this graph"
        facts.append(["Guarantee", f"{k}-optimal, {sure}"])
    return facts


def _board_facts(result: Result) -> list[list[str]]:
    if not wording.boards_of(result):
        return []
    refused: Counter[str] = Counter()
    for node in result.nodes:
        refused.update(node["refused"])
    counts = ", ".join(f"{count:,} {why}" for why, count in refused.items() if count)
    facts = [["Boards", wording.on_boards(result)], ["Refused", counts]]
    return facts if counts else facts[:1]


def under_verdict(verdict: str, good: bool, lines: list[str], notes: list[str]) -> str:
    body = printable("\n".join([*lines, "", *(f"Note: {note}" for note in notes)]).rstrip())
    head = click.style(printable(verdict), fg="green" if good else "red", bold=True)
    return f"{head}\n{body}"
