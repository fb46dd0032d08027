"""Tables 1 and 2 of the functional DCOP paper: each algorithm's utility on random quadratics."""

from collections.abc import Sequence
from statistics import mean
from typing import Any

import click

import motekit
from bench.interval_problems import grid_optimum
from bench.rows import print_row
from motekit.missions.families import generate
from motekit.problems.model import Problem

Contenders = dict[str, tuple[str, dict[str, Any]]]

# The paper gives no learning rate. At this step, twenty moves just cross half a cell.
_SLOW = {"points": 3, "step": 0.025}
_BASELINES: Contenders = {
    "HCMS": ("hcms", _SLOW | {"cycles": 1}),
    "DPOP": ("dpop", {"points": 3}),
}
_LONGER: Contenders = {"HCMS, 20 cycles": ("hcms", {"points": 3})}
_WIDEST_FOR_TABLES = 20  # agents: the paper's DPOP and AF-DPOP go no further


def _moving(algo: str, moves: Sequence[int]) -> Contenders:
    return {f"{algo[:-5].upper()} {count}": (algo, _SLOW | {"moves": count}) for count in moves}


def on_trees(moves: Sequence[int]) -> Contenders:
    return _BASELINES | _moving("af-dpop", moves) | {"EF": ("ef-dpop", {})} | _LONGER


def on_graphs(moves: Sequence[int]) -> Contenders:
    return _BASELINES | _moving("af-dpop", moves) | _moving("caf-dpop", moves) | _LONGER


def utility(problems: list[Problem], algo: str, params: dict[str, Any]) -> float:
    results = [motekit.solve(p, algo=algo, params=params, seed=s) for s, p in enumerate(problems)]
    if failures := [result for result in results if result.status not in ("finished", "optimal")]:
        raise click.ClickException(f"{algo}: {failures[0].status}: {failures[0].error}")
    return mean(result.cost or 0 for result in results)


def table(family: str, sizes: Sequence[int], contenders: Contenders, seeds: range) -> None:
    print(f"\n{family}: mean utility in thousands, seeds {seeds[0]} to {seeds[-1]}")
    print_row("Agents", *contenders, "3 points with the ends")
    for size in sizes:
        problems = [generate(family, seed, size) for seed in seeds]
        too_wide = family == "quadratic-graph" and size > _WIDEST_FOR_TABLES
        figures = [
            None if too_wide and algo in ("dpop", "af-dpop") else utility(problems, algo, params)
            for algo, params in contenders.values()
        ]
        figures.append(None if too_wide else mean(grid_optimum(p, 3) for p in problems))
        cells = ["-" if figure is None else f"{figure / 1000:,.0f}" for figure in figures]
        print_row(size, *cells)


@click.command(help=__doc__)
@click.option("--table", "number", default=1, type=click.IntRange(1, 2), help="Trees, or graphs.")
@click.option("--problems", default=5, type=click.IntRange(1), help="For each row.")
@click.option("--first-seed", default=0)
def main(number: int, problems: int, first_seed: int) -> None:
    seeds = range(first_seed, first_seed + problems)
    if number == 1:
        table("quadratic-tree", (10, 20, 30, 40, 50), on_trees((5, 10, 15, 20)), seeds)
    else:
        table("quadratic-graph", (15, 20, 25, 30), on_graphs((5, 20)), seeds)


if __name__ == "__main__":
    main()
