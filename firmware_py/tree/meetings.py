"""The meetings that a relay holds for its children, one in each period.

They keep to a clock of their own, which is corrected only at a meeting in an even period. Every
child is there and is told the correction, so a child need only follow its parent: the errors
further up the tree do not add to its guard time.
"""

from firmware_py.net.frame import BROADCAST
from firmware_py.tree.messages import BEACON
from firmware_py.tree.schedule import SLOTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.tree.member import Member

_MISSED_REPORTS = 2  # after which a child is taken to have left


class Meetings:
    def __init__(self, member: "Member") -> None:
        self._member, self._node = member, member.node
        self.slot = member.node.address % SLOTS
        self.are_held = False
        self.time = member.clock.time
        self.stepped_ms = self.offset_ms = 0
        self.was_cut_off = False  # when its clock was last corrected
        self.is_rough = True
        self._is_open = False
        self._closes_ms = 0

    def correct(self) -> None:
        member = self._member
        self.stepped_ms += member.clock.time.now_ms() - self.time.now_ms()
        self.time, self.is_rough = member.clock.time, member.clock.is_rough
        self.was_cut_off = not member.is_connected()
        self.move()

    def move(self) -> None:
        """To the slot and the level that the node has now. Its children must hear of it."""
        member = self._member
        self.offset_ms = member.schedule.offset_ms(
            member.uplink.level, self.slot, self._node.address
        )

    def on_child(self, is_first: bool, has_more: bool) -> None:
        if is_first:
            if not self.are_held:
                self.correct()
            self.are_held = True
            self.move()
            if not self._is_open:
                self._plan(0)
            self._member.uplink.plan()
        self._stay(3 * self._turn_ms() if has_more else 3 * self._turn_ms() // 2)

    def _turn_ms(self) -> int:
        children = self._member.children.by_address.values()
        return max([self._member.turn_ms] + [child.turn_ms for child in children])

    def _plan(self, least_ms: int) -> None:
        radio, period_ms = self._member.radio, self._member.schedule.period_ms
        wait_ms = least_ms + (self.offset_ms - self.time.now_ms() - least_ms) % period_ms
        self._node.set_timer("meeting", self.time.ticks_for(wait_ms) - radio.start_ms, self._wake)

    def _wake(self) -> None:
        member = self._member
        if not member.outbox.is_full():  # or else they have been told to keep quiet
            longest_ms = member.settings["report_periods"][-1] * member.schedule.period_ms
            member.children.forget_before(
                self._node.now_ms - _MISSED_REPORTS * (longest_ms + 2 * member.schedule.period_ms)
            )
        if member.children.by_address:
            member.radio.hold("meeting", self._open)
        else:
            self.are_held = False
            member.uplink.plan()

    def _open(self) -> None:
        member, period_ms = self._member, self._member.schedule.period_ms
        early_ms = (self.offset_ms - self.time.now_ms()) % period_ms
        if 1 < early_ms < period_ms // 2:
            self._node.set_timer("meeting", early_ms, self._open)
            return
        if member.schedule.is_even(self.time.now_ms(), self.offset_ms):
            self.correct()
        self._is_open = True
        member.radio.send(BROADCAST, self._beacon, self._repeat)

    def _beacon(self) -> "Message":
        return self._member.header(BEACON) + self._member.children.with_urgent_mail()

    def _repeat(self) -> None:
        """Nobody acknowledges a broadcast, and a child that is a little late gets this one."""
        radio = self._member.radio
        radio.send(BROADCAST, self._beacon)
        self._stay(2 * self._turn_ms())

    def _stay(self, duration_ms: int) -> None:
        self._closes_ms = max(self._closes_ms, self._node.now_ms + duration_ms)
        self._member.radio.hold("children")
        self._node.set_timer("close", self._closes_ms - self._node.now_ms, self._close)

    def _close(self) -> None:
        member = self._member
        member.radio.release("children")
        if self._is_open:
            self._is_open = False
            member.radio.release("meeting")
            self._plan(member.schedule.period_ms // 4)
            member.uplink.after_meeting()
