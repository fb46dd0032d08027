"""A sensor node of a user's application: its channels, its uploads and its negotiations."""

from array import array

from firmware_py.apps.own.runner import Runner, packed
from firmware_py.collection import RECEIPT, Uploader
from firmware_py.net import codec
from firmware_py.node import STEADY
from firmware_py.rounds import ROUND, Rounds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from firmware_py.net.codec import Message
    from firmware_py.node import Node
    from firmware_py.rounds import Tables

FORBIDDEN = 1 << 28
_MOST_COST = 100_000
_MOST_VALUES = 64
_LONGEST_VALUE_BYTES = 22  # so that it fits a log record
_LARGEST_READING = 1e15


class SensorRunner(Runner):
    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        user, self._gateway = self.user, self.settings["gateway"]
        user.neighbours, user.gateway = node.neighbours, self._gateway
        self.peers = node.neighbours + (self._gateway,)
        self._uploader: Uploader | None = None
        if not node.delivery.collects:
            self._uploader = Uploader(node, self._gateway, self.settings["upload_ms"])
        forbidden = FORBIDDEN if user.hard_constraints else None
        self._rounds = Rounds(
            node, self.settings["upstream"], forbidden, self._tables, self._adopt, all_start=False
        )
        self._agreed: Any = None  # kept here, whatever the user's code does to its `value`
        if node.saved:
            self._rounds.number, self._rounds.value, self._agreed = node.saved[1:]
        if isinstance(self._agreed, float):  # saved in 32 bits, so no longer equal to its own
            saved = codec.encode((self._agreed,))
            for value in user.values:
                if codec.encode((value,)) == saved:
                    self._agreed = value
        user.value = self._agreed
        self._costs: Tables = []
        self._latest: list[float | None] = [None] * len(self.settings["channels"])

    def on_start(self) -> None:
        if self._rounds.number:
            for address in self.node.neighbours:
                self.node.delivery.probe(address)
            self._rounds.after_reboot()
        super().on_start()

    def on_message(self, source: int, message: "Message") -> None:
        if message[0] == ROUND:
            self._rounds.on_message(source, message)
        elif message[0] == RECEIPT and self._uploader:
            self._uploader.on_receipt(message)
        else:
            super().on_message(source, message)

    def on_lost(self, address: int) -> None:
        if address != self._gateway:
            self._rounds.on_lost(address, self._rounds.number > 0)
        super().on_lost(address)

    def on_back(self, address: int) -> None:
        if address != self._gateway:
            self._rounds.on_back(address, self._rounds.number > 0)
        elif self._uploader:
            self._uploader.on_gateway_back()
        super().on_back(address)

    def summary(self) -> "Message":
        """The agreed value, then each channel's last recorded reading."""
        return (self._agreed,) + tuple(self._latest)

    def activity(self) -> int:
        """A sleeping node's negotiation stands still between gatherings, perhaps for good."""
        return self._rounds.activity() if self._uploader else STEADY

    def facts(self, clock_ms: int) -> "dict[str, Any]":
        facts = super().facts(clock_ms)
        facts["value"], facts["tables"] = self._rounds.value, self._costs
        facts["is_negotiating"] = self._rounds.activity() != STEADY
        return facts

    def store(self, *more: "Any") -> None:
        super().store(self._rounds.number, self._rounds.value, self._agreed)

    # For the user's code

    def read(self, channel: str) -> "float | None":
        _place_of(channel, self.settings["readable"], "channels with a sensor or a signal")
        return self.node.platform.read(channel)

    def record(self, channel: str, value: "Any") -> None:
        place = _place_of(channel, self.settings["channels"], "channels")
        if value is not None and not isinstance(value, (bool, int, float)):
            raise TypeError("a reading is a number or None; for text, use log")
        if value is not None and not -_LARGEST_READING <= value <= _LARGEST_READING:
            raise ValueError("a reading is from -1e15 to 1e15, not " + str(value))
        self._latest[place] = value = int(value) if isinstance(value, bool) else value
        self.node.platform.report(("r", place, value))

    def upload(self) -> None:
        (self._uploader or self.node.delivery).upload()

    def broadcast(self, message: "Message") -> None:
        data, living = packed(message), self._rounds.living()
        if living:
            self.node.messages += len(living)
            self.node.delivery.announce(living, data)

    def battery_percent(self) -> int:
        return min(100, 100 * self.node.platform.charge_left_mc() // self.settings["battery_mc"])

    def negotiate(self) -> None:
        self._values()
        if self._rounds.number:
            self._rounds.call("asked")
        else:  # by a timer, so that `on_agreed` never comes in the middle of the user's call
            self.node.delivery.forum.set_timer("round", 0, lambda: self._rounds.join(1))

    def _values(self) -> "Sequence[Any]":
        values = self.user.values
        if not isinstance(values, (tuple, list, range)) or not 0 < len(values) <= _MOST_VALUES:
            raise ValueError("to negotiate, every node needs `values`: a tuple of 1 to 64")
        for value in values:
            is_plain = isinstance(value, (bool, int, float, str))
            if not is_plain or len(codec.encode((value,))) > _LONGEST_VALUE_BYTES:
                raise ValueError("each of `values` is a number, or a text of up to 20 bytes")
        return values

    def _tables(self, living: list[int]) -> "Tables":
        user, address, values = self.user, self.node.address, self._values()
        self._costs = [((address,), self._table("cost", [user.cost(v) for v in values]))]
        for other in living:
            costs = [user.pair_cost(mine, other, theirs) for mine in values for theirs in values]
            self._costs.append(((address, other), self._table("pair_cost", costs)))
        return self._costs

    def _table(self, method: str, costs: "list[Any]") -> "Sequence[int]":
        table = array("I")
        for cost in costs:
            if cost is None and self.user.hard_constraints:
                cost = FORBIDDEN
            elif not isinstance(cost, (bool, int, float)) or not 0 <= cost <= _MOST_COST:
                rule = "; a cost is from 0 to 100000, or None with hard_constraints = True"
                raise ValueError(method + " gave " + repr(cost) + rule)
            elif cost and self.settings["hard_only"]:
                raise ValueError(method + " gave a soft cost; this algorithm takes only 0 or None")
            table.append(int(cost + 0.5))
        return table

    def _adopt(self) -> None:
        value = self._agreed = self.user.value = self.user.values[self._rounds.adopt()]
        self.store()
        self.node.platform.report(("agreed", value))
        self.user.on_agreed(value)


def _place_of(channel: str, known: "Sequence[str]", what: str) -> int:
    if channel not in known:
        raise ValueError(repr(channel) + " is not among the " + what + ": " + ", ".join(known))
    return known.index(channel)
