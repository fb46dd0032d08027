"""Every exact solver, under every decomposition, against brute force."""

from collections import Counter
from functools import cache

import click

from bench.awkward import awkward_problem, optimum
from bench.proof_trials import count_mistakes, solve_jumbled
from bench.suited import ARRANGED, GENERAL

SOLVERS = [name for name in GENERAL if name in ARRANGED]
_LOSSY_EVERY = 10


@cache
def truth(seed: int) -> tuple[str, float | None]:
    try:
        return "optimal", optimum(awkward_problem(seed))
    except ValueError:
        return "infeasible", None


def mistake(algo: str, decomposition: str, seed: int, lossy: bool = False) -> str | None:
    """What one run got wrong."""
    params = {"decomposition": decomposition}
    result = solve_jumbled(awkward_problem(seed), algo, params, seed, lossy)
    found = result.status, None if result.violations else result.cost
    if found == truth(seed) and result.bound == found[1]:
        return None
    return f"{algo}, {decomposition}, seed {seed}: {found}, not {truth(seed)}. {result.error or ''}"


@click.command(help=__doc__)
@click.option("--first-seed", default=0)
@click.option("--problems", default=500, type=click.IntRange(1))
def main(first_seed: int, problems: int) -> None:
    seeds = range(first_seed, first_seed + problems)
    print(dict(Counter(truth(seed)[0] for seed in seeds)))
    raise SystemExit(bool(count_mistakes(mistake, SOLVERS, seeds, _LOSSY_EVERY)))


if __name__ == "__main__":
    main()
