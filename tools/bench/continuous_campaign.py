"""The continuous algorithms against a fine grid: optima, bounds, faults and 32-bit floats."""

import random
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import click

import motekit
from bench.interval_problems import awkward_forest, awkward_graph, convex_chain, grid_optimum
from bench.single_precision import play_in_single_precision
from bench.tape import recording
from motekit.core.result import CONCLUDED
from motekit.missions.families import generate
from motekit.problems.model import Problem

ALGORITHMS = ("ef-dpop", "af-dpop", "caf-dpop", "hcms")
_BRIEF: dict[str, dict[str, Any]] = {
    "ef-dpop": {},
    "af-dpop": {"points": 3, "moves": 3},
    "caf-dpop": {"points": 3, "moves": 3, "k": 4},
    "hcms": {"points": 3, "cycles": 3},
}
_TYPICAL_RUN_S = {"ideal": 0.02, "ieee802154": 1, "ieee802154-lpl": 5, "serial": 0.5}
_ROUNDING = 1e-9  # of a cost, or of 1 if that is more


def trial_of(algo: str, seed: int) -> tuple[Problem, dict[str, Any]]:
    """A small problem that an algorithm takes, and the options for a short run."""
    problem = awkward_forest(seed) if algo == "ef-dpop" else awkward_graph(seed)
    return problem, {"algo": algo, "params": _BRIEF[algo], "seed": seed}


def falsehood(problem: Problem, result: motekit.Result, points: int = 25) -> str | None:
    """Which of a result's claims the best of a grid refutes, if any."""
    if result.status not in CONCLUDED:
        return f"{result.status}: {result.error}"
    sense, best = -1 if problem.maximise else 1, grid_optimum(problem, points)
    cost, rounding = result.cost or 0, _ROUNDING * max(1, abs(best))
    if result.bound is not None and sense * (result.bound - best) > rounding:
        return f"the grid's {best} beats the bound {result.bound}"
    if result.guarantee and sense * (cost - best) > result.guarantee["error"] + rounding:
        return f"the grid's {best} is further from {cost} than {result.guarantee}"
    return None


def exact_trial(problem: Problem, points: int = 401) -> str | None:
    result = motekit.solve(problem, algo="ef-dpop")
    if result.status != "optimal" or result.bound != result.cost:
        return f"{result.status}, with the bound {result.bound}"
    return falsehood(problem, result, points)


def fault_trial(seed: int) -> str | None:
    dice = random.Random(seed)
    problem, options = trial_of(ALGORITHMS[seed % len(ALGORITHMS)], seed)
    net, names = dice.choice(list(_TYPICAL_RUN_S)), sorted({v.agent for v in problem.variables})

    def event() -> tuple[str, float]:
        return dice.choice(names), dice.random() * _TYPICAL_RUN_S[net] * dice.choice([0.3, 1, 3])

    name, start_s = event()
    faults = motekit.Faults(
        loss=dice.choice([0, 0.1, 0.3]),
        corrupt=dice.choice([0, 0.05]),
        duplicate=dice.choice([0, 0.2]),
        delay_s=dice.choice([0, 0.01]),
        crash=[event() for _ in range(dice.randint(0, 1))],
        reboot=[event() for _ in range(dice.randint(0, 2))],
        partition=[([name], start_s, start_s * dice.choice([2, 100]))] * dice.randint(0, 1),
    )
    return falsehood(problem, motekit.solve(problem, net=net, faults=faults, **options))


def _tally(title: str, complaints: dict[int, str | None]) -> int:
    failures = {seed: complaint for seed, complaint in complaints.items() if complaint}
    for seed, complaint in failures.items():
        print(f"  seed {seed}: {complaint}")
    print(f"{title}: {len(complaints) - len(failures)} of {len(complaints)}", flush=True)
    return len(failures)


def _bounds(algo: str, points: int, seeds: range) -> int:
    problems = {seed: awkward_graph(seed) for seed in seeds}
    results = {s: motekit.solve(problems[s], algo=algo, params={"points": points}) for s in seeds}
    complaints = {seed: falsehood(problems[seed], results[seed]) for seed in seeds}
    claims = [(abs((r.cost or 0) - (r.bound or 0)), r.guarantee) for r in results.values()]
    shares = [gap / claim["error"] for gap, claim in claims if claim and claim["error"]]
    claimed = sum(claim is not None for _, claim in claims)
    title = f"{algo}, {points} points: theorem claimed for {claimed}, "
    return _tally(f"{title}median proved gap {median(shares):.1%} of it, true", complaints)


def _large(title: str, problems: dict[int, Problem]) -> int:
    began_s = time.process_time()
    failures = _tally(title, {seed: exact_trial(problem) for seed, problem in problems.items()})
    print(f"  {(time.process_time() - began_s) / len(problems):.2f} s each, with the grid search")
    return failures


def _in_single_precision(algo: str, seeds: range) -> str | None:
    with recording() as tapes:
        for seed in seeds:
            problem, options = trial_of(algo, seed)
            motekit.solve(problem, **options)
    with tempfile.TemporaryDirectory() as folder:
        played = play_in_single_precision(tapes, Path(folder))
    return None if played == [line for tape in tapes for line in tape.outputs] else algo


@click.command(help=__doc__)
@click.option("--first-seed", default=0)
@click.option("--runs", default=400, type=click.IntRange(20))
def main(first_seed: int, runs: int) -> None:
    seeds = range(first_seed, first_seed + runs)
    few = seeds[: runs // 20]
    failures = _tally("ef-dpop unbeaten", {s: exact_trial(awkward_forest(s)) for s in seeds})
    failures += _large("  on trees of 50", {s: generate("quadratic-tree", s) for s in few})
    failures += _large("  on convex chains of 50", {s: convex_chain(s, 50) for s in few})
    for algo in ("dpop", "af-dpop"):
        failures += sum(_bounds(algo, points, seeds[: runs // 2]) for points in (1, 3, 7))
    failures += _tally("Finished and truthful under faults", {s: fault_trial(s) for s in seeds})
    same = {at: _in_single_precision(algo, few) for at, algo in enumerate(ALGORITHMS)}
    failures += _tally(f"Algorithms with the same bytes in 32 bits, {len(few)} problems each", same)
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
