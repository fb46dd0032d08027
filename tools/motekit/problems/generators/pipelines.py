"""A week's plan for a pipeline network, as Marcellino, Omar and Moura model it.

Their network data is private, so ours is synthetic. Volumes are in whole batches.
"""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from operator import mul
from typing import Any

from motekit.files.errors import InputError
from motekit.problems.model import Constraint, Problem, Variable

PRODUCTS = ("diesel", "gasoline", "naphtha")
_WEIGHT = 1000  # of conservation and of occupation, against transport
_SAFE_OCCUPATION = 0.9
_MOST_NODES = 500


@dataclass(frozen=True)
class _Line:
    """A pipeline, or with no `source` a pier. Rates are batches a week, by product."""

    name: str
    source: int | None
    target: int
    forward: list[int]
    reverse: list[int]
    availability: float
    tariff: int

    def volumes(self, kind: int) -> range:
        return range(-self.reverse[kind], self.forward[kind] + 1)

    def overrun(self, volumes: Sequence[int]) -> float:
        """How far its occupation passes the safe share of its working time."""
        rates = zip(volumes, self.forward, self.reverse, strict=True)
        weeks = sum(v / ahead if v > 0 else -v / back for v, ahead, back in rates)
        return max(0.0, weeks / self.availability - _SAFE_OCCUPATION)

    def inflow(self, base: int) -> int:
        """What one batch in its normal direction adds to a base."""
        return (base == self.target) - (base == self.source)


def pipelines(seed: int, nodes: int = 7, products: int = 2, alternating: bool = True) -> Problem:
    """Oil products to move among bases at least cost. A node is a base, a pipeline or a pier."""
    if not 3 <= nodes <= _MOST_NODES:
        raise InputError(f"This family has from 3 to {_MOST_NODES} nodes, not {nodes}.")
    dice = random.Random(f"{seed} pipelines")
    base_count = max(2, round(0.42 * nodes))
    lines = [_line(*ends, products, dice) for ends in _network(base_count, nodes, dice)]
    variables: list[Variable] = []
    constraints = []

    def add(agent: str, kind: int, values: range, first: int) -> int:
        order = alternate(values, first) if alternating else values
        variables.append(Variable(f"{agent}_{PRODUCTS[kind]}", tuple(order), agent))
        return len(variables) - 1

    def rows(scope: Iterable[int]) -> Iterable[tuple[Any, ...]]:
        return product(*(variables[variable].values for variable in scope))

    for line in lines:
        flows = tuple(add(line.name, kind, line.volumes(kind), 0) for kind in range(products))
        costs = [round(_WEIGHT * line.overrun(volumes)) for volumes in rows(flows)]
        constraints.append(Constraint(f"occupation_{line.name}", flows, costs))
        for flow in flows:
            costs = [line.tariff * abs(volume) for (volume,) in rows([flow])]
            constraints.append(Constraint(f"transport_{variables[flow].name}", (flow,), costs))
    plan = [_safe_volumes(line, products, dice) for line in lines]
    for base, kind in product(range(base_count), range(products)):
        signs = {at: line.inflow(base) for at, line in enumerate(lines) if line.inflow(base)}
        capacity = dice.choice((5, 10))
        stocks = range(2 * capacity // 5, 3 * capacity // 5 + 1)
        # Production - demand + initial stock, such that `plan` conserves every product.
        balance = dice.choice(stocks) - sum(sign * plan[at][kind] for at, sign in signs.items())
        stock = add(f"base{base}", kind, stocks, balance)
        scope = (*(at * products + kind for at in signs), stock)
        costs = [
            _WEIGHT * (balance + sum(map(mul, (*signs.values(), -1), row))) ** 2
            for row in rows(scope)
        ]
        name = f"conservation_{variables[stock].name}"
        constraints.append(Constraint(name, scope, costs, f"base{base}", stock))
    return Problem(f"synthetic pipelines, seed {seed}", variables, constraints)


def alternate(values: Iterable[int], first: int) -> list[int]:
    """The paper's value order: outwards from the nearest to `first`, and above before below."""
    return sorted(values, key=lambda value: (abs(value - first), value < first))


def _network(base_count: int, nodes: int, dice: random.Random) -> list[tuple[int | None, int]]:
    """A tree of pipelines, then loops and piers at the bases that have the fewest lines."""
    degrees: Counter[int | None] = Counter()
    lines: list[tuple[int | None, int]] = []

    def lay(source: int | None, target: int) -> None:
        lines.append((source, target))
        degrees.update((source, target))

    for base in range(1, base_count):
        lay(dice.choice([other for other in range(base) if degrees[other] < 3]), base)
    pier_count = 1 + nodes // 12
    while (left := nodes - base_count - len(lines)) > 0:
        quiet = sorted(range(base_count), key=lambda base: (degrees[base], dice.random()))
        pairs = (p for p in combinations(quiet, 2) if p not in lines and p[::-1] not in lines)
        pair = next(pairs, None) if left > pier_count else None
        lay(*pair or (None, next(base for base in quiet if (None, base) not in lines)))
    return lines


def _line(source: int | None, target: int, products: int, dice: random.Random) -> _Line:
    name = f"pier{target}" if source is None else f"pipe{source}_{target}"
    forward = [dice.randint(2, 3) for _ in range(products)]
    reverse = [dice.randint(1, 2) for _ in range(products)]
    tariff = dice.randint(1, 5) + 4 * (source is None)  # ships cost more
    return _Line(name, source, target, forward, reverse, dice.choice((0.95, 1)), tariff)


def _safe_volumes(line: _Line, products: int, dice: random.Random) -> Sequence[int]:
    """The busiest of three draws, so that a week in which nothing need move is rare."""
    safe = [row for row in product(*map(line.volumes, range(products))) if not line.overrun(row)]
    return max(dice.choices(safe, k=3), key=lambda row: sum(map(abs, row)))
