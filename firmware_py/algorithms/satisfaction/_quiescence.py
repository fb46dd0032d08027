"""Finding out that a search has fallen silent: Mattern's vector counters, summed up a tree.

While it is idle, a variable reports how many messages it has sent to each other one, less those
that it has handled itself. Once all have reported and every sum is 0, none will wake again: the
first to wake would need a message that is counted as sent, and not as handled.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    from firmware_py.algorithms.shared.census import Graph


class Tally:
    """The counts of one variable and those below it, since its last report. It sends nothing."""

    def __init__(self, children: "Sequence[int]") -> None:
        self._unheard = set(children)
        self._reported = False
        self.on_the_way: dict[int, int] = {}  # by addressee, and never 0

    def count(self, addressee: int, change: int) -> None:
        total = self.on_the_way.pop(addressee, 0) + change
        if total:
            self.on_the_way[addressee] = total

    def on_report(self, child: int, counts: "Sequence[int]") -> None:
        self._unheard.discard(child)
        for at in range(0, len(counts), 2):
            self.count(counts[at], counts[at + 1])

    def is_balanced(self) -> bool:
        """At an idle root, this means that the search is over."""
        return not self._unheard and not self.on_the_way

    def report(self) -> "tuple[int, ...] | None":
        """Addressees and counts by turns, unless it is too early or nothing is new."""
        if self._unheard or (self._reported and not self.on_the_way):
            return None
        counts, self.on_the_way, self._reported = self.on_the_way, {}, True
        return tuple([field for pair in sorted(counts.items()) for field in pair])


def spanning_tree(graph: "Graph", root: int) -> "Generator[None, None, dict[int, list[int]]]":
    """Breadth first. For each variable its parent, then its children. The root is its own."""
    tree, frontier = {root: [root]}, [root]
    for variable in frontier:
        for other in graph[variable][1]:
            if other not in tree:
                tree[other] = [variable]
                tree[variable].append(other)
                frontier.append(other)
        yield
    return tree
