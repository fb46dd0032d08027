"""D-Gibbs: each variable in turn draws a value given its neighbours', and the best sample wins.

docs/algorithms.md says how it differs from print. Neighbours take turns in a fixed order, so each
cycle is one sweep of a centralised Gibbs sampler.
"""

from firmware_py.algorithms.sampling._best_sample import BestSample
from firmware_py.algorithms.sampling._owned_tables import OwnedTables
from firmware_py.algorithms.shared.local_search import LocalSearch
from firmware_py.sampling import draw

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Sequence
    from typing import Any, TypeAlias

    from firmware_py.algorithms.lockstep import Heard, Steps
    from firmware_py.net.codec import Message

    Asking: TypeAlias = Generator[Sequence[int], Heard, Message | None]

_SCALE = 256  # temperatures are in these fractions of a cost
_COLD_SHARE = 8  # one cycle in so many, at the end, draws only among the cheapest values
_SLICE = 1024  # checks: tens of milliseconds on a board
_RANK, _UPSTREAM, _ADVISED = range(1, 4)  # the fields of an introduction, after the value


class Dgibbs(LocalSearch):
    """Distributed Gibbs sampling. It climbs out of local optima, and keeps the best that it saw.

    Reference: D-Gibbs. Nguyen, Yeoh and Lau, 2013.
    Limits: no proof. Neighbours take turns, so a cycle is slow.
    """

    params = {"temperature": 0.2, "cycles": 50, "start": "random"}
    _best: "BestSample | None"

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        super().check_params(params)
        if not 0 <= params["temperature"] <= 1000:
            raise ValueError("temperature must be from 0 to 1000")

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        return 3000 + neighbours * (200 + 8 * values)

    def run(self) -> "Steps":
        self.begin()
        yield from self._meet()
        yield from self._agree_temperature()
        cycles = self.params["cycles"]
        while self.cycle < cycles:
            if not self.neighbours:  # alone, only the last and coldest draw matters
                self.cycle, self._best = cycles - 1, None
            if (cycles - 1 - self.cycle) * _COLD_SHARE < cycles:
                self._temperature = 1
            yield from self._sweep()
            self.cycle += 1
        yield from self._conclude()

    def on_timer(self, tag: "int | str") -> None:
        self.on_message(self.id, (0,))

    def _own_costs(self) -> "Generator[Sequence[int], Heard, list[int]]":
        """As `costs`, but each entry of a lazy table is a search, so it pauses between them."""
        node = self._negotiation.node
        totals, view, paused_at = [0] * len(self.values), dict(self.view), node.checks
        for table in self.constraints:
            row = () if table.lazy else table.costs(self.id, view)
            for value in self.values:
                view[self.id] = value
                totals[value] += row[value] if row else table.cost(view)
                if not row and node.checks > paused_at + _SLICE:
                    self._queues[self.id] = []
                    self.set_timer(0)
                    yield (self.id,)
                    paused_at = node.checks
        return totals

    # Setting out

    def _meet(self) -> "Steps":
        roster = self.neighbours
        # By number, the turns would form long chains that hold up every cycle.
        rank = self.random.below(1 << 14)
        owned = [c for c in self.constraints if c.owned]
        advised = [n for n in roster if any(n in c.scope for c in owned)]
        self.broadcast((self.value, rank, self.upstream, advised))
        heard = yield roster
        self.look(heard)
        ranks = [(heard[n][_RANK], n) for n in heard] + [(rank, self.id)]
        self._turns = [variable for _, variable in sorted(ranks)]
        self._children = [n for n in sorted(heard) if heard[n][_UPSTREAM] == self.id]
        self._advisers = [n for n in sorted(heard) if self.id in heard[n][_ADVISED]]
        self._advice: Heard = {}  # what each value costs in the tables that a neighbour owns
        self._owned = OwnedTables(owned, self._turns, advised)

    def _agree_temperature(self) -> "Steps":
        """Its unit is the mean gap between a variable's cheapest value and the next dearer."""
        costs = yield from self._own_costs()
        if self.forbidden is not None:
            costs = [cost % self.forbidden for cost in costs]
        lowest = min(costs)
        gap = min([cost for cost in costs if cost > lowest] or [lowest]) - lowest
        # Each edge adds opposite amounts at its ends. A mission can leave a forest, not a tree.
        sums = [gap, int(gap > 0), sum([self.id * self.id - n * n for n in self.neighbours])]
        heard = yield self._children
        for message in heard.values():
            sums = [total + term for total, term in zip(sums, message)]
        gaps, count, loose_ends = (yield from self._ask_upstream(sums)) or sums
        self._tell_children((gaps, count, loose_ends))
        share = int(self.params["temperature"] * _SCALE)
        self._temperature = max(1, share * max(1, gaps) // max(1, count))
        is_root = self.upstream is None
        best = BestSample(self.id, self._children, is_root, self.view[self.id])
        # Without a whole tree there is no telling which sample is best, so the latest stands.
        self._best = None if loose_ends or not (is_root or self.upstream in self.view) else best

    # A cycle

    def _sweep(self) -> "Steps":
        if self._best:
            self._best.begin_cycle()
        self._advise(None)
        for variable in self._turns:
            if variable == self.id:
                self._advice.update((yield self._advisers))
                self._sample((yield from self._own_costs()))
            else:
                self._listen(variable, (yield (variable,)).get(variable))
            self._advise(variable)
            self.value = self._best.value if self._best else self.view[self.id]

    def _sample(self, costs: list[int]) -> None:
        for advice in self._advice.values():
            costs = [cost + extra for cost, extra in zip(costs, advice)]
        value = draw(self.random, [cost * _SCALE for cost in costs], self._temperature)
        change = costs[value] - costs[self.view[self.id]]
        self.view[self.id] = value
        best = self._best
        if best:
            best.on_sample(value, change)
            changes = best.changes()
            self.broadcast((value, changes, best.verdicts))
            best.verdicts = []
        else:
            self.broadcast((value,))

    def _listen(self, neighbour: int, message: "Message | None") -> None:
        if message:
            self.view[neighbour] = message[0]
        if not message or len(message) == 1:  # it is lost, or knows of one that is
            self._best = None
        elif self._best and neighbour == self.upstream:
            self._best.on_verdicts(message[2])
        elif self._best and neighbour in self._children:
            self._best.on_changes(neighbour, message[1])

    def _advise(self, last_turn: "int | None") -> None:
        for neighbour, advice in self._owned.advice(last_turn, self.view):
            self.send(neighbour, advice)

    # The tree

    def _conclude(self) -> "Steps":
        """The last few cycles are still unjudged. None goes up or down if the tree is broken."""
        heard = yield self._children
        best = self._best
        for child in self._children:
            if best and child in heard and heard[child][0] is not None:
                best.on_changes(child, heard[child][0])
            else:
                best = None
        answer = yield from self._ask_upstream((best and best.changes(),))
        if best and answer and answer[0] is not None:
            best.on_verdicts(answer[0])
        elif self.upstream is not None:
            best = None
        self._tell_children((best and best.verdicts,))
        self.value = best.value if best else self.view[self.id]

    def _ask_upstream(self, message: "Sequence[Any]") -> "Asking":
        if self.upstream is None:
            return None
        self.send(self.upstream, tuple(message))
        return (yield (self.upstream,)).get(self.upstream)

    def _tell_children(self, message: "Message") -> None:
        for child in self._children:
            self.send(child, message)
