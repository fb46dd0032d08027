"""The node runtime: a clock, timers and delivery under one application. It does no I/O."""

import gc
import sys

from firmware_py.net import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Hashable
    from typing import Any

    from firmware_py.net.codec import Message
    from firmware_py.net.direct import Delivery
    from firmware_py.net.frame import Framer
    from firmware_py.platform import Platform
    from firmware_py.shapes import Provision

PROVISION_VERSION = 1
TICKS_MASK = (1 << 30) - 1
# What a node is doing, for whoever watches it.
STEADY = 0  # only its routine
WAITING = 1  # for other nodes: it will do nothing new until it hears from them
BUSY = 2  # a timer of its own will move it on
_STATE_VERSION = 1
_LONGEST_SLEEP_MS = 1 << 28  # wake before the tick counter can wrap unseen


def load_class(module: str, name: str) -> "Any":
    """Import by name, so that a board carries only the modules that its provision names."""
    if sys.implementation.name == "micropython":
        gc.collect()  # garbage left between lasting objects would splinter a small heap
    if "." not in __name__ and "." in module:  # on a board, `motekit flash` has linked them all
        module = "firmware_py"
    __import__(module)
    return getattr(sys.modules[module], name)


class Program:
    """What a node is for. The runtime calls these; each does nothing unless overridden."""

    def __init__(self, node: "Node") -> None:
        self.node = node

    def on_start(self) -> None:
        """The node has booted."""

    def on_message(self, source: int, message: "Message") -> None:
        """A message from the node at address `source`."""

    def on_lost(self, address: int) -> None:
        """A node stopped answering, or rebooted."""

    def on_back(self, address: int) -> None:
        """A node that was lost answers again."""

    def on_stop(self) -> None:
        """The run is over: report what the result needs."""

    def summary(self) -> "Message":
        """A few numbers for the gateway's table and the board's log."""
        return ()

    def remember(self) -> "Message | None":
        """Before a deep sleep: its timers and its state. None keeps the sleep light."""

    def recall(self, state: "Message") -> None:
        """After a deep sleep, in place of `on_start`."""

    def activity(self) -> int:
        """STEADY, WAITING or BUSY."""
        return STEADY

    def facts(self, clock_ms: int) -> "dict[str, Any]":
        """What a simulation may know of this node, by name. Asking must change nothing."""
        return {}


