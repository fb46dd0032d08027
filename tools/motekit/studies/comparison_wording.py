"""A comparison in words and tables, shared by the terminal and the page."""

import json
import math
from collections.abc import Iterable
from typing import Any

from motekit.core.reports.tables import as_columns
from motekit.core.reports.terminal import under_verdict
from motekit.files.errors import some
from motekit.studies.compare import Comparison
from motekit.studies.estimates import Estimate

HEADINGS = {
    "frames": "Frames",
    "energy_j": "Energy (J)",
    "sim_time_s": "Time (s)",
    "negotiation_s": "To agree (s)",
    "lifetime_days": "Shortest life (days)",
    "deadline_misses": "Deadlines missed",
    "violations": "Broken constraints",
    "bound": "Bound",
    "guarantee_share": "Guaranteed share",
    "messages": "Messages",
    "internal_messages": "Inside nodes",
    "bytes": "Bytes",
    "checks": "Checks",
    "nccc": "Non-concurrent checks",
}
NOUNS = {
    "frames": "frames",
    "energy_j": "joules",
    "sim_time_s": "time",
    "negotiation_s": "time",
    "lifetime_days": "life",
    "deadline_misses": "misses",
}
_FLAWS = {
    "failed": "failed",
    "timeout": "timed out",
    "infeasible": "found no feasible answer",
    "violations": "broke hard constraints",
    "unassigned": "left variables without a value",
}
_MOST_RUN_NOTES = 3


def summarise(comparison: Comparison) -> str:
    lines = ["", *as_columns(main_table(comparison)), "", key(comparison)]
    return under_verdict(verdict(comparison), is_well(comparison), lines, notes(comparison))


def is_well(comparison: Comparison) -> bool:
    return bool(comparison["best"]) and comparison["status"] == "finished"


def cost_name(comparison: Comparison) -> str:
    return "Utility" if comparison["objective"] == "max" else "Cost"


def verdict(comparison: Comparison) -> str:
    if not comparison["best"]:
        return "No algorithm gave a valid answer on every seed."
    leader, *others = (e for e in comparison["contenders"] if not e["invalid"])
    noun, amount = cost_name(comparison).lower(), interval(leader["cost"])
    if not others:
        only = "Only " * (len(comparison["contenders"]) > 1)
        return f"{only}{leader['name']} was valid on every seed, with a {noun} of {amount}."
    extreme = "highest" if comparison["objective"] == "max" else "lowest"
    level = [e["name"] for e in others if e["cost"]["mean"] == leader["cost"]["mean"]]
    close = [name for name in comparison["best"][1:] if name not in level]
    subject = f"{some([leader['name'], *level])} share" if level else f"{leader['name']} has"
    several = len(comparison["seeds"]) > 1
    among = " of those that were always valid" * any(e["invalid"] for e in comparison["contenders"])
    doubt = f" The lead over {some(close)} could be chance." * bool(close and several)
    return f"{subject} the {extreme} {'mean ' * several}{noun}{among}: {amount}.{doubt}"


def key(comparison: Comparison) -> str:
    count = len(comparison["seeds"])
    if count == 1:
        return "One seed gives no intervals, and any difference could be chance. Add --seeds 10."
    return f"Means of {count} seeds, ± {comparison['confidence']:.0%} confidence intervals."


def setting(comparison: Comparison) -> str:
    """The shared settings that are in use, on one line."""
    used = {key: value for key, value in comparison["settings"].items() if value or "." in key}
    return " · ".join(key if value is True else f"{key} {value}" for key, value in used.items())


def seeds(comparison: Comparison) -> str:
    return some([str(seed) for seed in comparison["seeds"]], 20)


def parameters(entry: dict[str, Any]) -> str:
    return ", ".join(f"{key}={json.dumps(v)}" for key, v in entry["params"].items()) or "none"


def measured(comparison: Comparison, measures: Iterable[str]) -> list[str]:
    return [m for m in measures if any(entry.get(m) for entry in comparison["contenders"])]


def trade_offs(comparison: Comparison) -> list[str]:
    return measured(comparison, comparison["trade_offs"])


def main_table(comparison: Comparison) -> list[list[str]]:
    measures, count = trade_offs(comparison), len(comparison["seeds"])
    headings = [HEADINGS[measure] for measure in measures]
    rows = [["Algorithm", "Valid", cost_name(comparison), *headings, "Pareto front"]]
    for entry in comparison["contenders"]:
        cost = interval(entry["cost"])
        rows.append(
            [
                entry["name"],
                f"{entry['valid']} of {count}",
                f"({cost})" if entry["invalid"] and entry["valid"] else cost,
                *(interval(entry[measure]) for measure in measures),
                ", ".join(NOUNS[measure] for measure in entry["pareto"]) or "-",
            ]
        )
    return rows


def other_table(comparison: Comparison) -> list[list[str]]:
    headings = comparison["headings"] | HEADINGS
    measures = measured(comparison, (m for m in headings if m not in trade_offs(comparison)))
    for measure in ("violations", "internal_messages"):
        if measure in measures and not any(run[measure] for run in comparison["runs"]):
            measures.remove(measure)
    rows = [[e["name"], *(interval(e[m]) for m in measures)] for e in comparison["contenders"]]
    return [["Algorithm", *(headings[measure] for measure in measures)], *rows]


def interval(estimate: Estimate | None) -> str:
    """To the margin's second digit, or else to the mean's fourth."""
    if estimate is None:
        return "-"
    mean, margin = estimate["mean"], estimate["margin"]
    if not margin:
        amount = f"{mean:,.0f}" if abs(mean) >= 1000 else f"{mean:.4g}"
        return amount if margin is None else f"{amount} ± 0"
    decimals = min(_decimals(margin, 2), _decimals(mean or margin, 6))
    return f"{mean:,.{decimals}f} ± {margin:,.{decimals}f}"


def _decimals(number: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(number))))


def notes(comparison: Comparison) -> list[str]:
    found = [_flaws(entry, comparison) for entry in comparison["contenders"] if entry["invalid"]]
    if found:
        found.append(
            "A cost counts only valid runs, and is in brackets if some were not. "
            "Such an algorithm is on no Pareto front."
        )
    if comparison["settings"]["net"].lower() == "ideal":
        found.append("The ideal net counts no joules. Add --net ieee802154 to compare energy.")
    of_runs = list(dict.fromkeys(run["notes"] for run in comparison["runs"] if run["notes"]))
    more = ["The other runs' notes are in runs.csv."] * (len(of_runs) > _MOST_RUN_NOTES)
    return [*found, *of_runs[:_MOST_RUN_NOTES], *more]


def _flaws(entry: dict[str, Any], comparison: Comparison) -> str:
    count = len(comparison["seeds"])
    flaws = " and ".join(f"{_FLAWS[f]} in {n} of {count}" for f, n in entry["invalid"].items())
    runs = (run for run in comparison["runs"] if run["contender"] == entry["name"])
    error = next((f" Seed {run['seed']}: {run['error']}" for run in runs if run["error"]), "")
    return f"{entry['name']} {flaws} run{'s' * (count > 1)}.{error}"
