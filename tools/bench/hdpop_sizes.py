"""H-DPOP's and DPOP's largest UTIL messages on query placement, beside the paper's Table 1."""

import random
from itertools import combinations
from typing import Any, NamedTuple
from unittest import mock

import click

import motekit
from bench.rows import print_row
from firmware_py.algorithms.exact._diagram import Diagram
from firmware_py.algorithms.shared.propagation import _UTIL, Propagation
from firmware_py.net import codec
from firmware_py.tables import width_bytes
from motekit.problems.model import FORBIDDEN, Constraint, Problem, Variable

PAPER = {  # (servers, services): H-DPOP's largest message
    **{(5, 5): 325, (5, 10): 7500, (5, 15): 43_900},
    **{(6, 6): 1248, (6, 10): 35_820, (6, 12): 108_342},
    **{(7, 7): 6321, (7, 8): 22_816, (7, 9): 65_637, (7, 11): 344_366},
    **{(8, 8): 43_312, (8, 9): 187_773, (8, 10): 613_490, (9, 9): 369_693},
}
_MOST_FOR_DPOP = 2_500_000  # entries: the rest take minutes


class Size(NamedTuple):
    costs: int
    edges: int  # of the diagram, one for each value of each node
    size_bytes: int


def placement(servers: int, services: int, seed: int) -> Problem:
    """No two servers run the same service, and about half of the pairs have utilities too."""
    dice = random.Random(f"{seed} placement")
    apart = [FORBIDDEN if a == b else 0 for a in range(services) for b in range(services)]
    constraints = []
    for a, b in combinations(range(servers), 2):
        constraints.append(Constraint(f"apart{a}_{b}", (a, b), apart))
        if dice.random() < 0.5:
            utilities = [dice.randint(0, 100) for _ in apart]
            constraints.append(Constraint(f"utility{a}_{b}", (a, b), utilities))
    variables = [Variable(f"v{i}", tuple(range(services)), f"a{i}") for i in range(servers)]
    return Problem("placement", variables, constraints, maximise=True)


def largest_util(problem: Problem, algo: str) -> tuple[Size, motekit.Result]:
    sizes, send = [], Propagation.send

    def noting(agent: Propagation, to: int, message: tuple[Any, ...]) -> None:
        if message[0] == _UTIL:
            costs = len(message[2]) // width_bytes(message[1])
            edges = sum(map(len, Diagram(message[3:]).steps))
            sizes.append(Size(costs, edges, len(codec.encode(message))))
        send(agent, to, message)

    with mock.patch.object(Propagation, "send", noting):
        result = motekit.solve(problem, algo=algo)
    assert result.status == "optimal", result.error
    return max(sizes), result


@click.command(help=__doc__)
@click.option("--seed", default=0)
def main(seed: int) -> None:
    print("| Servers x services | DPOP's entries | Costs + edges (paper) | Saved (paper) | Bytes |")
    for (servers, services), theirs in PAPER.items():
        problem, dense = placement(servers, services, seed), services ** (servers - 1)
        ours, result = largest_util(problem, "hdpop")
        size_bytes = f"{ours.size_bytes:,}"
        if dense <= _MOST_FOR_DPOP:
            plain, plain_result = largest_util(problem, "dpop")
            assert (plain.costs, plain_result.cost) == (dense, result.cost)
            size_bytes += f" ({plain.size_bytes:,})"
        total = ours.costs + ours.edges
        cells = [f"{servers} x {services}", f"{dense:,}", f"{total:,} ({theirs:,})"]
        cells += [f"{1 - total / dense:.1%} ({1 - theirs / dense:.1%})", size_bytes]
        print_row(*cells)


if __name__ == "__main__":
    main()
