"""What the searches share: a current partial assignment (CPA) that is passed along an order.

Costs on the way leave out the floor, which is what every assignment pays, so 0 cannot be beaten.
Only the last variable announces solutions and the end, so the end never overtakes a solution.
"""

from firmware_py.algorithms.search._local_costs import LocalCosts
from firmware_py.algorithms.shared.arranged import FIRST_KIND, Arranged
from firmware_py.algorithms.shared.linear_order import linear_order

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence

    from firmware_py.algorithms.search._local_costs import Path
    from firmware_py.algorithms.shared.arranged import Arrangement
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

_OPEN, CPA, BACK, _SOLUTION, _EXHAUSTED, _END, NEXT_KIND = range(FIRST_KIND, FIRST_KIND + 7)


class BranchAndBound(Arranged):
    """A subclass says how the CPA travels, in `forward`, `backtrack` and `on_search`.

    After each message, a variable with a `cpa` and no `extended` takes its next value.
    """

    looks_ahead = False
    orders_values = False
    cpa: "Path | None" = None  # the steps before this variable's, while it has work on them
    extended: "Path | None" = None  # the same with this variable's step, once it has taken one

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        rows_bytes = 40 * values + neighbours * (200 + 4 * values)
        return super().notes_bytes(values, neighbours, table_entries) + 2000 + rows_bytes

    def forward(self) -> None:
        """Pass `extended` on to the next variable."""
        raise NotImplementedError

    def backtrack(self) -> bool:
        """No value is left under `cpa`. Send it back, or return False if no variable can help."""
        raise NotImplementedError

    def on_search(self, sender: int, message: "Message") -> None:
        """A CPA or BACK, whose second field is a bound, or a kind from `NEXT_KIND` up."""
        raise NotImplementedError

    def future_cost(self, depth: int) -> int:
        """The least that later variables add to the first so many steps."""
        return 0

    def on_opening(self, handed: "Message") -> "Message":
        """Take what the variable before hands on ahead of the search. Returns the next one's."""
        return ()

    def check_bound(self) -> None:
        """Drop `extended` if it can no longer beat `upper`."""

    # Setting out

    def arrange(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        order = yield from linear_order(graph)
        return order, order, {}

    def on_arranged(self, common: "Sequence[int]", place: None) -> None:
        self.order = common
        self.positions = {v: common.index(v) for v in self.neighbours + [self.id]}
        self.position = self.positions[self.id]
        self.is_last = self.id == common[-1]
        self.local = LocalCosts(self, self.positions)
        self.upper: int = -1  # the papers' B: the cost to beat, once it is known
        self._over = self._reading = False
        self.think(self.local.prepare(self.looks_ahead))
        if not self.position:
            self.think(self._add_up(0, 0, (), ()))

    def partners(self) -> "Sequence[int]":
        return self.order[-1:]

    def _add_up(self, floor: int, cost: int, values: "Path", handed: "Message") -> "Iterator[None]":
        """One pass along the order adds up the floor, and the cost of the first values."""
        assert self.value is not None
        local = self.local
        local.see(values)
        row = local.row(self.position)
        local.read(self.value)
        floor, cost = floor + local.floor, cost + row[self.value]
        local.forget(0)
        handed = self.on_opening(handed)
        if not self.is_last:
            values += (self.value,)
            self.send(self.order[self.position + 1], (_OPEN, floor, cost, values, handed))
        else:
            self._floor = floor
            self.upper = cost if self.forbidden is None else min(cost, self.forbidden - floor)
            if self.upper <= 0:
                self._end()
            elif self.position:
                self.send(self.order[0], (CPA, self.upper, 0))
            else:
                self.take(0, ())
                self._assign()
        yield

    # The search

    def on_message(self, sender: int, message: "Message") -> None:
        if message[0] == _SOLUTION and self._given_up:  # others may have taken their part of it
            self.value = message[2] % len(self.values)
            self.finish()
        else:
            super().on_message(sender, message)

    def on_step(self, sender: int, message: "Message") -> None:
        kind = message[0]
        if self._over:
            return
        if kind >= NEXT_KIND or kind in (CPA, BACK):
            self.on_search(sender, message)
        elif kind == _SOLUTION:
            self.value = message[2] % len(self.values)
            self.hear_bound(message[1])
            self.check_bound()
        elif kind == _OPEN:
            self.think(self._add_up(*message[1:]))
        else:
            self._end()
        if self.extended is None:
            self._assign()

    def hear_bound(self, upper: int) -> None:
        if not 0 <= self.upper <= upper:
            self.upper = upper

    def take(self, cost: int, cpa: "Path") -> None:
        """Begin on a CPA that `local` has seen."""
        self.cpa, self.extended, self.past_cost = cpa, None, cost
        row, room = self.local.row(self.position), self.upper - cost
        self.untried = [(own, value) for value, own in enumerate(row) if own < room]
        if self.orders_values or self.is_last:
            self.untried.sort()
        self.untried.reverse()
        self._stride = 0

    def _assign(self, may_read: bool = False) -> None:
        """Take the next value that might beat the bound."""
        if self.cpa is None or self._reading:
            return
        cpa, local, untried = self.cpa, self.local, self.untried
        row = local.rows[self.position]
        others = self.past_cost + self.future_cost(self.position)
        while untried:
            value = untried[-1][1]
            if others + row[value] >= self.upper:
                untried.pop()
            elif local.is_exact(value):
                untried.pop()
                self.cost = self.past_cost + row[value]
                if not self.is_last:
                    self.extended = cpa + (self._stride + value,)
                    self._stride += len(row) if self.orders_values else 0
                    self.forward()
                    return
                self._announce(cpa, value)
            elif may_read:
                local.read(value)
                may_read = False
            else:
                self._reading = True
                self.think(self._read_on())
                return
        goes_on = self.position and self.upper and self.backtrack()
        self.cpa = None
        if not goes_on and self.is_last:
            self._end()
        elif not goes_on:
            self.send(self.order[-1], (_EXHAUSTED,))

    def _read_on(self) -> "Iterator[None]":
        """Reading a lazy table takes long, so other events come first, and may change the CPA."""
        self._reading = False
        self._assign(True)
        yield

    # Solutions and the end

    def _announce(self, cpa: "Path", value: int) -> None:
        self.value, self.upper = value, self.cost
        for variable, step in zip(self.order, cpa):
            self.send(variable, (_SOLUTION, self.upper, step))

    def _end(self) -> None:
        self._over, self.cpa, self.extended = True, None, None
        if self.is_last:
            self.bound = self._floor + self.upper
            for variable in self.order[:-1]:
                self.send(variable, (_END,))
        self.finish()
