"""What one variable has heard of its ancestors' values, and what its own values cost under them.

A *mask* names some variables of one branch, with a bit for each depth. A value travels as a
*step*: the value, plus a multiple of the number of values that makes later choices greater.
Every variable begins at step 0.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.constraint import Constraint


class Context:
    """`view` has the values of a variable's separator, and its own. `above` and `own` are masks."""

    def __init__(self, members: "Sequence[tuple[int, int, int]]") -> None:
        """Each member is a depth, a variable and its number of values. This variable is last."""
        self._members = [(1 << depth, variable, size) for depth, variable, size in members]
        self.bits = {variable: bit for bit, variable, _ in self._members}
        self.own = self._members[-1][0]
        self.above = sum(self.bits.values()) - self.own
        self.view = dict.fromkeys(self.bits, 0)
        self._steps = dict.fromkeys(self.bits, 0)

    def take(self, value: int) -> None:
        """Give this variable a value."""
        _, variable, size = self._members[-1]
        if value != self.view[variable]:
            self._steps[variable] += size + value - self.view[variable]
            self.view[variable] = value

    def steps(self, mask: int) -> tuple[int, ...]:
        return tuple([self._steps[variable] for bit, variable, _ in self._members if bit & mask])

    def merge(self, mask: int, steps: "Sequence[int]") -> tuple[int, int]:
        """Keep the newer steps. Returns masks: the values that change, and those out of date."""
        changed = outdated = 0
        members = [member for member in self._members if member[0] & mask]
        for (bit, variable, size), step in zip(members, steps):
            differs = bit if step % size != self.view[variable] else 0
            if step > self._steps[variable]:
                self._steps[variable], self.view[variable] = step, step % size
                changed |= differs
            else:
                outdated |= differs
        return changed, outdated


class Delta:
    """The papers' local cost, table by table. An entry of a lazy table is 0 until it is read."""

    def __init__(
        self, variable: int, size: int, tables: "list[Constraint]", context: Context
    ) -> None:
        self._variable = variable
        self._size = size
        self._view = context.view
        self._tables = tables
        self._masks = [sum([context.bits[v] for v in t.scope]) - context.own for t in tables]
        self._rows: dict[int, list[int]] = {}  # by table, while its variables keep their values
        self._read = {at: bytearray(size) for at, table in enumerate(tables) if table.lazy}

    def forget(self, changed: int) -> None:
        for at, mask in enumerate(self._masks):
            if mask & changed:
                self._rows.pop(at, None)
                if at in self._read:
                    self._read[at] = bytearray(self._size)

    def rows(self) -> list[tuple[int, list[int]]]:
        """For each table, the mask of its other variables, and the cost of each value."""
        for at, table in enumerate(self._tables):
            if at not in self._rows:
                known = None if table.lazy else table.costs(self._variable, self._view)
                self._rows[at] = known or [0] * self._size
        return [(mask, self._rows[at]) for at, mask in enumerate(self._masks)]

    def totals(self) -> list[int]:
        return summed(self._size, [row for _, row in self.rows()])

    def is_exact(self, value: int) -> bool:
        return not self._read or all(read[value] for read in self._read.values())

    def read(self, value: int) -> None:
        """Work out the lazy tables' entries for a value, after `rows`."""
        view = dict(self._view)
        view[self._variable] = value
        for at in sorted(self._read):
            if not self._read[at][value]:
                self._read[at][value] = 1
                self._rows[at][value] = self._tables[at].cost(view)


def summed(size: int, rows: "Sequence[Sequence[int]]") -> list[int]:
    return [sum(column) for column in zip([0] * size, *rows)]
