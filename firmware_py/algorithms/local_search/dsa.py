"""DSA: every cycle, each variable may move to its best value, with some probability.

Zhang, Wang, Xing and Wittenburg, 2005. There is no global clock: a variable takes its next step
when it has heard this cycle's value from every neighbour.
"""

from firmware_py import Algorithm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.net.codec import Message


class Dsa(Algorithm):
    """Distributed stochastic search. Fast, but blind to constraints that others own."""

    params = {"variant": "C", "probability": 0.5, "cycles": 50}

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        if params["variant"] not in ("A", "B", "C"):
            raise ValueError("variant must be A, B or C")
        if not 0 <= params["probability"] <= 1:
            raise ValueError("probability must be from 0 to 1")
        if params["cycles"] < 1:
            raise ValueError("cycles must be 1 or more")

    def on_start(self) -> None:
        self.cycles_left = self.params["cycles"]
        self.view: dict[int, int] = {}
        # A neighbour can be one cycle ahead, so its values queue up.
        self.heard: dict[int, list[int]] = {neighbour: [] for neighbour in self.neighbours}
        self.value = self.random.choice(self.values)
        self.broadcast((self.value,))
        self.advance()

    def on_message(self, sender: int, message: "Message") -> None:
        self.heard[sender].append(message[0])
        self.advance()

    def on_lost(self, variable: int) -> None:
        del self.heard[variable]
        self.advance()

    def advance(self) -> None:
        while self.cycles_left and all(self.heard.values()):
            for neighbour, values in self.heard.items():
                self.view[neighbour] = values.pop(0)
            self.step()
            self.cycles_left -= 1
            if self.cycles_left:
                self.broadcast((self.value,))
            else:
                self.finish()

    def step(self) -> None:
        """A moves only to gain; B also sideways while it has a cost; C sideways at any time."""
        costs = self.costs(self.view)
        best = self.best_values(costs)
        if self.value in best:
            variant = self.params["variant"]
            if variant == "A" or (variant == "B" and min(costs) == 0):
                return
            best = [value for value in best if value != self.value]
        if best and self.random.chance(self.params["probability"]):
            self.value = self.random.choice(best)
