"""A sensor's sharing rate: when to negotiate it, and at what costs."""

from firmware_py.apps.container.budget import FORBIDDEN, Budget
from firmware_py.rounds import Rounds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.node import Node
    from firmware_py.rounds import Tables


class Planner:
    """Holds `rate`, and calls `on_plan` when a negotiation has set it."""

    def __init__(self, node: "Node", on_plan: "Callable[[], None]") -> None:
        self._node, self._on_plan = node, on_plan
        settings, platform = node.provision["container"], node.platform
        self.budget = Budget(settings, platform.charge_left_mc(), platform.clock_ms())
        self.rounds = Rounds(
            node, settings["upstream"], FORBIDDEN, self._tables, self._adopt, all_start=True
        )
        fixed_rate = settings["fixed_rate"]
        self._negotiates = fixed_rate is None
        self.rate: int = self.budget.slowest if fixed_rate is None else fixed_rate
        if node.saved:
            self.rounds.number, self.rate = node.saved
            self.rounds.value = self.rate

    def start(self) -> None:
        if self._node.boots:
            for address in self._node.neighbours:
                self._node.delivery.probe(address)
            if self._negotiates:
                self.rounds.after_reboot()
        elif self._negotiates:
            self.rounds.join(1)

    def call_round(self, reason: str) -> None:
        if self._negotiates:
            self.rounds.call(reason)

    def on_lost(self, address: int) -> None:
        spent = self.budget.is_spent(self._spare_na())
        self.rounds.on_lost(address, self._negotiates and not spent)

    def on_back(self, address: int) -> None:
        self.rounds.on_back(address, self._negotiates)

    def _spare_na(self) -> int:
        platform = self._node.platform
        return self.budget.spare_na(platform.charge_left_mc(), platform.clock_ms())

    def _tables(self, living: list[int]) -> "Tables":
        return self.budget.tables(self._node.address, living, self._spare_na())

    def _adopt(self) -> None:
        self.rate = self.rounds.adopt()
        self.budget.skip_review()
        self._node.save((self.rounds.number, self.rate))
        self._on_plan()
