"""Finding out which joint sample was the best, with no variable seeing more than its own part."""

from firmware_py.algorithms.shared.tree_sum import TreeSum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class BestSample:
    """Each cycle's change in cost is summed up a tree. The root's verdict on it comes back down.

    A verdict is whether that cycle's sample beats all before it. This class sends nothing itself.
    """

    def __init__(self, variable: int, children: list[int], is_root: bool, value: int) -> None:
        self.value = value  # in the best sample that has been judged
        self.verdicts: list[bool] = []  # yet to be passed down
        self._variable = variable
        self._is_root = is_root
        self._sums = TreeSum(children + [variable])
        self._unjudged: list[int] = []
        self._excess = 0  # at the root: the cost of the last sample judged, above the best

    def begin_cycle(self) -> None:
        self._sums.open([0])

    def on_sample(self, value: int, change: int) -> None:
        self._unjudged.append(value)
        self._sums.add(self._variable, (change,))

    def on_changes(self, child: int, changes: "Sequence[int]") -> None:
        for change in changes:
            self._sums.add(child, (change,))

    def on_verdicts(self, verdicts: "Sequence[bool]") -> None:
        for is_best in verdicts:
            value = self._unjudged.pop(0)
            if is_best:
                self.value = value
            self.verdicts.append(is_best)

    def changes(self) -> list[int]:
        """The sums that have become complete, to be passed up. The root judges them instead."""
        changes = []
        while sums := self._sums.close():
            if self._is_root:
                self._excess += sums[0]
                self.on_verdicts((self._excess < 0,))
                self._excess = max(0, self._excess)
            else:
                changes.append(sums[0])
        return changes
