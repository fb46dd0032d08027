"""How often APO loops on random DisCSPs, with and without each of its two mends."""

from collections import Counter
from contextlib import nullcontext
from unittest import mock

import click

import motekit
from firmware_py.algorithms.satisfaction.apo import Apo
from motekit.problems.generators.discsp import discsp
from motekit.problems.model import Problem


def solve(
    problem: Problem, seed: int, correction: bool, deferring: bool, sessions: int = 100
) -> motekit.Result:
    """Without `deferring`, a variable in a session refuses every other mediator, as in print."""
    params = {"correction": correction, "sessions": sessions}
    with nullcontext() if deferring else mock.patch.object(Apo, "defers", lambda *_: False):
        return motekit.solve(problem, algo="apo", params=params, seed=seed)


@click.command(help=__doc__)
@click.option("--nodes", default=20, type=click.IntRange(2))
@click.option("--tightness", default=0.5, type=click.FloatRange(0, 1))
@click.option("--problems", default=100, type=click.IntRange(1))
@click.option("--first-seed", default=0)
def main(nodes: int, tightness: float, problems: int, first_seed: int) -> None:
    seeds = range(first_seed, first_seed + problems)
    batch = {seed: discsp(seed, nodes, tightness=tightness) for seed in seeds}
    for correction, deferring in ((False, False), (True, False), (False, True), (True, True)):
        results = [solve(batch[seed], seed, correction, deferring) for seed in seeds]
        statuses = dict(sorted(Counter(result.status for result in results).items()))
        print(f"correction {correction}, deferring {deferring}: {statuses}", flush=True)
    for algo in ("apo", "abt", "idibt"):
        results = [motekit.solve(batch[seed], algo=algo, seed=seed) for seed in seeds]
        counts = zip(*((r.messages, r.bytes, r.nccc or 0) for r in results), strict=True)
        means = " / ".join(f"{sum(count) / problems:,.0f}" for count in counts)
        print(f"{algo}: {means} messages / bytes / nccc", flush=True)


if __name__ == "__main__":
    main()
