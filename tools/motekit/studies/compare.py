"""`compare`: several algorithms on the same seeds, network and faults."""

from collections import Counter
from typing import Any

from motekit.core.mission import Measures
from motekit.core.registry import PROBLEM
from motekit.studies.estimates import CONFIDENCE, differ, estimate, pareto_front
from motekit.studies.grid import SCHEMA, Grid, aligned, source_kind
from motekit.studies.runner import Progress, local_pool, run_trials
from motekit.studies.trial import Outcome, overall_status, was_cut_short
from motekit.version import __version__

Comparison = dict[str, Any]  # the object that `--json` prints
Row = dict[str, Any]

MORE_IS_BETTER = {"lifetime_days"}
_OWN = ("algo", "param")  # the columns in which contenders differ
_WORK = ("messages", "internal_messages", "bytes", "checks")


def compare(
    grid: Grid, jobs: int | None, timeout_s: float | None, progress: Progress
) -> Comparison:
    """The grid has one subject, and one point for each contender."""
    trials = grid.trials()
    outcomes: dict[str, Outcome] = {}
    with local_pool(jobs) as pool:
        progress(0, len(trials))
        for trial, outcome in run_trials(trials, pool, timeout_s):
            outcomes[trial.key] = outcome
            progress(len(outcomes), len(trials))
    return summarise(grid, outcomes)


def summarise(grid: Grid, outcomes: dict[str, Outcome]) -> Comparison:
    subject = grid.subjects[0]
    points = {point.contender.label: point for point in grid.points}
    runs = {name: list(grid.rows(point, outcomes)) for name, point in points.items()}
    entries: list[dict[str, Any]] = [
        {"name": name, "algo": point.contender.algo, "params": point.prepared.params}
        | _tally(runs[name], subject.measures)
        for name, point in points.items()
        if point.prepared
    ]
    sense = -1 if subject.maximise else 1
    entries.sort(key=lambda e: (-e["valid"], sense * e["cost"]["mean"] if e["cost"] else 0))
    sound = [entry for entry in entries if entry["valid"] == len(grid.seeds)]
    for measure in subject.measures.trade_offs:
        _mark_front(sound, measure, sense)
    costs = {entry["name"]: [run["cost"] for run in runs[entry["name"]]] for entry in sound}
    rows = aligned([{"contender": name} | run for name in runs for run in runs[name]])
    shared = grid.points[0].cells.items()
    return {
        "status": overall_status(rows),
        "name": subject.title,
        "kind": source_kind(subject),
        "mission": None if subject.kind == PROBLEM else subject.kind,
        "trade_offs": list(subject.measures.trade_offs),
        "headings": dict(subject.measures.headings),
        "about": subject.measures.about,
        "objective": "max" if subject.maximise else "min",
        "best": [name for name in costs if not differ(costs[name], costs[sound[0]["name"]])],
        "contenders": entries,
        "runs": rows,
        "settings": {key: cell for key, cell in shared if key.split(".")[0] not in _OWN},
        "seeds": list(grid.seeds),
        "confidence": CONFIDENCE,
        "schema": SCHEMA,
        "version": __version__,
    }


def _tally(runs: list[Row], wanted: Measures) -> dict[str, Any]:
    """Only a valid run has a cost worth averaging. Any run that ended has spent the rest."""
    valid = [run for run in runs if run["valid"]]
    measures = (*wanted.trade_offs, *wanted.others, *_WORK)
    return {
        "valid": len(valid),
        "invalid": dict(Counter(_flaw(run) for run in runs if not run["valid"])),
        "pareto": [],
        "cost": estimate([run["cost"] for run in valid]),
        **{m: estimate([run[m] for run in runs if run[m] is not None]) for m in measures},
    }


def _flaw(run: Row) -> str:
    if was_cut_short(run) or run["status"] == "infeasible":
        return str(run["status"])
    return "violations" if run["violations"] else "unassigned"


def _mark_front(entries: list[dict[str, Any]], measure: str, sense: int) -> None:
    way = -1 if measure in MORE_IS_BETTER else 1
    measured = [entry for entry in entries if entry[measure]]
    front = pareto_front(
        {e["name"]: (way * e[measure]["mean"], sense * e["cost"]["mean"]) for e in measured}
    )
    for entry in measured:
        if entry["name"] in front:
            entry["pareto"].append(measure)
