"""A node that sleeps deeply through its long waits, and boots again at the end of each.

Only a node that talks straight to a bridge can, since it has no appointment to be late for.
What it must not forget goes to RTC memory, so a wake writes nothing to flash and is no new boot.
Whenever that cannot be done, the wait is spent in light sleep, and nothing is lost.
"""

from firmware_py.net import codec
from firmware_py.node import TICKS_MASK
from firmware_py.tree.member import Member
from firmware_py.tree.messages import Header
from firmware_py.tree.outbox import Outbox
from firmware_py.tree.radio import FRAME_OPERATIONS
from firmware_py.tree.search import Search
from firmware_py.tree.uplink import Uplink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.net.codec import Message
    from firmware_py.node import Node

MOST_MEMORY_BYTES = 1900  # of an ESP32's 2,048; the rest is the board's
_MEMORY_OPERATIONS = 5 * FRAME_OPERATIONS  # an estimate: it has five times a frame's fields


class _Uplink(Uplink):
    def is_rested(self, rest_ms: int) -> bool:
        """Whether its last visit went well, and ended at least so long ago."""
        return not self.misses and self._node.now_ms - self._done_ms >= rest_ms

    def visit(self) -> None:
        self._visit(0)

    def remember(self) -> "Message":
        told = None if self.parent is None else (self._told.fields, self._told.flags)
        route = self.parent, told, self.level, self.fresh_ms, self.misses
        timing = self._error_us, self._weight, self._doubt_ppm, self._synced_ms, self._done_ms
        return route, timing, self._number, self._turn_ms, self._granted_ms

    def recall(self, state: "Message") -> None:
        route, timing, self._number, self._turn_ms, self._granted_ms = state
        self.parent, told, self.level, self.fresh_ms, self.misses = route
        self._error_us, self._weight, self._doubt_ppm, self._synced_ms, self._done_ms = timing
        if told:
            self._told = Header(told[0])
            self._told.flags = told[1]


class _Outbox(Outbox):
    def fall_due(self) -> None:
        self._due_ms = self._node.now_ms

    def remember(self) -> "Message":
        cursor = self._next, self._confirmed, self._rewinds, self._awaited
        duties = self.is_urgent, self._is_reporting, self._due_ms, self._doubt_ms
        return cursor, duties, self._parcels, self._mail_number, self._mail

    def recall(self, state: "Message") -> None:
        cursor, duties, parcels, self._mail_number, self._mail = state
        self._next, self._confirmed, self._rewinds, self._awaited = cursor
        self.is_urgent, self._is_reporting, self._due_ms, self._doubt_ms = duties
        for origin, parcel in parcels:
            self._add(origin, parcel)


class _Search(Search):
    def probe(self) -> None:
        self._probe()

    def remember(self) -> "Message":
        return self.is_active, self._sweeps

    def recall(self, state: "Message") -> None:
        self.is_active, self._sweeps = state


class DeepMember(Member):
    outbox: _Outbox
    uplink: _Uplink
    search: _Search

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        self.outbox, self.uplink, self.search = _Outbox(self), _Uplink(self), _Search(self)
        self._least_ms, self._saving_ua, self._boot_uc = self.settings["deep"]
        self._parts: list[Any] = [self.clock, self.gauge, self.random]
        self._parts += [self.outbox, self.uplink, self.search]

    def pump(self) -> None:
        super().pump()
        node = self.node
        if not self.radio.is_off() or (node.sleep_ms() or 0) < self._least_ms:
            return
        keys = [key for _, key in node.timers()]
        # A report that would need a boot of its own goes now, while the chip is awake anyway.
        if keys[0] == "visit" and len(keys) > 1 and self.uplink.is_rested(self._least_ms):
            node.cancel_timer("visit")
            self.outbox.fall_due()
            return self.uplink.visit()
        own = node.app.remember()
        if own is not None:
            node.operations += _MEMORY_OPERATIONS
            memory = codec.encode(self._remember() + (own,))
            if len(memory) <= MOST_MEMORY_BYTES:
                self.platform.deep_sleep(memory)

    def _remember(self) -> "Message":
        node, platform = self.node, self.platform
        timers = [timer for timer in node.timers() if timer[1] in ("visit", "probe")]
        times = node.now_ms, platform.ticks_ms(), platform.usage()[0], self._gauge_due_ms
        states = [part.remember() for part in self._parts]
        return times, timers, node.framer.remember(self.settings["bridges"]), states

    def resume(self, memory: bytes) -> None:
        node, platform = self.node, self.platform
        node.operations += _MEMORY_OPERATIONS
        times, timers, signing, states, own = codec.decode(memory)
        now_ms, ticks_ms, asleep_ms, self._gauge_due_ms = times
        node.now_ms = now_ms + (platform.ticks_ms() - ticks_ms & TICKS_MASK)
        node.framer.recall(signing)
        for part, state in zip(self._parts, states):
            part.recall(state)
        saved_uc = (platform.usage()[0] - asleep_ms) * self._saving_ua // 1000 - self._boot_uc
        self.gauge.credit((saved_uc + 500) // 1000)
        for due_ms, key in timers:
            action = self.uplink.visit if key == "visit" else self.search.probe
            node.set_timer(key, due_ms - node.now_ms, action)
        node.app.recall(own)
