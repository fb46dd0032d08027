"""A cost table over any number of variables."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.node import Node


class Constraint:
    """Costs are whole numbers from 0 up, and lower is better.

    Public: `scope` (the variables), `sizes` (their numbers of values), `owned` (no other node
    has this table), `cost` and `costs`. A view is a dict from variable to value.
    """

    lazy = False  # True: an entry is worked out when it is first read, so read few

    def __init__(
        self,
        node: "Node",
        scope: tuple[int, ...],
        sizes: tuple[int, ...],
        table: "Sequence[int]",
        owned: bool,
        forbidden: "int | None",
    ) -> None:
        self.scope = scope
        self.sizes = sizes
        self.owned = owned
        self._node = node
        self._table = table  # the last variable of the scope runs fastest
        self._forbidden = forbidden

    def cost(self, view: dict[int, int]) -> int:
        """The cost of a view that holds every variable in scope."""
        index = 0
        for place, variable in enumerate(self.scope):
            index = index * self.sizes[place] + view[variable]
        self._node.checks += 1
        return self._table[index]

    def costs(self, variable: int, view: dict[int, int], scale: int = 1) -> list[int]:
        """The cost of each value of `variable`, times `scale`, with the others as in `view`.

        Variables missing from the view are averaged over their allowed combinations, rounding
        down; a larger `scale` keeps more of the fraction.
        """
        scope, table = self.scope, self._table
        if len(scope) == 2 and variable in scope:  # the commonest case by far
            second = variable == scope[1]
            other = view.get(scope[not second])
            if other is not None:
                width = self.sizes[1]
                if second:
                    at, end, step = other * width, (other + 1) * width, 1
                else:
                    at, end, step = other, self.sizes[0] * width, width
                costs = []
                while at < end:
                    costs.append(table[at] * scale)
                    at += step
                self._node.checks += len(costs)
                return costs
        return self._any_costs(variable, view, scale)

    def _any_costs(self, variable: int, view: dict[int, int], scale: int) -> list[int]:
        table = self._table
        first = step = count = 0
        stride = len(table)
        unknown = None
        for place, other in enumerate(self.scope):
            size = self.sizes[place]
            stride //= size
            if other == variable:
                step, count = stride, size
            elif other in view:
                first += view[other] * stride
            else:
                unknown = [at + i * stride for at in unknown or (0,) for i in range(size)]
        rows = range(first, first + count * step, step)
        if unknown is None:
            self._node.checks += count
            return [table[row] * scale for row in rows]
        self._node.checks += count * len(unknown)
        return [self._mean([table[row + at] for at in unknown], scale) for row in rows]

    def _mean(self, entries: list[int], scale: int) -> int:
        if self._forbidden is not None:
            entries = [entry for entry in entries if entry != self._forbidden] or entries
        return sum(entries) * scale // len(entries)
