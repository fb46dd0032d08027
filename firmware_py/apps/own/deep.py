"""A user's application on a node that sleeps deeply. It keeps its timers and its attributes."""

from firmware_py.apps.own.sensor import SensorRunner
from firmware_py.net import codec
from firmware_py.node import STEADY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.net.codec import Message

# Every boot sets these.
_GIVEN = ("_runner", "name", "address", "settings", "saved", "random", "neighbours", "gateway")
_CONTAINERS = (tuple, list, dict)
_MOST_DEPTH = 4
_MOST_ITEMS = 1900  # more could not fit RTC memory


class DeepSensorRunner(SensorRunner):
    def remember(self) -> "Message | None":
        if self._rounds.activity() != STEADY:
            return None
        timers = [
            (key[1], due_ms) + self._timers[key[1]]
            for due_ms, key in self.node.timers()
            if isinstance(key, tuple) and key[0] == "app"
        ]
        held = _attributes_of(self.user)
        try:
            attributes = codec.encode(
                [(name, _tagged(held[name], 0)) for name in sorted(held) if name not in _GIVEN]
            )
        except (OverflowError, TypeError, ValueError):  # one is not plain data
            return None
        costs = [list(table) for _, table in self._costs]
        return timers, attributes, self.user.random.remember(), costs

    def recall(self, state: "Message") -> None:
        timers, attributes, dice, costs = state
        for tag, due_ms, period_ms, repeats in timers:
            self._arm(tag, due_ms, period_ms, repeats)
        for name, value in codec.decode(attributes):
            _put_back(self.user, name, _untagged(value))
        self.user.random.recall(dice)
        self._costs = [((self.node.address,), table) for table in costs]


# The linker knows these two by name. Any other reflection would stop it shrinking the code.


def _attributes_of(user: "Any") -> "Any":
    return user.__dict__


def _put_back(user: "Any", name: str, value: "Any") -> None:
    setattr(user, name, value)


def _tagged(value: "Any", depth: int) -> "Any":
    """Each container as a tuple that starts with its kind, so that a list comes back a list."""
    kind = type(value)
    if kind not in _CONTAINERS:
        if value is not None and kind not in (bool, int, float, str, bytes):
            raise TypeError
        return value
    if depth == _MOST_DEPTH or len(value) > _MOST_ITEMS:
        raise ValueError
    items = [part for pair in value.items() for part in pair] if kind is dict else value
    return [_CONTAINERS.index(kind)] + [_tagged(item, depth + 1) for item in items]


def _untagged(value: "Any") -> "Any":
    if not isinstance(value, tuple):
        return value
    kind, items = _CONTAINERS[value[0]], [_untagged(item) for item in value[1:]]
    if kind is dict:
        return {items[at]: items[at + 1] for at in range(0, len(items), 2)}
    return kind(items)
