"""What the campaigns against brute force share: jumbled frames, and every decomposition."""

from collections.abc import Callable, Iterable
from typing import Any

import motekit
from motekit.core.provisioning.algorithms import DECOMPOSITIONS
from motekit.problems.model import Problem

# From a contender, a decomposition, a seed and whether frames are lost, to what went wrong.
Mistake = Callable[[str, str, int, bool], str | None]


def solve_jumbled(
    problem: Problem, algo: str, params: dict[str, Any], seed: int, lossy: bool = False
) -> motekit.Result:
    """Frames are delayed at random, and so overtake each other."""
    delay_s = (0.003, 0.05, 2)[seed % 3]
    net, faults = "ideal", motekit.Faults(delay_s=delay_s)
    if lossy:
        net = "ieee802154"
        faults = motekit.Faults(delay_s=delay_s, loss=0.2, corrupt=0.05, duplicate=0.1)
    return motekit.solve(problem, algo=algo, params=params, net=net, faults=faults, seed=seed)


def count_mistakes(
    mistake: Mistake, contenders: Iterable[str], seeds: range, lossy_every: int
) -> int:
    """Print each, and the score of each contender under each decomposition."""
    runs = [(seed, False) for seed in seeds] + [(seed, True) for seed in seeds[::lossy_every]]
    failures = 0
    for contender in contenders:
        for decomposition in DECOMPOSITIONS:
            wrong = list(filter(None, (mistake(contender, decomposition, *run) for run in runs)))
            score = f"{contender}, {decomposition}: {len(runs) - len(wrong)} of {len(runs)}"
            print(*wrong, score, sep="\n", flush=True)
            failures += len(wrong)
    return failures
