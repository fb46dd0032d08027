"""Cost tables to and from the sparse form that files use: a default, and the rows that differ."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import TypeVar

from motekit.files.errors import InputError
from motekit.files.limits import MAX_TABLE_ENTRIES, MAX_TABLES, MAX_TOTAL_ENTRIES, MAX_TOTAL_VALUES
from motekit.problems.model import FORBIDDEN, Constraint

Table = tuple[tuple[int, ...], list[float]]  # a scope and its costs
Row = tuple[tuple[int, ...], float]  # each value by its number, and their cost
_Error = Callable[[str], InputError]
_Word = TypeVar("_Word")


class Budget:
    """Counts what a file asks for. No table is built until all are known to be within limits."""

    def __init__(self) -> None:
        self._tables = self._entries = self._values = self._steps = 0
        self._waiting: list[tuple[list[float], Iterable[float]]] = []

    def spend(self, sizes: Iterable[int], error: _Error) -> int:
        """Count a table, and return its entries."""
        sizes = list(sizes)
        digits = sum(map(math.log10, sizes)) if len(sizes) > 4 else 0
        entries = math.prod(sizes) if digits < 18 else MAX_TABLE_ENTRIES + 1
        self._tables += 1
        self._entries += entries
        if entries > MAX_TABLE_ENTRIES:
            size = f"{entries:,}" if digits < 18 else f"about 10^{digits:.0f}"
            raise error(
                f"a table of {size} entries is too large: the limit is {MAX_TABLE_ENTRIES:,}. "
                "Split it up."
            )
        if self._entries > MAX_TOTAL_ENTRIES:
            raise error(
                f"the tables are too large: here they pass {MAX_TOTAL_ENTRIES:,} entries in all. "
                "Use fewer values or constraints."
            )
        if self._tables > MAX_TABLES:
            raise error(f"here the file passes {MAX_TABLES:,} tables. Use fewer constraints.")
        return entries

    def values(self, count: int, error: _Error) -> None:
        self._values += count
        if self._values > MAX_TOTAL_VALUES:
            raise error(f"the domains pass {MAX_TOTAL_VALUES:,} values. Share them.")

    def work(self, steps: int, most: int, error: _Error) -> None:
        self._steps += steps
        if self._steps > most:
            raise error("the tables would take too long to work out. Split them up.")

    def later(self, costs: Iterable[float]) -> list[float]:
        """A table that stays empty until `build` reads `costs`, which should be lazy."""
        self._waiting.append(([], costs))
        return self._waiting[-1][0]

    def build(self) -> None:
        for table, costs in self._waiting:
            table += costs
        self._waiting.clear()


def filled(
    scope: Sequence[int], sizes: dict[int, int], default: float, rows: Iterable[Row]
) -> Iterator[float]:
    """`sizes` has each variable of the scope once. A row that gives one two values is no case."""
    costs = [default] * math.prod(sizes.values())
    for values, cost in rows:
        chosen = dict(zip(scope, values, strict=True))
        if len(chosen) == len(scope) or values == tuple(chosen[variable] for variable in scope):
            entry = 0
            for variable, size in sizes.items():
                entry = entry * size + chosen[variable]
            costs[entry] = cost
    yield from costs


def sparse(
    axes: Iterable[Iterable[_Word]], costs: Sequence[float]
) -> tuple[float, Iterator[tuple[tuple[_Word, ...], float]]]:
    """The commonest cost, and the rows that have another."""
    default = Counter(costs).most_common(1)[0][0]
    return default, (row for row in zip(product(*axes), costs, strict=True) if row[1] != default)


def binding_limit(limit: float, constraints: list[Constraint]) -> float | None:
    """A limit on the total cost, unless no allowed assignment can reach it."""
    worst = sum(max(set(c.costs) - {FORBIDDEN}, default=0) for c in constraints)
    return limit if worst >= limit else None
