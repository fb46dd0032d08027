"""The base classes of a user's own application. docs/applications.md is their tutorial."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from firmware_py.apps.own.gateway import GatewayRunner
    from firmware_py.apps.own.runner import Runner
    from firmware_py.apps.own.sensor import SensorRunner
    from firmware_py.net.codec import Message
    from firmware_py.rand import Random


class _Peer:
    """What sensor nodes and their gateway can both do."""

    # Set before `on_start`.
    name: str
    address: int  # from 0. Nodes know each other by these
    settings: "dict[str, Any]"  # those that the scenario declares
    saved: "Any"  # what was last given to `save`, even before a reboot; or None
    random: "Random"
    _runner: "Runner"

    def on_start(self) -> None:
        """The node has booted, for the first time or again. No other event comes before this."""

    def on_timer(self, tag: "int | str") -> None:
        """The timer with this tag has run out."""

    def on_message(self, sender: int, message: "Message") -> None:
        """A tuple that another node has sent."""

    def on_lost(self, address: int) -> None:
        """A node does not answer, or has rebooted. What was on its way may never arrive."""

    def on_back(self, address: int) -> None:
        """A node that was lost answers again."""

    def clock_ms(self) -> int:
        """The time since the mission began."""
        return self._runner.node.platform.clock_ms()

    def set_timer(self, delay_ms: int, tag: "int | str" = 0) -> None:
        """Have `on_timer(tag)` called once, in place of any timer with that tag."""
        self._runner.set_timer(tag, delay_ms, False)

    def set_interval(self, period_ms: int, tag: "int | str" = 0) -> None:
        """Have `on_timer(tag)` called after each period, in place of any timer with that tag."""
        self._runner.set_timer(tag, period_ms, True)

    def cancel_timer(self, tag: "int | str" = 0) -> None:
        """Stop the timer or interval with this tag, if it is running."""
        self._runner.cancel_timer(tag)

    def send(self, to: int, message: "Message") -> bool:
        """Deliver a tuple once and in order. While that node is lost, it only returns False."""
        return self._runner.send(to, message)

    def log(self, *parts: "Any") -> None:
        """Add a line to the log, as `print` would write it."""
        self._runner.log(" ".join([str(part) for part in parts]))

    def save(self, state: "Any") -> None:
        """Keep a value through a power cut. It returns as `saved`, with lists as tuples."""
        self._runner.save(state)


class Application(_Peer):
    """What a sensor node does. It reacts to events, and never waits or touches hardware itself."""

    # For `negotiate`.
    values: "Sequence[Any]" = ()  # numbers or short texts, the same on every node
    hard_constraints = False  # True: a cost may be None, which forbids that choice

    # Set before `on_start`.
    neighbours: tuple[int, ...]
    gateway: int  # its address, for `send`
    value: "Any"  # the one of `values` that was last agreed, even before a reboot; or None
    _runner: "SensorRunner"

    def read(self, channel: str) -> "float | None":
        """Measure now, in the channel's unit. None if the sensor has failed."""
        return self._runner.read(channel)

    def record(self, channel: str, value: "float | None") -> None:
        """Log a reading. It stays in flash, and goes to the gateway with the next upload."""
        self._runner.record(channel, value)

    def upload(self) -> None:
        """Send the log to the gateway now, without waiting for the next upload."""
        self._runner.upload()

    def broadcast(self, message: "Message") -> None:
        """Send a tuple to every neighbour at once. It is not acknowledged, so it can be lost."""
        self._runner.broadcast(message)

    def battery_percent(self) -> int:
        """What is left of the battery."""
        return self._runner.battery_percent()

    def negotiate(self) -> None:
        """Agree on a value at the costs as they are now. The neighbours join in unasked."""
        self._runner.negotiate()

    def cost(self, value: "Any") -> "float | None":
        """What it costs this node to take a value: from 0 to 100,000, and lower is better."""
        return 0

    def pair_cost(self, value: "Any", neighbour: int, their_value: "Any") -> "float | None":
        """What it costs this node to take a value while a neighbour takes another."""
        return 0

    def on_agreed(self, value: "Any") -> None:
        """A negotiation has set `value`. A neighbour's later move can bring another call."""


class Gateway(_Peer):
    """What the gateway does with nodes' messages, if anything. It runs on the computer."""

    nodes: "dict[int, str]"  # the name of each node that reports to it, by address
    _runner: "GatewayRunner"
