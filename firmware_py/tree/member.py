"""A sensor node on the sleeping network. It joins the parts, and is its application's delivery."""

from binascii import hexlify

from firmware_py.net.frame import TREE
from firmware_py.node import BUSY, STEADY, load_class
from firmware_py.tree.clock import Clock, Timed
from firmware_py.tree.gauge import Gauge
from firmware_py.tree.meetings import Meetings
from firmware_py.tree.messages import (
    ANSWER,
    BEACON,
    CUT_OFF,
    FULL,
    HEADER_FIELDS,
    HELLO,
    OFFER,
    RELAYING,
    ROUGH,
    Header,
)
from firmware_py.tree.outbox import Outbox
from firmware_py.tree.peer import Peer
from firmware_py.tree.search import Search
from firmware_py.tree.uplink import Uplink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from firmware_py.net.codec import Message
    from firmware_py.node import Node
    from firmware_py.tree.plan import Plan
    from firmware_py.tree.talks import Talks

_GAUGE_MS = 6 * 3_600_000  # between checks of the battery, each of which is saved
_PART_BYTES = 12  # of a message to the gateway, so that it fits a log record


class Member(Peer):
    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        platform, settings = self.platform, self.settings
        self.clock = Clock(platform)
        self.gauge = Gauge(platform, settings, node.network_state[1] if node.network_state else 0)
        node.platform = Timed(platform, self.clock, self.gauge)  # type: ignore[assignment]
        self.outbox = Outbox(self)
        self.uplink = Uplink(self)
        self.meetings = Meetings(self)
        self.search = Search(self)
        if settings["fixed"]:
            self.meetings.slot = settings["fixed"][1]
        # A board carries these two only if its provision names them.
        self._plan_type: Any = settings["plan"] and load_class(*settings["plan"])
        self._plan: Plan | None = None
        self._talks: Talks | None = settings["talks"] and load_class(*settings["talks"])(self)
        self.forum = self._talks.forum if self._talks else node
        self._attended = -1  # the period of the last gathering
        self._gauge_due_ms = 0
        self._inbox: list[bytes] = []

    def start(self) -> None:
        self.search.start()

    # For its parts

    def is_connected(self) -> bool:
        return self.uplink.is_connected()

    def header(self, kind: int) -> "Message":
        meetings, uplink = self.meetings, self.uplink
        if not meetings.are_held:
            meetings.correct()
        flags = CUT_OFF * (meetings.was_cut_off or not uplink.is_connected())
        flags |= (
            FULL * self.outbox.is_full() | ROUGH * meetings.is_rough | RELAYING * meetings.are_held
        )
        time = meetings.time
        clock = time.now_ms(), meetings.stepped_ms, time.rate_ppm, meetings.offset_ms
        route = uplink.fresh_ms or 0, uplink.level << 4 | flags
        return (kind, self.began_s, self.node.boots) + clock + route + (self.gathering,)

    def take(self, parcels: "Message", is_urgent: bool) -> bool:
        taken = self.outbox.take(parcels, is_urgent)
        if is_urgent:
            self._hurry()
        return taken

    def on_child(self, is_new: bool, has_more: bool) -> None:
        self.meetings.on_child(is_new, has_more)

    def on_route(self) -> None:
        if self.uplink.is_connected():
            self.search.stop()
        else:
            self.search.start()

    def on_mail(self, to: int, is_urgent: bool, mail: bytes) -> None:
        if to == self.node.address:
            self.outbox.on_mail(mail)
        else:
            self.children.post(to, is_urgent, mail)

    def deliver_later(self, message: bytes) -> None:
        """In an event of its own, so that the application's errors are its own."""

        def deliver() -> None:
            while self._inbox:
                self.node.deliver(self.settings["station"], self._inbox.pop(0))

        self._inbox.append(message)
        self.node.set_timer("mail", 0, deliver)

    def before_radio(self) -> None:
        if self.platform.clock_ms() >= self._gauge_due_ms:
            self._gauge_due_ms = self.platform.clock_ms() + _GAUGE_MS
            self.gauge.check()
            self._save()

    def _save(self) -> None:
        self.node.save_network_state(self.began_s, self.gauge.used_mc())

    def _hurry(self) -> None:
        self.uplink.plan()
        self.search.hurry()

    # Listening

    def on_frame(self, kind: int, source: int, body: bytes) -> None:
        if kind == TREE:
            super().on_frame(kind, source, body)
        elif self._plan:
            if self._plan.forum:
                self._plan.forum.hear(kind, source, body)
        elif self._talks:
            self._talks.hear(kind, source, body)

    def on_call(self, source: int, message: "Message") -> None:
        self.search.on_call()
        super().on_call(source, message)

    def on_message(self, source: int, message: "Message") -> None:
        kind = message[0]
        if kind == HELLO:
            if self._plan:
                self._plan.survey.on_hello(source, message)
            return
        self.children.offers_heard += kind == OFFER
        is_awaited = kind == ANSWER or (kind == BEACON and source == self.uplink.parent)
        if not (is_awaited or self.search.is_active):
            return
        header = Header(message)
        if header.began_s != self.began_s and not self._begin_run(header.began_s):
            return
        if kind == ANSWER:
            self.uplink.on_answer(source, header, message)
        elif is_awaited:
            self.uplink.on_beacon(header, message[HEADER_FIELDS:])
        else:
            self.search.on_header(source, header, kind == BEACON)

    def _begin_run(self, began_s: int) -> bool:
        """A later run takes the place of an earlier. True if the node can simply carry on."""
        if began_s < self.began_s:
            return False
        had_one, self.began_s = bool(self.began_s), began_s
        if had_one:
            self.node.saved = None
            self.platform.start_afresh()
        self._save()
        return not had_one

    # Gatherings

    def on_time(self, header: Header) -> None:
        """The clock has been set, so the timer for the next gathering is set afresh."""
        self.gathering = max(self.gathering, header.gathering)
        self._await_gathering()

    def _await_gathering(self) -> None:
        time, every, period_ms = (
            self.clock.time,
            self.settings["talk_periods"],
            self.schedule.period_ms,
        )
        now_ms = time.now_ms()
        soonest = max(self._attended + 1, (now_ms - self.schedule.gathering_ms(0)) // period_ms + 1)
        period, is_plan = divmod(self.gathering, 2)
        if period < soonest or not (self._plan_type if is_plan else self._talks):
            period = 0
        if every and self._talks:
            regular = soonest + -soonest % every
            if not period or regular < period:
                period, is_plan = regular, 0
        if period:
            # A node that does not relay may not be told the time again before then.
            unset = 2 if self.settings["relays"] else max(2, period - time.set_ms // period_ms)
            guard_ms = (1 + self.uplink.level) * self.uplink.guard_ms(unset)
            early_ms = min(period_ms // 8, guard_ms) + self.radio.start_ms
            wait_ms = time.ticks_for(self.schedule.gathering_ms(period) - now_ms) - early_ms
            self.node.set_timer("gather", wait_ms, lambda: self._gather(period, is_plan, early_ms))

    def _gather(self, period: int, is_plan: int, early_ms: int) -> None:
        self._attended = period
        if is_plan and not self._plan:
            self._gauge_due_ms = 0  # its price depends on it
            self._plan = self._plan_type(self, early_ms, self._after_plan)
        elif self._talks and not self._plan:
            self._talks.attend(early_ms)
            if not self.settings["relays"] and self.is_connected():
                self._await_gathering()

    def _after_plan(self) -> None:
        self._plan = None

    # For the application

    def upload(self) -> None:
        self.outbox.hurry()
        self._hurry()

    def send(self, addresses: "Sequence[int]", message: bytes) -> None:
        if self.settings["station"] in addresses:  # by way of the log, which is kept and in order
            count = -(-len(message) // _PART_BYTES)
            for place in range(count):
                part = message[place * _PART_BYTES : (place + 1) * _PART_BYTES]
                self.node.platform.report(("m", hexlify(part).decode(), place, count))
            self.upload()
        elif self._talks:
            self._talks.forum.delivery.send(addresses, message)

    def announce(self, addresses: "Sequence[int]", message: bytes) -> None:
        if self._talks:
            self._talks.announce(addresses, message)

    def probe(self, address: int, silent_ms: int = 0) -> None:
        if self._talks and address in self.node.neighbours:
            self._talks.probe(address)

    def ticks_for(self, duration_ms: int) -> int:
        return self.clock.time.ticks_for(duration_ms)

    # For the node

    def pump(self) -> None:
        if self._plan and self._plan.forum:
            self._plan.forum.settle()
        elif self._talks:
            self._talks.settle()
        self.radio.pump()

    def activity(self) -> int:
        is_unsettled = self._plan or self.outbox.is_urgent or self.outbox.has_backlog()
        return BUSY if is_unsettled and self.is_connected() else STEADY

    def facts(self) -> "dict[str, Any]":
        uplink = self.uplink
        return {
            "parent": uplink.parent if uplink.is_connected() else None,
            "level": uplink.level,
            "children": len(self.children.by_address),
            "report_periods": self.outbox.report_periods,
            "guard_ms": uplink.guard_ms(1),
        }
