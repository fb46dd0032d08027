"""What the MGM family shares: the contest of gains, and knowing when to stop.

After a cycle in which no variable had anything to try, nothing will ever change. Each variable
tells its `upstream` neighbour, beside its value, up to which cycle it has news of all that lie
downstream, and the last cycle in which any of them was restless. When the first variable sees
the one pass the other, it leaves; then so do those that it was upstream of.
"""

from firmware_py.algorithms.shared.local_search import LocalSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.algorithms.lockstep import Heard
    from firmware_py.net.codec import Message

# The caps when `cycles` is None. Variables that see different costs may chase each other for ever.
_MOST_CYCLES = 10_000
_DOUBTFUL_CYCLES = 50


class Descent(LocalSearch):
    """Only the greatest gain in a neighbourhood is taken, so no two moves spoil each other."""

    known_cycle = 0
    restless_cycle = 0
    last_cycle = _MOST_CYCLES

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        if params["cycles"] is not None:
            super().check_params(params)

    def on_lost(self, variable: int) -> None:
        self.doubt()  # its neighbours may have heard different last values
        super().on_lost(variable)

    def begin(self) -> None:
        super().begin()
        self.last_cycle = self.params["cycles"] or _MOST_CYCLES
        if any(c.owned and len(c.scope) > 1 for c in self.constraints):
            self.doubt()

    def doubt(self) -> None:
        if self.params["cycles"] is None:
            self.last_cycle = min(self.last_cycle, self.cycle + _DOUBTFUL_CYCLES)

    def news(self) -> "Message":
        """The message that opens a cycle."""
        return self.value, self.upstream, self.known_cycle, self.restless_cycle

    def is_settled(self, news: "Heard") -> bool:
        """Take in the neighbours' news. True if it is this variable's turn to leave."""
        self.look(news)
        self.known_cycle = self.cycle
        for message in news.values():
            if message[1] == self.id:
                self.known_cycle = min(self.known_cycle, message[2])
                self.restless_cycle = max(self.restless_cycle, message[3])
        return self.upstream not in news and self.restless_cycle < self.known_cycle

    def best_move(self) -> tuple[int, int]:
        """The most that this variable can gain alone, and a value that does it."""
        costs, value = self.costs(self.view), self.view[self.id]
        gain = costs[value] - min(costs)
        return gain, self.random.choice(self.best_values(costs)) if gain else value

    def wins(self, gain: int, rank: int, bids: "Heard") -> bool:
        """A bid is a gain and a rank. The lower rank wins a tie, and partners have the same."""
        return gain > 0 and all((gain, -rank) >= (bid[0], -bid[1]) for bid in bids.values())

    def end_cycle(self, restless: bool) -> None:
        self.cycle += 1
        if restless:
            self.restless_cycle = self.cycle
