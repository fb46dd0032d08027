"""IDIBT/CBJ: asynchronous backjumping, over links that are all made before the search.

It searches in one context, with static delegation. docs/satisfaction.md says how it differs from
print.
"""

from firmware_py.algorithms.satisfaction._backtracking import Backtracking
from firmware_py.algorithms.shared.linear_order import linear_order

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from firmware_py.algorithms.shared.arranged import Arrangement
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

_PLANNED_LINK_BYTES = 32  # on the leader, until the parcels are sent


class Idibt(Backtracking):
    """Asynchronous backjumping over fixed links. Satisfies hard constraints, and keeps no nogoods.

    Reference: IDIBT/CBJ. Hamadi, 2005; delegation by Basharu, Brown and Hamadi, 2007.
    Limits: hard constraints only. Messages can grow exponentially with the variables.
    """

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        """A flag for each value. Links are reserved once they are known."""
        return super().notes_bytes(values, neighbours, table_entries) + 2000 + values

    def plan(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        """Extend the graph, until the parents of each variable are linked to each other.

        The longest path from any of them then ends with the latest, so Algorithm 1 always makes
        that one the intermediary for all the rest.
        """
        order = yield from linear_order(graph)
        rank = {variable: place for place, variable in enumerate(order)}
        linked = {v: set(graph[v][1]) for v in order}
        duties: dict[int, list[Message]] = {v: [] for v in order}
        places, links = {}, 0
        for child in reversed(order):
            ranks = sorted([rank[v] for v in linked.pop(child) if rank[v] < rank[child]])
            parents = [order[place] for place in ranks]
            if parents:
                linked[parents[-1]].update(parents)
            if self.params["delegation"] and parents:
                duties[parents[-1]].append((child, parents))
            else:
                for parent in parents:
                    duties[parent].append((child, (parent,)))
            places[child] = parents, duties[child]
            links += len(parents)
            self._negotiation.node.operations += len(parents)
            self.afford(links, _PLANNED_LINK_BYTES * len(parents))
            yield
        self.release(_PLANNED_LINK_BYTES * links)
        return order, None, places

    def set_out(self, common: None, place: "Message") -> None:
        parents, duties = place
        self._conflict_set = 0  # the parents that share the blame for the refuted values
        self._refuted = bytearray(len(self.values))
        self.link_up({parent: 1 << at for at, parent in enumerate(parents)}, duties)

    def reason_against(self, value: int) -> "int | None":
        return self._conflict_set if self._refuted[value] else self.violation(value)

    def remember(self, value: int, nogood: int) -> None:
        self._refuted[value] = 1
        self._conflict_set |= nogood

    def forget(self, changed: int) -> None:
        if changed & self._conflict_set:
            self._conflict_set, self._refuted = 0, bytearray(len(self.values))

    def held_back(self, nogood: int) -> int:
        """Algorithm 2: values outside the conflict set go on."""
        return nogood
