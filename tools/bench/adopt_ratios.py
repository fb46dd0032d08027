"""Cycles and messages of the ADOPT family on `ideal`, beside its papers' ratios."""

import random
from collections.abc import Callable, Sequence
from itertools import combinations
from statistics import mean
from typing import Any, NamedTuple

import click
import networkx as nx

import motekit
from bench.rows import print_row
from firmware_py.algorithms.asynchronous._search_tree import ORDERS
from motekit.missions.families import generate
from motekit.problems.model import Constraint, Problem, Variable

_AS_IN_PRINT = {"order": "degree"}
_SCHEMES = "paAdD"
# Figure 5 of the ADOPT-ng paper, by agents: the cycles of ADOPT, and of the scheme D.
_NG_CYCLES = {8: (922.2, 427.76), 10: (779.84, 357.48), 12: (1244.56, 552.88), 14: (1591, 669.44)}
_NG_MESSAGES = (16869.4, 21981.96, 14696.88, 15760.4, 12427.52)  # Figure 7, for 14 agents
_IDB_SAVED = {3: "-36.0 %", 10: "", 100: "", 10_000: "88.7 %"}  # by the highest cost


class Effort(NamedTuple):
    cycles: float
    messages: float
    cost: float

    def __str__(self) -> str:
        return f"{self.cycles:,.0f} / {self.messages:,.0f}"


def random_graph(seed: int, nodes: int, links_each: int, highest: int | None = None) -> Problem:
    """Three values on a connected graph. A clash costs 1, or each entry from 1 to `highest`."""
    dice = random.Random(f"{seed} adopt")
    graph = nx.empty_graph(2)
    while len(graph) < nodes or not nx.is_connected(graph):
        edges = dice.sample(list(combinations(range(nodes), 2)), nodes * links_each)
        graph = nx.Graph(edges)
    pairs = [(a, b) for a in range(3) for b in range(3)]
    constraints = [
        Constraint(
            f"c{at}", e, [dice.randint(1, highest) if highest else int(a == b) for a, b in pairs]
        )
        for at, e in enumerate(edges)
    ]
    variables = [Variable(f"v{i}", (0, 1, 2), f"a{i}") for i in range(nodes)]
    return Problem(f"random graph, seed {seed}", variables, constraints)


def effort(problems: Sequence[Problem], algo: str, params: dict[str, Any]) -> Effort:
    """The mean of the search alone, as the papers count. A cycle is a millisecond on `ideal`.

    The set-up is what a run takes if its error is so wide that the first values will do.
    """
    runs = []
    for seed, problem in enumerate(problems):
        whole, set_up = (
            motekit.solve(problem, algo=algo, params=params | wide, seed=seed)
            for wide in ({}, {"error": 1e12})
        )
        if whole.cost is None or whole.bound is None:
            raise click.ClickException(f"{algo} on {problem.name}: {whole.status}, {whole.error}")
        cycles = 1000 * (whole.sim_time_s - set_up.sim_time_s)
        runs.append((cycles, whole.messages - set_up.messages, whole.cost))
    return Effort(*map(mean, zip(*runs, strict=True)))


def _agreed(efforts: list[Effort]) -> list[Effort]:
    if len({each.cost for each in efforts}) > 1:
        raise click.ClickException("The searches disagree on the optima.")
    return efforts


def _idb(seeds: range) -> None:
    print_row("Costs", "ADOPT", "IDB-ADOPT", "IDB-ADOPT, no DP2", "Cycles saved", "Paper")
    for highest, printed in _IDB_SAVED.items():
        problems = [random_graph(seed, 10, 2, highest) for seed in seeds]
        contenders = ("adopt", True), ("idb-adopt", True), ("idb-adopt", False)
        runs = _agreed([effort(problems, a, _AS_IN_PRINT | {"dp2": on}) for a, on in contenders])
        saved = 100 * (1 - runs[1].cycles / runs[0].cycles)
        print_row(f"1 to {highest:,}", *runs, f"{saved:.1f} %", printed)


def _ng(seeds: range) -> None:
    print_row("Agents", "ADOPT", *_SCHEMES, "ADOPT's cycles over D's (paper)")
    for nodes, (adopt, best) in _NG_CYCLES.items():
        problems = [random_graph(seed, nodes, 3) for seed in seeds]
        runs = [effort(problems, "adopt", _AS_IN_PRINT)]
        runs += [effort(problems, "adopt-ng", _AS_IN_PRINT | {"feedback": f}) for f in _SCHEMES]
        ratio = runs[0].cycles / runs[-1].cycles
        print_row(nodes, *_agreed(runs), f"{ratio:.2f} ({adopt / best:.2f})")
    shares = [
        f"{ours.messages / runs[-1].messages:.2f} ({printed / _NG_MESSAGES[-1]:.2f})"
        for ours, printed in zip(runs[1:], _NG_MESSAGES, strict=True)
    ]
    print_row(f"Messages over D's at {nodes} (paper)", "", *shares, "")


def _error(seeds: range) -> None:
    print_row("Error", "ADOPT", "Mean cost")
    problems = [random_graph(seed, 10, 2, 100) for seed in seeds]
    print_row("0, no DP2", *_with_cost(effort(problems, "adopt", _AS_IN_PRINT | {"dp2": False})))
    for error in (0, 25, 100, 200):
        print_row(error, *_with_cost(effort(problems, "adopt", _AS_IN_PRINT | {"error": error})))


def _with_cost(run: Effort) -> tuple[Effort, str]:
    return run, f"{run.cost:.1f}"


def _orders(seeds: range) -> None:
    print_row("Problems", *(f"`{order}`" for order in ORDERS), "`small-tree`, chain")
    shapes: list[dict[str, Any]] = [*({"order": order} for order in ORDERS), {"chain": True}]
    sizes = {"colouring": 14, "ising-grid": 16}
    rows = {f"`{k}`, {n} nodes": [generate(k, seed, n) for seed in seeds] for k, n in sizes.items()}
    rows["Random costs, 10 nodes"] = [random_graph(seed, 10, 2, 100) for seed in seeds]
    for name, problems in rows.items():
        print_row(name, *_agreed([effort(problems, "idb-adopt", shape) for shape in shapes]))


_TABLES: dict[str, Callable[[range], None]] = {
    "idb": _idb,
    "ng": _ng,
    "error": _error,
    "orders": _orders,
}


@click.command(help=__doc__)
@click.option("--table", multiple=True, default=list(_TABLES), type=click.Choice(list(_TABLES)))
@click.option("--problems", default=10, type=click.IntRange(1), help="For each row.")
@click.option("--first-seed", default=0)
def main(table: tuple[str, ...], problems: int, first_seed: int) -> None:
    for name in table:
        print(f"\nCycles / messages, the mean of {problems} problems")
        _TABLES[name](range(first_seed, first_seed + problems))


if __name__ == "__main__":
    main()
