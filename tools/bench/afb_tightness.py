"""The searches on the AFB-BJ paper's random Max-DisCSPs, from loose to tight."""

from statistics import mean
from typing import Any

import click

import motekit
from bench.rows import print_row
from motekit.problems.generators.max_discsp import max_discsp
from motekit.problems.model import Problem

CONTENDERS: dict[str, tuple[str, dict[str, Any]]] = {
    "SBB": ("sbb", {}),
    "AFB": ("afb", {}),
    "AFB-minC": ("afb", {"value_ordering": True}),
    "AFB-BJ": ("afb-bj", {}),
}
_TIGHTNESSES = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.92, 0.94, 0.96, 0.98, 0.99)


def run(name: str, problems: list[Problem], timeout_s: float | None) -> list[motekit.Result]:
    """No results, if any run times out."""
    algo, params = CONTENDERS[name]
    results = []
    for seed, problem in enumerate(problems):
        result = motekit.solve(problem, algo=algo, params=params, seed=seed, timeout_s=timeout_s)
        if result.status == "timeout":
            return []
        if result.status != "optimal":
            raise click.ClickException(f"{name} on {problem.name}: {result.status}, {result.error}")
        results.append(result)
    return results


def row(problems: list[Problem], names: list[str], timeout_s: float | None) -> list[str]:
    """Takes out of `names` any that times out."""
    runs = {name: run(name, problems, timeout_s) for name in names}
    names[:] = [name for name in names if runs[name]]
    optima = {tuple(result.cost or 0 for result in runs[name]) for name in names}
    if len(optima) > 1:
        raise click.ClickException(f"The searches disagree on the optima: {optima}")
    cells = [f"{mean(optima.pop()):.1f}" if optima else "-"]
    for results in (runs.get(name) for name in CONTENDERS):
        counts = zip(*((result.messages, result.nccc) for result in results or ()), strict=True)
        cells.append(" / ".join(f"{mean(count):,.0f}" for count in counts) or "-")
    return cells


@click.command(help=__doc__)
@click.option("--nodes", default=10, type=click.IntRange(2))
@click.option("--values", default=10, type=click.IntRange(1))
@click.option("--density", default=0.7, type=click.FloatRange(0, 1))
@click.option("--tightness", multiple=True, default=_TIGHTNESSES, type=click.FloatRange(0, 1))
@click.option("--problems", default=5, type=click.IntRange(1), help="For each row.")
@click.option("--first-seed", default=0)
@click.option("--timeout", default=60.0, help="Seconds for a run. A search that needs more stops.")
def main(
    nodes: int,
    values: int,
    density: float,
    tightness: tuple[float, ...],
    problems: int,
    first_seed: int,
    timeout: float,
) -> None:
    print(f"Messages / nccc, the mean of {problems} problems")
    print_row("Tightness", "Optimum", *CONTENDERS)
    names = list(CONTENDERS)
    for share in tightness:
        seeds = range(first_seed, first_seed + problems)
        batch = [max_discsp(seed, nodes, values, density, share) for seed in seeds]
        print_row(share, *row(batch, names, timeout))


if __name__ == "__main__":
    main()
