"""ADOPT: each variable takes its most promising value, and thresholds keep it from dithering.

docs/adopt.md says how it differs from print.
"""

from firmware_py.algorithms.asynchronous._context import summed
from firmware_py.algorithms.asynchronous._tree_search import NEXT_KIND, TreeSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.algorithms.asynchronous._opening import Child
    from firmware_py.algorithms.asynchronous._search_tree import SearchTree
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

_VALUE, _THRESHOLD = NEXT_KIND, NEXT_KIND + 1


class Adopt(TreeSearch):
    """Asynchronous best-first search. Exact, or within an error that you choose.

    Reference: ADOPT. Modi, Shen, Tambe and Yokoo, 2005; DP2 by Ali, Koenig and Tambe, 2005.
    Limits: messages grow exponentially with the depth of the tree. No proof if a node is lost.
    """

    params = dict(TreeSearch.params, chain=False)

    def is_chain(self) -> bool:
        return bool(self.params["chain"])

    def links_of(self, variable: int, tree: "SearchTree", graph: "Graph") -> list[int]:
        """Neighbours below the children. A child's THRESHOLD holds the value anyway."""
        return [v for v in graph[variable][1] if tree.depth[v] > tree.depth[variable] + 1]

    def on_opened(self, cost: int, solution: "Message") -> None:
        super().on_opened(cost, solution)
        self._lb = {child.variable: list(child.h) for child in self.children}
        self._granted = 0  # by the parent, under this context
        # What others know: the step of this variable; a child's context and threshold; its LB.
        self._values = dict.fromkeys(self.links, self.context.steps(self.context.own))
        self._thresholds: dict[int, Message] = dict.fromkeys(self._lb, ((), 0))
        self._cost: Message = ()

    def on_search(self, sender: int, message: "Message") -> None:
        if message[0] == _VALUE:
            self.merge(self.context.bits[sender], message[1:])
        elif not self.merge(self.context.above, message[2:]):
            self._granted = message[1]

    def on_cost(self, child: "Child", bound: int, steps: "Sequence[int]", outdated: int) -> None:
        if not outdated:
            lb, value = self._lb[child.variable], steps[-1] % len(self.values)
            lb[value] = max(lb[value], bound)
        told, threshold = self._thresholds[child.variable]
        if steps == told:  # the child has raised its own threshold
            self._thresholds[child.variable] = told, max(threshold, bound)

    def forget(self, changed: int) -> None:
        self._granted = 0
        for child in self.children:
            if child.mask & changed:
                self._lb[child.variable] = list(child.h)

    def root_threshold(self, lower: int) -> int:
        return self.good_enough(lower)

    def choose(self) -> tuple[int, int]:
        lowers = summed(len(self.values), [self.local] + list(self._lb.values()))
        lower = self._lower = min(min(lowers), self.top)
        wanted = self._granted if self.position else min(self.root_threshold(lower), self.upper - 1)
        threshold = max(lower, min(wanted, self.upper))  # the threshold invariant
        value = self.context.view[self.id]
        if threshold == self.upper:
            value = self.upper_value
        elif lowers[value] > threshold:
            value = lowers.index(lower)
        self._slack = max(0, threshold - lowers[value])
        return lower, value

    def speak(self) -> None:
        context = self.context
        own = context.steps(context.own)
        for variable in self.links:
            if self._values[variable] != own and self.tell(variable, (_VALUE,) + own):
                self._values[variable] = own
        self._allocate(context.view[self.id])
        cost = context.steps(context.above), self._lower
        if self.position and self.report(self._lower, cost != self._cost):
            self._cost = cost

    def _allocate(self, value: int) -> None:
        """Share out the threshold, so that each child's lies between its bounds."""
        slack = self._slack
        for child in self.children:
            variable = child.variable
            lb, ub = self._lb[variable][value], child.found.get(value, (self.top,))[0]
            share = max(0, min(slack, ub - lb))
            slack -= share
            steps, t = self.context.steps(child.mask), lb + share
            is_news = (steps, t) != self._thresholds[variable]
            if is_news and self.tell(variable, (_THRESHOLD, t) + steps):
                self._thresholds[variable] = steps, t
