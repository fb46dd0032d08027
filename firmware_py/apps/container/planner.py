"""When to negotiate the sharing rates, and with what.

Rounds are numbered. A node that wants one starts the next number and tells its neighbours, and
whoever hears of a later round than its own joins that one. If the algorithm `repairs`, there is
only the first round, and a node starts it again alone.
"""

from firmware_py.apps.container.budget import FORBIDDEN, Budget
from firmware_py.apps.container.messages import ROUND
from firmware_py.constraint import Constraint
from firmware_py.negotiation import DROPPED, Negotiation
from firmware_py.net import codec
from firmware_py.node import BUSY, STEADY, load_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.net.codec import Message
    from firmware_py.node import Node


class Planner:
    """Holds `rate`, and calls `on_plan` when a negotiation has set it."""

    def __init__(self, node: "Node", on_plan: "Callable[[], None]") -> None:
        self._node = node
        self._settings = node.provision["container"]
        self._on_plan = on_plan
        platform = node.platform
        self.budget = Budget(self._settings, platform.charge_left_mc(), platform.clock_ms())
        self._fixed = self._settings["fixed_rate"] is not None
        fixed_rate = self._settings["fixed_rate"]
        first_rate = self.budget.slowest if fixed_rate is None else fixed_rate
        self.round: int = node.saved[0] if node.saved else 0
        self.rate: int = node.saved[1] if node.saved else first_rate
        self._repairs: bool = load_class(*node.provision["algorithm"]).repairs
        self.gone: list[int] = []
        self.negotiation: Negotiation | None = None
        self._reason: str | None = None  # of the round that is about to be called

    def activity(self) -> int:
        if self._reason is not None:
            return BUSY
        return self.negotiation.activity() if self.negotiation else STEADY

    def _undecided(self) -> bool:
        return self.negotiation is not None and bool(self.negotiation.unfinished)

    def living(self) -> list[int]:
        return [address for address in self._node.neighbours if address not in self.gone]

    def start(self) -> None:
        if self._node.boots:  # neighbours that see the new boot count call a round
            for address in self._node.neighbours:
                self._node.delivery.probe(address)
            if self._repairs:  # they may never have known the old count
                self.call_round("reboot")
        elif not self._fixed:
            self._join(1)

    def call_round(self, reason: str) -> None:
        """Negotiate soon. The wait lets others notice the same thing, so one round serves all."""
        if self._reason is None and not self._fixed:
            self._reason = reason
            wait_ms = 0 if self._repairs else self._node.delivery.probe_ms or 0
            self._node.set_timer("round", wait_ms, self._begin_round)

    def _begin_round(self) -> None:
        number = 1 if self._repairs else self.round + 1
        self._node.platform.report(("round", number, self._reason or ""))
        self._join(number)

    def on_message(self, source: int, message: "Message") -> None:
        if message[1] > self.round:
            self._join(message[1])
        if message[1] == self.round and len(message) > 2:
            if self.negotiation is None:  # a reboot lost this round
                self.call_round("reboot")
            else:
                self.negotiation.on_message(source, message[2:])

    def on_lost(self, address: int) -> None:
        self.gone.append(address)
        spent = self.budget.is_spent(self._spare_na())
        if address in self._node.neighbours and not (self._undecided() or spent):
            self.call_round("node lost")
        if self.negotiation is not None:
            self.negotiation.on_lost(address)

    def on_back(self, address: int) -> None:
        self.gone.remove(address)
        if not self._repairs:
            self._node.delivery.send((address,), codec.encode((ROUND, self.round, DROPPED)))
        self.call_round("node back")

    def _spare_na(self) -> int:
        platform = self._node.platform
        return self.budget.spare_na(platform.charge_left_mc(), platform.clock_ms())

    def _join(self, number: int) -> None:
        node = self._node
        if self.negotiation is not None:
            self.negotiation.stop()
            self.negotiation = None  # frees its tables before the next are built
        node.cancel_timer("round")
        self._reason = None
        self.round = number
        living = self.living()
        if number > 1:  # everyone starts the first round unasked
            node.delivery.send(living, codec.encode((ROUND, number)))
        upstream = self._settings["upstream"]
        rates = self.budget.slowest + 1
        constraints = self._constraints(living, rates)
        variable = (
            node.address,
            rates,
            living,
            upstream if upstream in living else None,
            constraints,
        )
        previous = self.rate if node.saved else None
        prefix = ROUND, number
        self.negotiation = Negotiation(node, [variable], FORBIDDEN, self._adopt, prefix, previous)
        self.negotiation.start()
        for address in self.gone:
            self.negotiation.on_lost(address)

    def _constraints(self, living: list[int], rates: int) -> list[Constraint]:
        node, spare_na = self._node, self._spare_na()
        node.operations += len(living) * rates * rates
        return [
            Constraint(node, scope, (rates,) * len(scope), table, True, FORBIDDEN)
            for scope, table in self.budget.tables(node.address, living, spare_na)
        ]

    def _adopt(self) -> None:
        value = self.negotiation and self.negotiation.agents[0].value
        assert isinstance(value, int)
        self.rate = value
        self.budget.skip_review()
        self._node.save((self.round, self.rate))
        self._node.platform.report(("plan", self.round, self.rate))
        self._on_plan()
