"""The local solver for nodes that run CPython: branch and bound on many rows at once.

It has DFBnB's order and bound, from far larger buckets. Where those hold a variable's every
table, the bound is exact, and this is variable elimination.
"""

from array import array
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from firmware_py.multivariable.dfbnb import Dfbnb

if TYPE_CHECKING:
    from firmware_py.tables import Table

Costs = NDArray[np.uint64]  # two costs never overflow, and every sum is clamped
Views = NDArray[np.int32]  # a line for each variable, a column for each partial assignment

_BATCH_ENTRIES = 1 << 15  # bounds worked out in one step: few enough to stay in the cache
_BUCKET_ENTRIES = (1 << 12, 1 << 18)  # a large bucket pays only if many rows use it
_BUCKET_ENTRIES_PER_ROW = 16


class Batch(Dfbnb):
    def bucket_entries(self) -> int:
        least, most = _BUCKET_ENTRIES
        return min(most, max(least, _BUCKET_ENTRIES_PER_ROW * self.row_count))

    def eliminate(
        self, scope: list[int], parts: "list[Table]"
    ) -> tuple[Sequence[int], Sequence[int]]:
        # NumPy allows few axes, and a variable with one value needs none.
        axes = [v for v in scope if self.size_of[v] > 1]
        total = np.zeros([self.size_of[v] for v in axes] or 1, np.uint64)
        for among, entries in parts:
            own = [v for v in among if v in axes]
            part = np.asarray(entries, np.uint64).reshape([self.size_of[v] for v in own])
            part = part.transpose([own.index(v) for v in axes if v in own])
            self._add(total, part.reshape([self.size_of[v] if v in own else 1 for v in axes]))
        self.node.checks += total.size * len(parts)
        total = total.reshape(-1, self.size_of[scope[-1]])
        least = _least(total)
        return array("Q", least.tobytes()), array("Q", (total - least[:, None]).tobytes())

    def fill(self, table: "array[int]") -> Iterator[None]:
        width = max(1, _BATCH_ENTRIES // max(self.size_of[v] for v in self.hidden))
        for first in range(len(table), self.row_count, width):
            rows = np.arange(first, min(first + width, self.row_count))
            best = np.full(len(rows), self.ceiling, np.uint64)
            yield from self._solve(rows, best, width)
            table.frombytes(best.astype(table.typecode).tobytes())

    def _solve(self, rows: NDArray[Any], best: Costs, width: int) -> Iterator[None]:
        """Lower `best` to each row's optimum. The stack has a few batches for each depth."""
        views = np.empty((len(self.interface), len(rows)), np.int32)
        for line in reversed(range(len(self.interface))):
            rows, views[line] = np.divmod(rows, self.size_of[self.interface[line]])
        floors = self._sum(self.floors, views, np.zeros_like(best), 1)[:, 0]
        # Each row's most promising path first: it gives the others a cost to beat.
        path, bounds = views, floors
        for depth, variable in enumerate(self.hidden):
            options = self._sum(self.prices[depth], path, bounds, self.size_of[variable])
            path = np.vstack((path, options.argmin(axis=1).astype(np.int32)))
            bounds = _least(options)
        best[:] = bounds
        stack = [(views, np.arange(len(best)), floors)]
        while stack:
            yield
            views, owners, bounds = stack.pop()
            alive = np.flatnonzero(bounds < best[owners])
            if not len(alive):
                continue
            views, owners, bounds = views.take(alive, axis=1), owners[alive], bounds[alive]
            depth = len(views) - len(self.interface)
            options = self._sum(self.prices[depth], views, bounds, self.size_of[self.hidden[depth]])
            if depth + 1 == len(self.hidden):
                np.minimum.at(best, owners, _least(options))
                continue
            parents, values = np.nonzero(options < best[owners, None])
            bounds = options[parents, values]
            order = np.argsort(bounds, kind="stable") if len(bounds) > width else None
            for first in reversed(range(0, len(bounds), width)):
                some = slice(None) if order is None else order[first : first + width]
                longer = np.vstack(
                    (views.take(parents[some], axis=1), values[some].astype(np.int32))
                )
                stack.append((longer, owners[parents[some]], bounds[some]))

    def _sum(self, tables: "list[Table]", views: Views, bounds: Costs, size: int) -> Costs:
        """For each view, its bound plus the `size` entries that it picks from each table."""
        variables = self.interface + self.hidden
        total = np.repeat(bounds, size).reshape(-1, size)
        for scope, entries in tables:
            places = np.zeros(len(bounds), np.int32)
            for variable in scope:
                places *= self.size_of[variable]
                places += views[variables.index(variable)]
            self._add(total, np.asarray(entries).reshape(-1, size).take(places, axis=0))
        self.node.checks += total.size * len(tables)
        return total

    def _add(self, total: Costs, part: Costs) -> None:
        total += part
        np.minimum(total, np.uint64(self.ceiling), out=total)


def _least(costs: Costs) -> Costs:
    """Of each line. NumPy is slow along a short axis, so that is made the first."""
    least: Costs = np.ascontiguousarray(costs.T).min(axis=0)
    return least
