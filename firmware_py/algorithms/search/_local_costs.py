"""What each value of one variable would add to the cost of a partial assignment.

A partial assignment is a *path*: a step for each of the first few variables in the order. A step
is the value, plus a multiple of the number of values that makes later tries greater. So the newer
of two paths is the greater tuple, and a path is its own timestamp.
"""

from firmware_py.constraint import Constraint
from firmware_py.tables import product

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import TypeAlias

    from firmware_py.algorithms.shared.arranged import Arranged

    Path: TypeAlias = tuple[int, ...]

# Every holder of a table must come to the same decision on looking ahead through it.
_MOST_READ = 1 << 18
_MOST_KEPT = 1 << 10


def shared_depth(one: "Path", other: "Path") -> int:
    """How many steps two paths have in common."""
    depth = min(len(one), len(other))
    while one[:depth] != other[:depth]:
        depth -= 1
    return depth


class LocalCosts:
    """`rows[k][v]` is the papers' f(v) given the first k steps of the newest path that was seen.

    To look ahead, a shared table is split: each variable pays what its value adds to the least
    entry still within reach. The first pays the papers' h(v), and the parts add up to the entry.
    """

    def __init__(self, agent: "Arranged", positions: dict[int, int]) -> None:
        self._agent = agent
        self._positions = positions  # of this variable and its neighbours
        self._path: Path = ()
        self._view: dict[int, int] = {}
        self._earlier: dict[int, tuple[int, int]] = {}  # by depth: who takes that step, its size
        self._tables: dict[int, list[tuple[Constraint, bool]]] = {}  # by depth; is it split?
        self._lazy: list[tuple[int, Constraint, set[int]]] = []  # with the values that were read
        self.rows = [[0] * len(agent.values)]
        self.least = [0]  # of each row
        self.floor = 0  # what every value costs, which the rows leave out

    def prepare(self, looks_ahead: bool) -> "Iterator[None]":
        agent = self._agent
        for constraint in agent.counted:
            self._file(constraint, looks_ahead and self._splits(constraint))
        for constraint in agent.constraints if looks_ahead else ():
            if constraint not in agent.counted and self._splits(constraint):
                self._file((yield from self._best_case(constraint)), True)
        row = self.rows[0]
        for table, _ in self._tables.pop(0, ()):
            row = [total + cost for total, cost in zip(row, table.costs(agent.id, {}))]
            yield
        self.floor = min(row)
        self.rows[0] = [cost - self.floor for cost in row]

    def see(self, path: "Path") -> bool:
        """Move to a path, unless it is part of the last one. Returns whether it moved."""
        depth = shared_depth(path, self._path)
        if depth < len(path):
            self.forget(depth)
            self._path = path
        return depth < len(path)

    def forget(self, depth: int) -> None:
        """Keep only so many steps."""
        self._path = self._path[:depth]
        del self.rows[depth + 1 :]
        del self.least[depth + 1 :]
        for needed, _, read in self._lazy:
            if needed > depth:
                read.clear()

    def is_obsolete(self, path: "Path") -> bool:
        return path < self._path[: len(path)]

    def row(self, depth: int) -> list[int]:
        """Extends `rows` and `least` that far."""
        rows, least = self.rows, self.least
        while len(rows) <= depth:
            row, at = rows[-1], len(rows)
            if at in self._earlier:
                variable, size = self._earlier[at]
                self._view[variable] = self._path[at - 1] % size
            if at in self._tables:
                row = list(row)
                for table, is_split in self._tables[at]:
                    costs = table.costs(self._agent.id, self._view)
                    paid = min(costs) if is_split else 0
                    row = [total + cost - paid for total, cost in zip(row, costs)]
            least.append(least[-1] if row is rows[-1] else min(row))
            rows.append(row)
        return rows[depth]

    def is_exact(self, value: int) -> bool:
        """Until it is read, a lazy table's entry counts as 0."""
        return not self._lazy or all(value in read for _, _, read in self._lazy)

    def read(self, value: int) -> None:
        """Count the lazy tables' entries for a value. `row` must have reached full depth."""
        rows = self.rows
        self._view[self._agent.id] = value
        for needed, table, read in self._lazy:
            if value not in read:
                read.add(value)
                cost = table.cost(self._view)
                for at in range(needed, len(rows)):
                    if at > needed and rows[at] is rows[at - 1]:
                        self.least[at] = self.least[at - 1]
                    else:
                        rows[at][value] += cost
                        self.least[at] = min(rows[at])

    def _file(self, table: Constraint, is_split: bool) -> None:
        needed = 0
        for variable, size in zip(table.scope, table.sizes):
            if variable != self._agent.id:
                depth = self._positions[variable] + 1
                self._earlier[depth] = variable, size
                needed = max(needed, depth)
        tables = self._tables.setdefault(needed, [])
        if table.lazy:
            self._lazy.append((needed, table, set()))
        else:
            tables.append((table, is_split))

    def _splits(self, table: Constraint) -> bool:
        entries = product(table.sizes)
        last_size = max([(self._positions[v], n) for v, n in zip(table.scope, table.sizes)])[1]
        small = entries <= _MOST_READ and entries <= _MOST_KEPT * last_size
        return small and not (table.owned or table.lazy)

    def _best_case(self, table: Constraint) -> "Generator[None, None, Constraint]":
        """A table over this variable and those before it, with the later ones at their best."""
        me = self._agent.id
        ranked = sorted([(self._positions[v], v, n) for v, n in zip(table.scope, table.sizes)])
        _, scope, sizes = zip(*ranked)
        kept = scope.index(me) + 1
        run = product(sizes[kept:])
        entries: list[int] = []
        view = {}
        for number in range(product(sizes[: kept - 1]) * run):
            digits = number
            for place in range(len(scope) - 1, -1, -1):
                if scope[place] != me:
                    digits, view[scope[place]] = divmod(digits, sizes[place])
            row = table.costs(me, view)
            if number % run:
                entries[-len(row) :] = [min(pair) for pair in zip(row, entries[-len(row) :])]
            else:
                entries += row
            yield
        node = self._agent._negotiation.node
        return Constraint(node, scope[:kept], sizes[:kept], entries, False, None)
