"""The MVA paper's five radar grids, proved by DPOP and confirmed by HiGHS."""

import time
from itertools import accumulate
from statistics import mean
from typing import Any

import click
import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import lil_array

import motekit
from bench.rows import print_row
from motekit.missions.families import generate
from motekit.problems.model import Problem

GRIDS = ((8, 4), (8, 8), (12, 8), (16, 8), (20, 8))


def highs_optimum(problem: Problem) -> int:
    """Of whole utilities, by integer programming. It shares only the tables with the nodes.

    There is a column for each entry of each table, and the entries agree on every variable's value.
    """
    tables: dict[tuple[int, ...], Any] = {
        (number,): np.zeros(len(variable.values))
        for number, variable in enumerate(problem.variables)
    }
    for constraint in problem.constraints:
        tables[constraint.scope] = tables.get(constraint.scope, 0) + np.array(constraint.costs)
    sizes = [len(variable.values) for variable in problem.variables]
    first = dict(zip(tables, accumulate(map(len, tables.values()), initial=0), strict=False))
    utilities = np.concatenate(list(tables.values()))
    rows = lil_array((sum(sizes[v] for scope in tables for v in scope), len(utilities)))
    totals: list[int] = []
    for scope, table in tables.items():
        columns = first[scope] + np.arange(len(table)).reshape([sizes[v] for v in scope])
        if len(scope) == 1:
            rows[len(totals), columns] = 1
            totals.append(1)
            continue
        for axis, variable in enumerate(scope):
            for value in range(sizes[variable]):
                rows[len(totals), columns.take(value, axis).ravel()] = 1
                rows[len(totals), first[variable,] + value] = -1
                totals.append(0)
    solved = milp(
        -utilities,
        constraints=LinearConstraint(rows.tocsr()[: len(totals)], totals, totals),
        integrality=np.arange(len(utilities)) < sum(sizes),
        options={"mip_rel_gap": 0},
    )
    return round(-float(solved.fun))


@click.command(help=__doc__)
@click.option("--problems", default=10, type=click.IntRange(1), help="For each grid.")
@click.option("--first-seed", default=0)
def main(problems: int, first_seed: int) -> None:
    print("| Grid | Confirmed | Mean time | Longest | Messages | Internal | Bytes |")
    for columns, rows in GRIDS:
        results, times_s, confirmed = [], [], 0
        for seed in range(first_seed, first_seed + problems):
            problem = generate("radar", seed, columns * rows)
            start_s = time.perf_counter()
            result = motekit.solve(problem, algo="dpop", seed=seed)
            times_s.append(time.perf_counter() - start_s)
            confirmed += (result.status, result.cost) == ("optimal", highs_optimum(problem))
            results.append((result.messages, result.internal_messages, result.bytes))
        cells = [f"{columns} x {rows}", f"{confirmed} of {problems}"]
        cells += [f"{mean(times_s):.2g} s", f"{max(times_s):.2g} s"]
        cells += [f"{mean(column):,.0f}" for column in zip(*results, strict=True)]
        print_row(*cells)


if __name__ == "__main__":
    main()
