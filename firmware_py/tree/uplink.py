"""A child's side of the tree: waking in time for its parent, following its clock, and sending.

Routes cannot loop. Each bears the time at which it left a bridge, and a node takes a new parent
only if that one's route is fresher than its own, or as fresh and shorter. No descendant's can be.
"""

from firmware_py.tree.messages import (
    BATCH,
    CUT_OFF,
    FULL,
    HEADER_FIELDS,
    JOIN,
    MORE,
    ROUGH,
    URGENT,
    Header,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.net.codec import Message
    from firmware_py.tree.member import Member

CALL_TURNS = 3  # between a searcher's calls; in even periods every node listens for that long
_MISSES = 3  # in a row, after which a parent is lost. One fewer with an alarm to send
_TRIES = 3  # of a batch
_MOST_BATCHES = 12  # at one visit
_MOST_TURNS = 16  # that a node may ask its parent to wait, as a multiple of the provisioned
_GUARD_ERRORS = 3  # mean errors, which is 2.4 standard deviations
_OUTLIER_ERRORS = 5  # beyond which an error tells no more about the usual one
_FIRST_ERROR_PPM = 300
_MOST_WEIGHT = 32  # the mean error is over so many visits, once there have been that many
_LEAST_WEIGHT = 2


class Uplink:
    def __init__(self, member: "Member") -> None:
        self._member, self._node, self._radio = member, member.node, member.radio
        self._period_ms = member.schedule.period_ms
        self.parent: int | None = None
        self.level = 0
        self.fresh_ms: int | None = None
        self._told: Header  # the parent's last
        self.misses = 0
        self._error_us = _FIRST_ERROR_PPM * self._period_ms // 1000  # the mean, over one period
        self._weight = _LEAST_WEIGHT
        self._doubt_ppm = 0  # more, until a new parent's rate has been measured
        self._synced_ms = self._done_ms = -self._period_ms
        self._is_visiting = False
        # The exchange that is under way
        self._to: int | None = None
        self._on_joined: Callable[[bool], None] | None = None
        self._batch: Message = ()
        self._number = self._tries = self._batches = 0
        self._turn_ms = self._granted_ms = member.turn_ms  # to ask for; as the parent has it

    def is_connected(self) -> bool:
        return self.parent is not None and self.misses < _MISSES and not self._told.flags & CUT_OFF

    def may_follow(self, header: Header) -> bool:
        if header.flags & CUT_OFF:
            return False
        if self.fresh_ms is not None:
            return (header.fresh_ms, -header.level) > (self.fresh_ms, -self.level)
        # A reboot has forgotten its old route, but none that left a bridge since came through it.
        awake_ms = self._member.platform.clock_ms() * 97 // 100
        return not self._node.boots or header.fresh_ms >= header.time_ms - awake_ms

    # When to wake

    def guard_ms(self, periods: int) -> int:
        """How early to listen. A rate that wanders at random errs as the time to the power 1.5."""
        guard_us = _GUARD_ERRORS * self._error_us * _growth(periods) // 16
        guard_ms = (guard_us + self._doubt_ppm * periods * self._period_ms // 1000) // 1000
        return min(self._period_ms // 2, guard_ms + self._member.turn_ms // 4)

    def plan(self) -> None:
        """Set the next visit's time afresh."""
        member, period_ms = self._member, self._period_ms
        if self.parent is None or self._is_visiting or self._to is not None:
            return
        outbox, time, relays = member.outbox, member.clock.time, member.meetings.are_held
        is_pressed = outbox.is_urgent or outbox.has_backlog() or 0 < self.misses < _MISSES
        is_pressed = is_pressed and not self._told.flags & FULL and self.misses < _MISSES
        span_ms = period_ms if is_pressed or relays or self._doubt_ppm else 2 * period_ms
        least_ms = max(0, self._done_ms + period_ms // 4 - self._node.now_ms)
        if self._told.level:
            wait_ms = least_ms + (self._told.offset_ms - time.now_ms() - least_ms) % span_ms
            periods = max(
                1, (self._node.now_ms + wait_ms - self._synced_ms + period_ms // 2) // period_ms
            )
            early_ms = min(period_ms // 2, self.guard_ms(periods) << self.misses + outbox.is_urgent)
            late_ms = 2 * early_ms + 4 * self._turn_ms
            if not relays:
                early_ms = max(early_ms, CALL_TURNS * member.turn_ms)
            self._wake_after(time.ticks_for(wait_ms) - early_ms, early_ms + late_ms)
        elif is_pressed and outbox.is_urgent:  # a bridge is always listening
            self._wake_after(self.misses * period_ms // 4, 0)
        elif relays:  # it goes straight after its own meeting, while the radio is on
            self._node.cancel_timer("visit")
        elif member.settings["relays"] or is_pressed or self._doubt_ppm:
            offset_ms = member.schedule.offset_ms(
                0, self._node.address % 3, self._node.address // 3
            )
            self._wake_after(
                time.ticks_for(least_ms + (offset_ms - time.now_ms() - least_ms) % span_ms), 0
            )
        else:
            self._wake_after(max(outbox.due_in_ms(), period_ms << min(self.misses, 4)), 0)

    def after_meeting(self) -> None:
        if self.parent is not None and not self._told.level and not self._is_visiting:
            meetings, outbox = self._member.meetings, self._member.outbox
            if outbox.is_due() or self._member.schedule.is_even(
                meetings.time.now_ms(), meetings.offset_ms
            ):
                self._visit(0)

    def _wake_after(self, wait_ms: int, patience_ms: int) -> None:
        wait_ms -= self._radio.start_ms
        self._node.set_timer("visit", wait_ms, lambda: self._visit(patience_ms))

    def _visit(self, patience_ms: int) -> None:
        if self._to is not None or self.parent is None:
            return
        self._is_visiting = True
        if self._told.level:
            self._radio.hold("visit")
            self._node.set_timer("visit", self._radio.start_ms + patience_ms, self._miss)
        else:
            self._radio.hold("visit", self._exchange)
            if self._member.settings["relays"] and not self._member.meetings.are_held:
                self._radio.hold_for(
                    "listen", self._radio.start_ms + CALL_TURNS * self._member.turn_ms
                )

    def _end_visit(self) -> None:
        self._is_visiting, self._to, self._done_ms = False, None, self._node.now_ms
        self._node.cancel_timer("visit")
        self._radio.release("visit")
        self.plan()

    def _miss(self) -> None:
        self.misses += 1
        if self.misses == 1 and self._told.level:  # errors beyond the guard are never measured
            self._observe(_GUARD_ERRORS * self._error_us)
        elif self.misses == 2:  # the clocks may have changed their ways
            self._weight = min(self._weight, 4 * _LEAST_WEIGHT)
        if self.misses >= _MISSES - self._member.outbox.is_urgent:
            self.misses = max(self.misses, _MISSES)
            if self._told.level:  # a bridge costs so little to try that it is never given up
                self.parent = None
                self._node.platform.report(("parent", None, self.level))
        self._end_visit()
        self._member.on_route()

    # Following the parent

    def on_beacon(self, header: Header, named: "Message") -> None:
        is_repeat = self._node.now_ms - self._synced_ms < 4 * self._turn_ms
        if self._to is not None or is_repeat or header.boots != self._told.boots:
            return
        self._follow(header)
        self._is_visiting = True
        has_news = self._member.outbox.is_due() and not header.flags & FULL
        if has_news or self._node.address in named:
            self._radio.hold("visit")
            # Children that cannot hear each other should not start together.
            spread_ms = self._granted_ms - self._member.turn_ms // 2
            self._node.set_timer("visit", self._member.random.below(spread_ms), self._exchange)
        else:
            self.misses = 0
            self._end_visit()
        self._member.on_route()

    def _follow(self, header: Header) -> None:
        """Take the same parent's time, less the corrections that it has announced."""
        clock, told, now_ms = self._member.clock, self._told, self._node.now_ms
        error_ms = header.time_ms - (header.stepped_ms - told.stepped_ms) - clock.time.now_ms()
        rate_ppm = clock.time.rate_ppm + header.rate_ppm - told.rate_ppm
        slept_ms = clock.time.slept_ms()
        measures = slept_ms > self._period_ms // 2
        if measures:
            rate_ppm += error_ms * 1_000_000 // slept_ms
            if not (self._doubt_ppm or told.flags & ROUGH):
                periods = max(
                    1, (now_ms - self._synced_ms + self._period_ms // 2) // self._period_ms
                )
                self._observe(16_000 * abs(error_ms) // _growth(periods))
            self._doubt_ppm = 0
        self._note(header, rate_ppm)
        if measures and not header.flags & ROUGH:
            clock.on_calibrated()

    def _observe(self, error_us: int) -> None:
        self._weight = min(_MOST_WEIGHT, self._weight + 1)
        error_us = min(error_us, _OUTLIER_ERRORS * self._error_us + 1000)
        self._error_us += (error_us - self._error_us) // self._weight

    def _note(self, header: Header, rate_ppm: int) -> None:
        member = self._member
        most_ppm = 4 * member.settings["tolerance_ppm"] + 1000
        member.clock.set(
            header.time_ms,
            max(-most_ppm, min(most_ppm, rate_ppm)),
            not header.flags & (CUT_OFF | ROUGH),
        )
        self._told, self._synced_ms = header, self._node.now_ms
        if self.fresh_ms is None or header.fresh_ms >= self.fresh_ms:
            self.fresh_ms, self.level = header.fresh_ms, header.level + 1
        member.on_time(header)

    def _adopt(self, address: int, header: Header) -> None:
        member = self._member
        if address == self.parent and header.boots == self._told.boots:
            return self._follow(header)
        is_rough = member.clock.is_rough or header.flags & ROUGH
        wander_ppm = 16_000 * self._error_us // self._period_ms
        self._doubt_ppm = 2 * member.settings["tolerance_ppm"] + 100 if is_rough else wander_ppm + 1
        self.parent, self._weight = address, _LEAST_WEIGHT  # another clock, with errors of its own
        self._note(header, member.clock.time.rate_ppm)
        self._node.platform.report(("parent", address, self.level))
        member.outbox.rewind()

    # Sending

    def join(self, address: int, on_joined: "Callable[[bool], None]") -> None:
        """Ask a node that is listening to be the parent. The old one stays if it will not."""
        if self._on_joined or (self._to is not None and self.misses < _MISSES):
            return on_joined(False)
        self._to, self._on_joined = address, on_joined
        self._node.cancel_timer("visit")
        self._radio.hold("visit")
        self._send(JOIN, ())

    def _exchange(self) -> None:
        if self._to is None:
            self._to, self._batches = self.parent, 0
            self._send_next()

    def _send_next(self) -> None:
        outbox = self._member.outbox
        has_news = outbox.is_due() or self._batches
        parcels, has_more = (
            outbox.batch() if has_news and not self._told.flags & FULL else ((), False)
        )
        self._batches += 1
        has_more = has_more and self._batches < _MOST_BATCHES
        self._send(MORE * has_more | URGENT * outbox.is_urgent, parcels)

    def _send(self, flags: int, parcels: "Message") -> None:
        self._number = (self._number + 1) & 0x3FFF
        self._tries = _TRIES - 1 if self.misses >= _MISSES and not flags & JOIN else 0
        self._batch = (BATCH, self._node.boots, self._number, flags, self._turn_ms) + parcels
        self._try()

    def _try(self) -> None:
        if self._tries == _TRIES:
            return self._give_up()
        number = self._number

        def wait() -> None:
            if self._to is not None and number == self._number:
                wait_ms = (1 + self._tries) * self._turn_ms
                self._node.set_timer(
                    "visit", wait_ms + self._member.random.below(wait_ms // 2), self._try
                )

        self._tries += 1
        self._node.cancel_timer("visit")
        self._radio.send(self._to or 0, self._batch, wait)

    def _give_up(self) -> None:
        on_joined, self._on_joined = self._on_joined, None
        if on_joined:
            self._end_visit()
            return on_joined(False)
        # The parent left too soon: this board is slow, or it collided with a child it cannot hear.
        if self.misses < _MISSES:
            self._turn_ms = min(_MOST_TURNS * self._member.turn_ms, self._turn_ms * 3 // 2)
            self._member.outbox.stagger()
        self._miss()

    def on_answer(self, source: int, header: Header, message: "Message") -> None:
        answer, member, batch = message[HEADER_FIELDS:], self._member, self._batch
        if source != self._to or answer[:2] != batch[1:3]:
            return
        self._node.framer.trust(source)
        self._granted_ms = batch[4]
        self._turn_ms = max(member.turn_ms, self._turn_ms - 1 - self._turn_ms // 32)
        on_joined, self._on_joined = self._on_joined, None
        if on_joined and not self.may_follow(header):
            self._end_visit()
            return on_joined(False)
        if on_joined or not header.level:
            self._adopt(source, header)  # a relay's time came with its beacon
        self.misses, self._told.flags = 0, header.flags
        if answer[2]:
            member.outbox.on_taken((len(batch) - 5) // 2)
        for at in range(3, len(answer), 3):
            member.on_mail(*answer[at : at + 3])
        if on_joined:
            self._batches = 0
        if answer[2] and (batch[3] & MORE or (on_joined and member.outbox.is_urgent)):
            self._send_next()
        else:
            self._end_visit()
        if on_joined:
            on_joined(True)
        member.on_route()


def _growth(periods: int) -> int:
    """Sixteen times the periods to the power 1.5, or a little more."""
    return (16, 45)[periods - 1] if periods <= 2 else 10 * periods * periods
