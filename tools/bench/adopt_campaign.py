"""The ADOPT family, in every setting, against brute force under random delays."""

import math
import random
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations, product
from typing import Any

import click

from bench.awkward import awkward_problem, optimum
from bench.proof_trials import solve_jumbled
from firmware_py.algorithms.asynchronous._search_tree import ORDERS
from motekit.core.provisioning.algorithms import DECOMPOSITIONS
from motekit.problems.model import Constraint, Problem, Variable

Params = dict[str, Any]
FAMILY = ("adopt", "idb-adopt", "adopt-ng")
_SHAPES: dict[str, list[Params]] = {
    "adopt": [{"chain": False}, {"chain": True}],
    "idb-adopt": [{"chain": False}, {"chain": True}],
    "adopt-ng": [{"feedback": scheme} for scheme in "paAdD"],
}
_ERRORS = (0.5, 3, 12, 40, 800)


def dense_problem(seed: int) -> Problem:
    """Six variables with many random tables, some ternary or hard. Every third has a loose pair."""
    dice = random.Random(f"{seed} dense")
    count = 6 if seed % 3 else 8
    sizes = [dice.choice((2, 3, 3)) for _ in range(count)]
    variables = [Variable(f"v{i}", tuple(range(size)), f"a{i}") for i, size in enumerate(sizes)]
    scopes: list[tuple[int, ...]] = [p for p in combinations(range(6), 2) if dice.random() < 0.6]
    scopes += [tuple(dice.sample(range(6), 3)), *[(6, 7)] * (count > 6)]
    choices = [*range(dice.choice((2, 10, 20))), *[math.inf] * (dice.random() < 0.3)]
    constraints = [
        Constraint(f"c{at}", scope, dice.choices(choices, k=math.prod(sizes[v] for v in scope)))
        for at, scope in enumerate(scopes)
    ]
    return Problem("dense", variables, constraints, maximise=dice.random() < 0.3)


PROBLEMS: dict[str, Callable[[int], Problem]] = {"awkward": awkward_problem, "dense": dense_problem}


def settings() -> Iterator[tuple[str, Params]]:
    for algo in FAMILY:
        for shape, order, dp2 in product(_SHAPES[algo], ORDERS, (True, False)):
            yield algo, shape | {"order": order, "dp2": dp2}


@cache
def best_cost(kind: str, seed: int) -> float | None:
    try:
        return optimum(PROBLEMS[kind](seed))
    except ValueError:
        return None


def excess(kind: str, seed: int, algo: str, params: Params) -> float:
    """How far a run ends from the optimum. Raises AssertionError if it breaks a promise."""
    problem, best, error = PROBLEMS[kind](seed), best_cost(kind, seed), params.get("error", 0)
    params = params | {"decomposition": DECOMPOSITIONS[seed % 4]}
    result = solve_jumbled(problem, algo, params, seed)
    story = f"{algo}, {params}, {kind} {seed}: {result.status} at {result.cost}, bound "
    story += f"{result.bound}, where the optimum is {best}. {result.error or ''}"
    if best is None:
        assert result.status == "infeasible", story
        return 0
    assert result.cost is not None and result.bound is not None and not result.violations, story
    sense = -1 if problem.maximise else 1
    assert sense * result.bound <= sense * best <= sense * result.cost, story
    assert abs(result.cost - result.bound) <= error, story
    assert result.status == ("optimal" if result.cost == result.bound else "finished"), story
    return abs(result.cost - best)


@click.command(help=__doc__)
@click.option("--kind", default="awkward", type=click.Choice(list(PROBLEMS)))
@click.option("--first-seed", default=0)
@click.option("--problems", default=300, type=click.IntRange(1))
def main(kind: str, first_seed: int, problems: int) -> None:
    seeds = range(first_seed, first_seed + problems)
    print(f"{sum(best_cost(kind, seed) is None for seed in seeds)} of {problems} are infeasible")
    for algo in FAMILY:
        gaps = [excess(kind, s, algo, {"error": _ERRORS[s % len(_ERRORS)]}) for s in seeds]
        print(f"{algo}: all within their error, and {sum(map(bool, gaps))} use some of it")
    for algo, params in settings():
        exact = sum(not excess(kind, seed, algo, params) for seed in seeds)
        print(f"{algo}, {params}: {exact} of {problems}", flush=True)


if __name__ == "__main__":
    main()
