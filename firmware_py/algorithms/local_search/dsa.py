"""DSA: every cycle, each variable may move to its best value, with some probability."""

from firmware_py.algorithms.shared.local_search import LocalSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.algorithms.lockstep import Steps


class Dsa(LocalSearch):
    """Distributed stochastic search. Fast, but blind to constraints that others own.

    Reference: DSA. Zhang, Wang, Xing and Wittenburg, 2005.
    Limits: no proof. It talks in every cycle, settled or not.
    """

    params = {"variant": "C", "probability": 0.5, "cycles": 50, "start": "random"}

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        super().check_params(params)
        if params["variant"] not in ("A", "B", "C"):
            raise ValueError("variant must be A, B or C")

    def run(self) -> "Steps":
        self.begin()
        while self.cycle < self.params["cycles"]:
            self.broadcast((self.value,))
            self.look((yield self.neighbours))
            self.step()
            self.cycle += 1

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
