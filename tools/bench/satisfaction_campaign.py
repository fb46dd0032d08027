"""ABT, IDIBT and APO, under every decomposition, against brute force."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import click

from bench.awkward import awkward_problem, hardened
from bench.proof_trials import count_mistakes, solve_jumbled
from motekit.problems.model import FORBIDDEN, Constraint, Problem, Variable

CONTENDERS: dict[str, tuple[str, dict[str, Any]]] = {
    "abt": ("abt", {"delegation": False}),
    "abt, delegating": ("abt", {"delegation": True}),
    "idibt": ("idibt", {"delegation": False}),
    "idibt, delegating": ("idibt", {"delegation": True}),
    "apo": ("apo", {}),
}
_LOSSY_EVERY = 7  # shares no factor with the kinds of problem, or of delay


def knotty_problem(seed: int) -> Problem:
    """About as likely to have a solution as not, so that it takes a search to tell."""
    dice = random.Random(f"{seed} knotty")
    count, size = dice.randint(6, 12), dice.randint(2, 4)
    hosts = [f"a{i // 2 if dice.random() < 0.3 else count + i}" for i in range(count)]
    variables = [Variable(f"v{i}", tuple(range(size)), host) for i, host in enumerate(hosts)]
    scopes = dice.sample(list(combinations(range(count), 2)), 2 * count)
    scopes += [tuple(dice.sample(range(count), 3)) for _ in range(dice.choice([0, 0, 3]))]  # type: ignore[misc]
    tightness = 1 - size ** (-0.85 * count / len(scopes))
    constraints = []
    for number, scope in enumerate(scopes):
        costs = [FORBIDDEN if dice.random() < tightness else 0 for _ in range(size ** len(scope))]
        table = Constraint(f"c{number}", scope, costs)
        constraints.append(replace(table, owner=hosts[scope[0]]) if dice.random() < 0.15 else table)
    return Problem("knotty", variables, constraints)


def problem_of(seed: int) -> Problem:
    return knotty_problem(seed) if seed % 2 else hardened(awkward_problem(seed), 0.5)


def has_solution(problem: Problem) -> bool:
    """By brute force: every assignment of the first variables that breaks nothing is extended."""
    partial: list[tuple[int, ...]] = [()]
    for number, variable in enumerate(problem.variables):
        tables = [table for table in problem.constraints if max(table.scope) == number]
        longer = ((*values, value) for values in partial for value in range(len(variable.values)))
        partial = [
            values
            for values in longer
            if all(table.costs[problem.entry(table, values)] != FORBIDDEN for table in tables)
        ]
    return bool(partial)


@cache
def truth(seed: int) -> str:
    return "optimal" if has_solution(problem_of(seed)) else "infeasible"


def mistake(contender: str, decomposition: str, seed: int, lossy: bool = False) -> str | None:
    """What one run got wrong."""
    algo, params = CONTENDERS[contender]
    params = params | {"decomposition": decomposition}
    result = solve_jumbled(problem_of(seed), algo, params, seed, lossy)
    if result.status == truth(seed) and bool(result.violations) == (truth(seed) == "infeasible"):
        return None
    found = f"{result.status} with {result.violations} violations"
    return f"{contender}, {decomposition}, seed {seed}: {found}, not {truth(seed)}. {result.error}"


@click.command(help=__doc__)
@click.option("--first-seed", default=0)
@click.option("--problems", default=300, type=click.IntRange(1))
@click.option("--only", multiple=True, type=click.Choice(list(CONTENDERS)))
def main(first_seed: int, problems: int, only: tuple[str, ...]) -> None:
    seeds = range(first_seed, first_seed + problems)
    print(dict(Counter(truth(seed) for seed in seeds)))
    raise SystemExit(bool(count_mistakes(mistake, only or CONTENDERS, seeds, _LOSSY_EVERY)))


if __name__ == "__main__":
    main()
