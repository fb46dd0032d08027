"""DaCSA's ratios of bound to value on the Ising families, beside Table 1 of its paper."""

from statistics import mean

import click

import motekit
from motekit.missions.families import generate

CYCLES = (50, 100, 300)
PAPER = {  # (family, variables): the ratio after each number of cycles
    ("ising-small-world", 20): (1.17, 1.13, 1.12),
    ("ising-small-world", 40): (1.22, 1.14, 1.10),
    ("ising-grid", 25): (1.32, 1.28, 1.26),
    ("ising-grid", 49): (1.41, 1.33, 1.29),
    ("ising-random", 20): (1.77, 1.76, 1.75),
    ("ising-random", 40): (1.96, 1.95, 1.88),
}


def ratio(family: str, variables: int, cycles: int, seed: int) -> float:
    """Of the signed rewards in the file. Shifting them up from 0 would flatter it."""
    problem = generate(family, seed, variables)
    result = motekit.solve(problem, algo="dacsa", params={"cycles": cycles}, seed=seed)
    assert result.bound is not None and result.cost is not None and result.cost > 0
    return result.bound / result.cost


def print_table(problems: int, first_seed: int = 0) -> None:
    seeds = range(first_seed, first_seed + problems)
    print(f"DaCSA: bound / value, the mean of {problems} problems, and the paper's in brackets")
    print(f"{'Family':<19}Variables" + "".join(f"{f'{c} cycles':>22}" for c in CYCLES))
    for (family, variables), printed in PAPER.items():
        cells = []
        for cycles, theirs in zip(CYCLES, printed, strict=True):
            ours = mean(ratio(family, variables, cycles, seed) for seed in seeds)
            cells.append(f"{ours:.2f} ({theirs:.2f}) {ours / theirs - 1:>+6.1%}".rjust(22))
        print(f"{family:<19}{variables:>9}" + "".join(cells), flush=True)


@click.command(help=__doc__)
@click.option("--problems", default=25, type=click.IntRange(1), help="For each row.")
@click.option("--first-seed", default=0)
def main(problems: int, first_seed: int) -> None:
    print_table(problems, first_seed)


if __name__ == "__main__":
    main()
