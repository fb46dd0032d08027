"""Finding a parent, at a cost that is bounded however long there is none.

Once a period a node calls once, which finds a bridge or a neighbour that happens to be awake.
Besides, it makes sweeps: it keeps its radio on while others are likely to be up, and calls so
often that a sleeping leaf hears it. Sweeps grow wider and rarer, and draw on a budget.
"""

from firmware_py.net.frame import BROADCAST
from firmware_py.tree.clock import Timebase
from firmware_py.tree.messages import CALL, CUT_OFF, RELAYING
from firmware_py.tree.uplink import CALL_TURNS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.tree.member import Member
    from firmware_py.tree.messages import Header

_BUDGET_PERIODS = 8  # of radio time that can be saved up
_BUDGET_SHARE = 2000  # one part in this of the time goes to it
_SLOW_CALL_TURNS = 150
_ANY_DBM = -127
_DRIFT_SHARE = 300  # the clock is taken to be off by one part in this of the time unset


class Search:
    def __init__(self, member: "Member") -> None:
        self._member, self._node, self._radio = member, member.node, member.radio
        self._period_ms = member.schedule.period_ms
        self.is_active = False
        self._sweeps = 0
        self._budget_ms = _BUDGET_PERIODS * self._period_ms
        self._budgeted_ms = self._ends_ms = self._heard_call_ms = 0
        self._hint: Timebase | None = None  # a stranger's time, before this node has a parent's
        self._best: tuple[tuple[int, int, int], int] | None = None  # an offer's rank, and whose
        self._refused: list[int] = []
        self._is_joining = False

    def start(self) -> None:
        if not self.is_active:
            self.is_active, self._sweeps = True, 0
            self._plan_sweep()
            self._node.set_timer("probe", self._period_ms, self._probe)

    def stop(self) -> None:
        if self.is_active:
            self.is_active, self._best = False, None
            self._budget_ms += max(0, self._ends_ms - self._node.now_ms)
            self._ends_ms = 0
            for key in ("sweep", "probe", "call", "choose"):
                self._node.cancel_timer(key)
                self._radio.release(key)

    def hurry(self) -> None:
        """There is an alarm to send."""
        if self.is_active and self._node.now_ms >= self._ends_ms:
            self._sweeps = min(self._sweeps, 2)
            self._plan_sweep()

    # When to listen

    def _probe(self) -> None:
        member = self._member
        # A node that does not relay makes no sweeps, and its radio may be dear to start.
        wait_ms = self._period_ms * (1 if member.settings["relays"] else 1 << min(self._sweeps, 4))
        self._sweeps += not member.settings["relays"]
        self._node.set_timer("probe", wait_ms - member.random.below(wait_ms // 8), self._probe)
        # With no sweeps, only a call finds another bridge in place of one that has gone.
        may_switch = not member.settings["relays"] and len(member.settings["bridges"]) > 1
        if (member.uplink.parent is None or may_switch) and self._node.now_ms >= self._ends_ms:
            self._refused = []
            self._radio.hold("call", self._call_once)

    def _call_once(self) -> None:
        self._call()
        self._radio.hold_for("call", 4 * self._member.turn_ms)

    def _plan_sweep(self) -> None:
        member, period_ms, now_ms = self._member, self._period_ms, self._node.now_ms
        if not member.settings["relays"]:  # only a bridge will do, and that is always listening
            return self._node.set_timer("sweep", 0, self._probe)
        earned_ms = (now_ms - self._budgeted_ms) // _BUDGET_SHARE
        self._budget_ms = min(_BUDGET_PERIODS * period_ms, self._budget_ms + earned_ms)
        self._budgeted_ms += earned_ms * _BUDGET_SHARE
        wait_ms = period_ms << min(self._sweeps - 2, 8) if self._sweeps > 2 else 0
        wait_ms, length_ms = self._window(wait_ms)
        if length_ms > self._budget_ms:
            lacking_ms = _BUDGET_SHARE * (length_ms - self._budget_ms)
            return self._node.set_timer("sweep", lacking_ms + period_ms, self._plan_sweep)
        self._node.set_timer("sweep", wait_ms, lambda: self._sweep(length_ms))

    def _window(self, least_ms: int) -> tuple[int, int]:
        """The wait until the next sweep, and its length."""
        member, period_ms = self._member, self._period_ms
        schedule, level = member.schedule, member.uplink.level
        time = member.clock.time if member.clock.is_set else self._hint
        if time is not None:
            margin_ms = (time.now_ms() + least_ms + 2 * period_ms - time.set_ms) // _DRIFT_SHARE
            margin_ms *= 4 if member.clock.is_rough else 1
            # First the relays above it; then its own level's leaves too; then everyone.
            deepest = level - 1 + 2 * self._sweeps if level and self._sweeps < 2 else 99
            from_ms = schedule.band_ms(deepest) - margin_ms
            length_ms = schedule.ladder_ms + margin_ms - from_ms
            span_ms = 2 * period_ms if self._sweeps else period_ms
            if length_ms < 2 * period_ms:
                wait_ms = least_ms + (from_ms - time.now_ms() - least_ms) % span_ms
                return time.ticks_for(wait_ms), length_ms
        return least_ms, 2 * period_ms + period_ms // 20

    def _sweep(self, length_ms: int) -> None:
        self._budget_ms -= length_ms
        self._ends_ms, self._refused = self._node.now_ms + length_ms, []
        self._node.set_timer("sweep", length_ms, self._end_sweep)
        # Not at once after a boot, since a whole fleet may have booted together.
        turns = 1 if self._member.clock.is_set else _SLOW_CALL_TURNS
        self._radio.hold("sweep", lambda: self._call_later(turns))

    def _end_sweep(self) -> None:
        self._node.cancel_timer("call")
        self._radio.release("call")
        self._radio.release("sweep")
        self._sweeps += 1
        self._plan_sweep()

    def _call_later(self, turns: int) -> None:
        wait_ms = turns * self._member.turn_ms
        self._node.set_timer(
            "call", wait_ms - self._member.random.below(wait_ms // 2 + 1), self._keep_calling
        )

    def _keep_calling(self) -> None:
        is_quick = self._sweeps > 0 or self._member.outbox.is_urgent
        # Another's call wakes the same neighbours, and their offers are for all to hear.
        is_covered = self._node.now_ms - self._heard_call_ms < CALL_TURNS * self._member.turn_ms
        if not (self._is_joining or self._best or (is_quick and is_covered)):
            self._call()
        self._call_later(CALL_TURNS if is_quick else _SLOW_CALL_TURNS)

    def _call(self) -> None:
        self._radio.send(BROADCAST, (CALL, self._wanted(), self._least_dbm()))

    def _wanted(self) -> "int | None":
        """A fixed plan's parent, which is waited for during the first sweep after a boot."""
        fixed = self._member.settings["fixed"]
        return fixed[0] if fixed and not (self._sweeps or self._member.clock.is_set) else None

    def _least_dbm(self) -> int:
        return self._member.settings["good_dbm"] if self._sweeps < 2 else _ANY_DBM

    # Choosing

    def on_call(self) -> None:
        self._heard_call_ms = self._node.now_ms

    def on_header(self, source: int, header: "Header", is_beacon: bool) -> None:
        member, wanted, rssi_dbm = self._member, self._wanted(), self._member.platform.rssi_dbm()
        if (
            self._is_joining
            or source in self._refused
            or (header.level and not member.settings["relays"])
        ):
            return
        if not member.uplink.may_follow(header):
            if not (member.clock.is_set or self._hint or header.flags & CUT_OFF):
                self._wait_for_fresher(header)
            return
        is_loud = rssi_dbm is None or rssi_dbm >= self._least_dbm()
        if source == wanted or (wanted is None and is_loud):
            rank = (header.level, not header.flags & RELAYING, -(rssi_dbm or 0))
            if self._best is None or is_beacon:  # a meeting does not wait for other offers
                wait_ms = member.random.below(member.turn_ms * (1 if is_beacon else 8))
                self._radio.hold("choose")
                self._node.set_timer("choose", wait_ms // 2 if is_beacon else wait_ms, self._choose)
            if self._best is None or is_beacon or rank < self._best[0]:
                self._best = (rank, source)

    def _wait_for_fresher(self, header: "Header") -> None:
        """Now that it knows when the meetings are, it need not listen in between."""
        self._hint = Timebase(self._member.platform, header.time_ms, 0)
        if self._ends_ms > self._node.now_ms:
            self._budget_ms += self._ends_ms - self._node.now_ms
            self._ends_ms = 0
            self._end_sweep()

    def _choose(self) -> None:
        assert self._best
        address, self._best, self._is_joining = self._best[1], None, True
        was_long, was_booting = self._sweeps > 2, not self._member.clock.is_set

        def on_joined(joined: bool) -> None:
            member = self._member
            self._is_joining = False
            self._radio.release("choose")
            if not joined and address != self._wanted():
                self._refused.append(address)
            elif joined and (was_long or was_booting) and member.settings["relays"]:
                # Others may be looking too: in a sweep, or by one call a period.
                slow_ms = 2 * _SLOW_CALL_TURNS * member.turn_ms
                self._radio.hold_for("linger", self._period_ms if was_long else slow_ms)
                member.children.offer(True)

        self._member.uplink.join(address, on_joined)
