"""What the three forms of functional DPOP share: a pseudo-tree whose constraints are formulas."""

from firmware_py.algorithms.shared.propagation import NEXT_KIND, Propagation
from firmware_py.formula import STEPS, Formula, formulas_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

    from firmware_py.algorithms.shared.arranged import Arrangement
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

_FORMULA = NEXT_KIND


class Functional(Propagation):
    """Until its VALUE message comes, a variable stands in the middle of its interval."""

    params: "dict[str, Any]" = {"limit_s": 0}
    continuous = True
    formulas: list[Formula]  # once tabulated, those of which this variable is the last

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        long_numbers_bytes = (1 + neighbours) * (600 + 90 * values)
        return super().notes_bytes(values, neighbours, table_entries) + long_numbers_bytes

    def on_start(self) -> None:
        self.value = STEPS // 2
        self.formulas = formulas_of(self)
        # Ahead of the census, so that each has arrived by the time that there is a tree.
        for formula in self.formulas:
            for variable in formula.scope if formula.owned else ():
                if variable != self.id:
                    self.send(variable, (_FORMULA,) + formula.packed)
        super().on_start()

    def arrange(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        size = max(2, self.params.get("points", 2))
        return super().arrange({variable: (size, graph[variable][1]) for variable in graph})

    def on_step(self, sender: int, message: "Message") -> None:
        if message[0] == _FORMULA:
            self.formulas.append(Formula(self._negotiation.node, *message[1:]))
        else:
            self.think(self._take(sender, message))

    def _take(self, sender: int, message: "Message") -> "Iterator[None]":
        """From a timer: under the radio's calls, a formula's would overflow a board's stack."""
        super().on_step(sender, message)
        yield

    def on_tabulated(self) -> None:
        known = set(self.separator + (self.id,))
        self.formulas = [f for f in self.formulas if set(f.scope) <= known]
        self.climb()

    def own_cost(self, view: dict[int, int]) -> int:
        return sum([formula.cost(view) for formula in self.formulas])