class Node:
    """One node, built from its provision. `Platform` says how it is driven."""

    def __init__(
        self, provision: bytes, platform: "Platform", run: "int | None" = None, woken: bool = False
    ) -> None:
        """A board is flashed once for many runs, so it gives the `run` itself.

        A node that is `woken` from deep sleep counts no boot, and must `resume`, not `start`.
        """
        if provision[0] != PROVISION_VERSION:
            raise ValueError("this provision needs newer firmware")
        self.provision: Provision = codec.decode(provision)[1]
        if run is not None:
            self.provision["run"] = run
        self.platform = platform
        self.address: int = self.provision["address"]
        self.neighbours: tuple[int, ...] = self.provision["neighbours"]
        self._reset()
        state = codec.decode(platform.load() or self.blank_state(0))
        self.boots: int = state[1] + (not woken)
        self.network_state: Message = state[3:]  # what its delivery has saved
        self.saved = state[2]
        if not woken:
            self.save(state[2])
        self.framer: Framer = load_class(*self.provision.pop("framer"))(self)
        self.delivery: Delivery = load_class(*self.provision.pop("delivery"))(self)
        self.app: Program = load_class(*self.provision.pop("application"))(self)

    def _reset(self) -> None:
        self.now_ms = 0
        self.messages = 0  # algorithm messages to other nodes, one per addressee
        self.internal_messages = 0  # the same, between agents on this node
        self.checks = 0  # entries read from constraint tables
        self.operations = 0  # other arithmetic that is worth charging CPU time for
        self.negotiations = 0  # begun since this boot
        self._ticks_ms = self.platform.ticks_ms()
        self._timers: dict[Hashable, tuple[int, int, Hashable, Callable[[], None]]] = {}
        self._timer_count = 0
        self._timer_ms: int | None = None

    # Called by the platform

    @staticmethod
    def blank_state(boots: int, saved: "Any" = None) -> bytes:
        """What to load for a node that has booted so often before, and remembers only this."""
        return codec.encode((_STATE_VERSION, boots - 1, saved))

    def start(self) -> None:
        self._read_clock()
        self.delivery.start()
        self.app.on_start()
        self.delivery.pump()

    def resume(self, memory: bytes) -> None:
        """With what it gave to `Platform.deep_sleep`."""
        self._read_clock()
        self.delivery.resume(memory)

    def on_frame(self, frame: bytes) -> None:
        self._read_clock()
        opened = self.framer.open(frame)
        if opened is not None:
            kind, source, body = opened
            self.delivery.on_frame(kind, source, body)
            self.delivery.pump()

    def on_sent(self) -> None:
        self._read_clock()
        self.delivery.on_sent()
        self.delivery.pump()

    def on_radio(self) -> None:
        """The radio has started."""
        self._read_clock()
        self.delivery.on_radio()
        self.delivery.pump()

    def on_wire(self, source: int, message: bytes) -> None:
        self._read_clock()
        self.delivery.on_wire(source, message)
        self.delivery.pump()

    def on_wake(self) -> None:
        self._read_clock()
        # Timers set meanwhile wait for the next wake, so none can starve the radio.
        for timer in sorted(self._timers.values()):
            if timer[0] > self.now_ms:
                break
            if self._timers.get(timer[2]) is timer:
                self.cancel_timer(timer[2])
                timer[3]()
        self.delivery.pump()

    def sleep_ms(self) -> "int | None":
        """How long until `on_wake` is next needed; None if only a frame can bring work."""
        due_ms, link_ms = self._timer_ms, self.delivery.due_ms
        if due_ms is None or (link_ms is not None and link_ms < due_ms):
            due_ms = link_ms
        if due_ms is None:
            return None
        wait_ms = due_ms - self.now_ms
        return 0 if wait_ms < 0 else wait_ms if wait_ms < _LONGEST_SLEEP_MS else _LONGEST_SLEEP_MS

    def counters(self) -> tuple[int, ...]:
        """Work done, then frames refused."""
        framer = self.framer
        refused = framer.damaged, framer.stale, framer.forged, framer.replayed
        return (self.messages, self.internal_messages, self.checks, self.operations) + refused

    def status(self) -> "tuple[int, int, list[int], int | None]":
        """Its activity; a count that grows while it makes progress; whom it is sending to; and
        how long it lets a node be silent before it probes it.
        """
        delivery = self.delivery
        # Bytes count too, because one long message can take a very long time.
        progress = self.messages + self.internal_messages + delivery.bytes_delivered
        activity = max(self.app.activity(), delivery.activity())
        return activity, progress, delivery.sending(), delivery.probe_ms

    def facts(self, clock_ms: int) -> "dict[str, Any]":
        facts = self.delivery.facts()
        facts.update(self.app.facts(clock_ms))
        return facts

    def stop(self) -> None:
        """The run is over."""
        self.app.on_stop()

    def _read_clock(self) -> None:
        ticks_ms = self.platform.ticks_ms()
        self.now_ms += (ticks_ms - self._ticks_ms) & TICKS_MASK
        self._ticks_ms = ticks_ms

    # Called by delivery and the application

    def deliver(self, source: int, data: bytes) -> None:
        try:
            message = codec.decode(data)
        except ValueError:
            self.framer.damaged += 1
            return
        self.app.on_message(source, message)

    def set_timer(self, key: "Hashable", delay_ms: int, action: "Callable[[], None]") -> None:
        """Run `action` after a delay, in place of any timer with the same key."""
        self._timer_count += 1  # breaks ties in the order set
        self._timers[key] = (self.now_ms + delay_ms, self._timer_count, key, action)
        self._timer_ms = min(self._timers.values())[0]

    def timers(self) -> "list[tuple[int, Any]]":
        """When each is due, and its key, in the order in which they will run out."""
        return [(timer[0], timer[2]) for timer in sorted(self._timers.values())]

    def cancel_timer(self, key: "Hashable") -> None:
        if self._timers.pop(key, None) is not None:
            self._timer_ms = min(self._timers.values())[0] if self._timers else None

    def save(self, state: "Any") -> None:
        """Keep the application's state through a reboot; it returns as `saved`."""
        self.saved = state
        self.platform.save(codec.encode((_STATE_VERSION, self.boots, state) + self.network_state))

    def save_network_state(self, *state: "Any") -> None:
        self.network_state = state
        self.save(self.saved)
