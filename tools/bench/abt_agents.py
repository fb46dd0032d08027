"""ABT with several variables on a node, under each decomposition."""

import random
from itertools import combinations, product

import click

import motekit
from bench.rows import print_row, traffic_cell
from motekit.core.provisioning.algorithms import DECOMPOSITIONS
from motekit.problems.model import FORBIDDEN, Constraint, Problem, Variable

# DisChoco's order: agents, variables, values; tables in an agent, and the pairs that each forbids;
# pairs of linked agents, tables between the two, and the pairs that each forbids.
Shape = tuple[int, int, int, int, int, int, int, int]
CLASSES: dict[str, Shape] = {
    "sparse": (6, 30, 4, 7, 5, 7, 1, 14),
    "middling": (6, 24, 4, 4, 4, 8, 2, 10),
    "dense": (6, 24, 4, 4, 4, 9, 3, 8),
    "C1": (4, 16, 8, 6, 28, 6, 5, 28),
    "C2": (6, 30, 8, 8, 22, 8, 5, 22),
}


def uniform_problem(seed: int, shape: Shape) -> Problem:
    agents, count, values, inner, inner_forbidden, links, across, across_forbidden = shape
    dice, each = random.Random(f"{seed} agents"), count // agents
    hosted = [range(first, first + each) for first in range(0, count, each)]
    tables = [
        (pair, inner_forbidden)
        for own in hosted
        for pair in dice.sample(list(combinations(own, 2)), inner)
    ]
    for one, other in dice.sample(list(combinations(hosted, 2)), links):
        pairs = dice.sample(list(product(one, other)), across)
        tables += [(pair, across_forbidden) for pair in pairs]
    constraints = []
    for (a, b), forbidden in tables:
        costs = [FORBIDDEN] * forbidden + [0] * (values**2 - forbidden)
        dice.shuffle(costs)
        constraints.append(Constraint(f"c{a}_{b}", (a, b), costs))
    variables = [Variable(f"v{i}", tuple(range(values)), f"a{i // each}") for i in range(count)]
    return Problem(f"agents, seed {seed}", variables, constraints)


def runs(
    problems: dict[int, Problem], decomposition: str, timeout_s: float
) -> list[motekit.Result]:
    """No results, if any run times out or is too large."""
    results = []
    for seed, problem in problems.items():
        params = {"decomposition": decomposition}
        result = motekit.solve(problem, algo="abt", params=params, seed=seed, timeout_s=timeout_s)
        if result.status not in ("optimal", "infeasible"):
            return []
        results.append(result)
    return results


@click.command(help=__doc__)
@click.option("--problems", default=10, type=click.IntRange(1), help="For each row.")
@click.option("--first-seed", default=0)
@click.option("--timeout", default=30.0, help="Seconds for a run.")
def main(problems: int, first_seed: int, timeout: float) -> None:
    print(f"External + internal messages (thousands of checks), the mean of {problems} problems")
    print_row("Class", "Satisfiable", *DECOMPOSITIONS)
    for name, shape in CLASSES.items():
        seeds = range(first_seed, first_seed + problems)
        batch = {seed: uniform_problem(seed, shape) for seed in seeds}
        row = [runs(batch, decomposition, timeout) for decomposition in DECOMPOSITIONS]
        answers = {tuple(result.status for result in results) for results in row if results}
        if len(answers) > 1:
            raise click.ClickException(f"The decompositions disagree on {name}: {answers}")
        solved = answers.pop().count("optimal") if answers else "-"
        cells = [traffic_cell(results) if results else "-" for results in row]
        print_row(f"{name} {shape}", solved, *cells)


if __name__ == "__main__":
    main()
