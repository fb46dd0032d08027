"""How much faster NumPy fills an MVA table than DFBnB, on the same interpreter and in one run."""

import random
import time
from array import array
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise
from types import SimpleNamespace
from typing import cast

import click

from firmware_py.constraint import Constraint
from firmware_py.multivariable.dfbnb import Dfbnb
from firmware_py.multivariable.folded import Folded
from firmware_py.multivariable.local import LocalSolver, groups
from firmware_py.node import Node
from motekit.core.provisioning.batch import Batch
from motekit.missions.radar.family import radar_problem
from motekit.problems import costs, model
from motekit.problems.generators import graphs
from motekit.problems.generators.multi_variable import multi_variable

_ROW_VARIABLES = 7  # of four values: 16,384 rows


def _pairs(edges: graphs.Edges, hidden: int, dice: random.Random) -> model.Problem:
    """Random tables on these edges, and from each interface variable to two hidden ones."""
    edges = [(a + _ROW_VARIABLES, b + _ROW_VARIABLES) for a, b in edges]
    inside = range(_ROW_VARIABLES, _ROW_VARIABLES + hidden)
    edges += [(v, other) for v in range(_ROW_VARIABLES) for other in dice.sample(inside, 2)]
    variables = [model.Variable(f"v{v}", (0, 1, 2, 3), "a") for v in range(inside.stop)]
    tables = [model.Constraint("", e, dice.choices(range(1000), k=16)) for e in edges]
    return model.Problem("", variables, tables)


def _paper(seed: int, tightness: float) -> model.Problem:
    return multi_variable(seed, 1, variables_each=13, tightness=tightness)


# Each gives one node's problem, whose first variables are the interface unless it says otherwise.
FAMILIES: dict[str, Callable[[int], model.Problem]] = {
    "chain of 12": lambda s: _pairs(list(pairwise(range(12))), 12, random.Random(s)),
    "grid of 9": lambda s: _pairs(graphs.grid(9), 9, random.Random(s)),
    "clique of 7": lambda s: _pairs(list(combinations(range(7), 2)), 7, random.Random(s)),
    "paper's, 6 hidden": lambda s: _paper(s, 0.4),
    "the same, soft": lambda s: _paper(s, 0),
    "radar corner": lambda s: radar_problem(4, 4, s),
}


def _interface(family: str, problem: model.Problem) -> set[int]:
    if family == "radar corner":  # two sides of the square
        return {v for v in range(len(problem.variables)) if v < 4 or v % 4 == 0}
    return set(range(_ROW_VARIABLES))


def fill(
    kind: type[LocalSolver], problem: model.Problem, interface: set[int]
) -> Iterator[list[int]]:
    """Each of a node's eager tables, built as the node builds them."""
    node = cast(Node, SimpleNamespace(checks=0, provision={"seed": 0}))
    whole = costs.to_integers(problem)
    constraints = []
    for constraint, table in zip(problem.constraints, whole.tables, strict=True):
        sizes = tuple(len(problem.variables[v].values) for v in constraint.scope)
        entries = array(*costs.pack(table))
        constraints.append(
            Constraint(node, constraint.scope, sizes, entries, False, whole.forbidden)
        )
    for scope, places in groups([c.scope for c in constraints], interface):
        solver = kind(node, scope, [constraints[at] for at in places], whole.forbidden)
        folded = Folded(solver, whole.forbidden)
        for _ in folded.prepare():
            pass
        yield list(folded._table)


@click.command(help=__doc__)
@click.option("--problems", default=3, show_default=True, help="Of each family.")
def main(problems: int) -> None:
    print("| Local problem | Rows | DFBnB, s | NumPy, s | Ratio | Least ratio |")
    print("|---|---|---|---|---|---|")
    for family, make in FAMILIES.items():
        rows, slow_s, fast_s = list[int](), list[float](), list[float]()
        for seed in range(problems):
            problem, tables = make(seed), []
            for kind, times_s in ((Dfbnb, slow_s), (Batch, fast_s)):
                began_s = time.process_time()
                tables.append(list(fill(kind, problem, _interface(family, problem))))
                times_s.append(time.process_time() - began_s)
            if tables[0] != tables[1]:
                raise click.ClickException(f"The tables differ on {family}, seed {seed}.")
            rows.append(sum(map(len, tables[0])))
        least, its_rows = min((s / f, n) for s, f, n in zip(slow_s, fast_s, rows, strict=True))
        print(
            f"| {family} | {sum(rows) // problems:,} | {sum(slow_s) / problems:.2f} | "
            f"{sum(fast_s) / problems:.3f} | {sum(slow_s) / sum(fast_s):.0f} | "
            f"{least:.0f} ({its_rows:,} rows) |",
            flush=True,
        )


if __name__ == "__main__":
    main()
