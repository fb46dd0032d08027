"""A solved problem in words, for the terminal."""

from motekit.core import tally
from motekit.core.reports import wording
from motekit.core.reports.tables import as_columns
from motekit.core.reports.terminal import board_facts, traffic, under_verdict
from motekit.core.result import Result
from motekit.files.errors import some

_MOST_VALUES = 20


def summarise(result: Result) -> str:
    settings = result.settings
    values = [f"{name}={'?' if v is None else v}" for name, v in result.assignment.items()]
    in_a_row = "" if result.nccc is None else f"; {result.nccc:,} in the longest chain (NCCC)"
    clock = "real" if wording.boards_of(result) else "simulated"
    facts = [
        ["Run", f"{settings['algo']} on {settings['net']}, seed {result.seed}"],
        ["Values", some(values, _MOST_VALUES)],
        *_proof_facts(result),
        ["Traffic", traffic(result)],
        ["Checks", f"{result.checks:,}{in_a_row}"],
        ["Time", f"{wording.duration(result.sim_time_s)} {clock}"],
        *board_facts(result),
    ]
    if result.energy_j is not None:
        shares = wording.energy_shares(tally.energy_by_state_j(result.nodes))
        facts.append(["Energy", f"{wording.figure(result.energy_j)} J: {shares}"])
    if result.lost:
        facts.append(["Lost nodes", some(result.lost, _MOST_VALUES)])
    good = result.status not in ("failed", "timeout") and not result.violations
    return under_verdict(_verdict(result), good, ["", *as_columns(facts)], wording.notes(result))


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
