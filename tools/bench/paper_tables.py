"""The CoCoA paper's Tables 3 to 5 under its stopping rule, then DaCSA's Table 1."""

from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from statistics import mean
from typing import Any

import click

from bench import dacsa_table
from bench.cycles import Moment, trace
from motekit.missions.families import generate
from motekit.problems.model import Constraint, Problem

_NEAR = 0.01
_ENDLESS = {"cycles": 10_000}  # the rule stops it long before
_CONTENDERS: dict[str, tuple[str, dict[str, Any]]] = {
    "CoCoA": ("cocoa", {"unique_first": False}),
    "CoCoA_UF": ("cocoa", {"unique_first": True}),
    "ACLS": ("acls", {"probability": 0.5} | _ENDLESS),
    "DSA": ("dsa", {"variant": "C", "probability": 0.5} | _ENDLESS),
    "MCS-MGM": ("mcs-mgm", _ENDLESS),
    "MGM-2": ("mgm2", {"probability": 0.5} | _ENDLESS),
    "Max-Sum_ADVP": ("maxsum-advp", {"propagate_after": 2} | _ENDLESS),
    # These two explain a difference from the row that is named before the slash.
    "MCS-MGM/owned": ("mcs-mgm", _ENDLESS),
    "DSA/0.1": ("dsa", {"variant": "C", "probability": 0.1} | _ENDLESS),
}
PAPER: dict[str, dict[str, tuple[int | None, ...]]] = {  # cost, iterations, messages, checks
    "colouring": {
        "CoCoA": (183, None, 8_827, 137_820),
        "CoCoA_UF": (147, None, 15_402, 151_916),
        "ACLS": (189, 35, 101_029, 193_588),
        "DSA": (129, 200, 28_281, 1_176_640),
        "MCS-MGM": (144, 58, 127_964, 213_273),
        "MCS-MGM/owned": (144, 58, 127_964, 213_273),
        "MGM-2": (184, 80, 98_236, 451_221),
        "Max-Sum_ADVP": (None, None, None, None),
    },
    "asymmetric": {
        "CoCoA": (29_316, None, 4_813, 1_595_067),
        "CoCoA_UF": (27_426, None, 6_873, 1_334_186),
        "ACLS": (26_550, None, 153_079, 1_295_569),
        "DSA": (32_337, None, 40_820, 1_250_377),
        "DSA/0.1": (32_337, None, 40_820, 1_250_377),
        "MCS-MGM": (22_200, None, 1_349_161, 5_396_643),
        "MGM-2": (35_062, None, 91_805, 3_287_152),
        "Max-Sum_ADVP": (27_077, None, 1_709_434, 51_220_868),
    },
    "sensor": {
        "CoCoA": (2_365, None, 1_219, 388_874),
        "CoCoA_UF": (2_365, None, 1_763, 331_576),
        "ACLS": (3_934, None, 7_018, 43_516),
        "DSA": (3_332, None, 13_084, 426_799),
        "MCS-MGM": (2_379, None, 197_262, 951_732),
        "MGM-2": (2_917, None, 24_487, 1_161_487),
        "Max-Sum_ADVP": (1_246_306, None, 12_013, 1_299_567),
    },
}
_COLUMNS = ("Cost", "Iterations", "Messages", "Checks")


def reported(moments: Iterable[Moment], patience: int) -> Moment:
    """The first moment within 1 % of the best, of a run that `patience` idle cycles end.

    Fewer broken hard constraints are better at any cost.
    """
    records: list[Moment] = []
    for moment in moments:
        if not records or _rank(moment) < _rank(records[-1]):
            records.append(moment)
        elif moment.cycle - records[-1].cycle > patience:
            break
    violations, cost = _rank(records[-1])
    return next(m for m in records if _rank(m) <= (violations, cost + _NEAR * abs(cost)))


def _rank(moment: Moment) -> tuple[int, float]:
    return moment.violations, moment.cost


def _with_owners(problem: Problem) -> Problem:
    """Each end of an edge owns half of its table, as in the authors' code."""
    agents = [variable.agent for variable in problem.variables]
    halves = [
        Constraint(f"{c.name}/{end}", c.scope, [cost / 2 for cost in c.costs], agents[end], end)
        for c in problem.constraints
        for end in c.scope
    ]
    return replace(problem, constraints=halves)


def measure(family: str, nodes: int | None, patience: int, name: str, seed: int) -> Moment:
    algo, params = _CONTENDERS[name]
    problem = generate(family, seed, nodes)
    if name.endswith("/owned"):
        problem = _with_owners(problem)
    return reported(trace(problem, algo, params, seed), patience)


def print_table(
    family: str, seeds: range, nodes: int | None, patience: int, pool: Executor
) -> None:
    print(f"CoCoA, {family}: the mean of {len(seeds)} problems, and the paper's in brackets")
    print(f"{'Algorithm':<13}" + "".join(f"{column:>25}" for column in _COLUMNS) + "  Violations")
    runs = {
        name: pool.map(partial(measure, family, nodes, patience, name), seeds)
        for name in PAPER[family]
    }
    for name, moments in runs.items():
        cycles, violations, cost, messages, checks = map(mean, zip(*moments, strict=True))
        ours = cost, cycles or None, messages, checks
        cells = [
            f"{_figure(our)} ({_figure(their)})".rjust(25)
            for our, their in zip(ours, PAPER[family][name], strict=True)
        ]
        print(f"{name:<13}" + "".join(cells) + f"{violations:>12.1f}", flush=True)
    print()


def _figure(number: float | None) -> str:
    return "-" if number is None else f"{number:,.0f}"


@click.command(help=__doc__)
@click.option("--problems", default=5, type=click.IntRange(1), help="For each row.")
@click.option("--first-seed", default=0, type=click.IntRange(0))
@click.option(
    "--table",
    "tables",
    multiple=True,
    type=click.Choice([*PAPER, "dacsa"]),
    help="Only this one; may be repeated.",
)
@click.option("--workers", type=click.IntRange(1), help="Processes; by default, one a core.")
@click.option("--patience", default=100, type=click.IntRange(1), help="Cycles without a gain.")
@click.option("--nodes", type=click.IntRange(2), help="In place of the CoCoA paper's sizes.")
def main(
    problems: int,
    first_seed: int,
    tables: tuple[str, ...],
    workers: int | None,
    patience: int,
    nodes: int | None,
) -> None:
    seeds = range(first_seed, first_seed + problems)
    for table in tables or (*PAPER, "dacsa"):
        if table == "dacsa":
            dacsa_table.print_table(problems, first_seed)
        else:
            with ProcessPoolExecutor(workers) as pool:
                print_table(table, seeds, nodes, patience, pool)


if __name__ == "__main__":
    main()
