"""Sums over a tree, one for each cycle, which ride on messages that are sent anyway."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class TreeSum:
    """One variable's part: its own terms and its children's, added up cycle by cycle.

    Children at different depths report a cycle at different times, so several sums are open.
    """

    def __init__(self, children: "Sequence[int]") -> None:
        self._open: list[list[int]] = []  # oldest first
        self._reported = dict.fromkeys(children, 0)  # to how many of them

    def open(self, terms: list[int]) -> None:
        """Begin the next cycle's sum."""
        self._open.append(terms)

    def add(self, child: int, terms: "Sequence[int]") -> None:
        """Take a child's next report."""
        sums = self._open[self._reported[child]]
        for place, term in enumerate(terms):
            sums[place] += term
        self._reported[child] += 1

    def drop(self, variable: int) -> None:
        """Wait no more for this variable, if it is a child."""
        self._reported.pop(variable, None)

    def close(self) -> "list[int] | None":
        """The oldest open sum, if every child has reported to it."""
        if not self._open or 0 in self._reported.values():
            return None
        for child in self._reported:
            self._reported[child] -= 1
        return self._open.pop(0)
