"""hush beside CoCoA, on the same problems, seeds and radios."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean
from typing import NamedTuple

import click

import motekit
from bench.rows import print_row
from motekit.missions.families import generate


class Case(NamedTuple):
    family: str
    net: str
    loss: float = 0.0


class Figures(NamedTuple):
    cost: float
    frames: float
    time_s: float
    energy_j: float


CASES = [
    Case("colouring", "ideal"),
    Case("colouring", "ieee802154"),
    Case("colouring", "ieee802154", 0.1),
    Case("colouring", "ieee802154-lpl"),
    Case("colouring", "ieee802154-lpl", 0.1),
    Case("asymmetric", "ideal"),
    Case("asymmetric", "ieee802154"),
    Case("asymmetric", "ieee802154-lpl"),
    Case("sensor", "ieee802154"),
    Case("sensor", "ieee802154-lpl"),
]


def measure(algo: str, seeds: range, case: Case, nodes: int | None = None) -> Figures:
    """The means over one problem for each seed."""
    runs = []
    for seed in seeds:
        problem, faults = generate(case.family, seed, nodes), motekit.Faults(loss=case.loss)
        result = motekit.solve(problem, algo=algo, net=case.net, faults=faults, seed=seed)
        assert (result.status, result.violations) == ("finished", 0), (algo, case, seed)
        runs.append((result.cost, result.frames, result.sim_time_s, result.energy_j or 0))
    return Figures(*map(mean, zip(*runs, strict=True)))


def _row(seeds: range, nodes: int | None, case: Case) -> list[str]:
    ours, theirs = (measure(algo, seeds, case, nodes) for algo in ("hush", "cocoa"))
    cells = [f"{case.family}, `{case.net}`" + (f", {case.loss:.0%} loss" if case.loss else "")]
    for mine, other, form in zip(ours, theirs, (",.1f", ",.0f", ".3g", ".3g"), strict=True):
        cells.append(f"{mine:{form}} ({other:{form}})" if other else "")
    cells.append(f"{ours.energy_j / theirs.energy_j:.3f}" if theirs.energy_j else "")
    return cells


@click.command(help=__doc__)
@click.option("--first-seed", default=0)
@click.option("--problems", default=10)
@click.option("--nodes", type=int, help="In place of the paper's sizes.")
@click.option("--net", "nets", multiple=True, help="Both random families on these radios instead.")
def main(first_seed: int, problems: int, nodes: int | None, nets: tuple[str, ...]) -> None:
    cases = [Case(family, net) for family in ("colouring", "asymmetric") for net in nets] or CASES
    print("| Problems | Cost | Frames | Seconds | Joules | Share of CoCoA's joules |")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(partial(_row, range(first_seed, first_seed + problems), nodes), cases):
            print_row(*row)


if __name__ == "__main__":
    main()
