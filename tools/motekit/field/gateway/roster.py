"""The gateway's side of the talk with its boards: whom to ask, and what counts as an answer."""

import time
from collections import Counter
from collections.abc import Callable, Sequence

from firmware_py.board.control import open_control, seal_control
from firmware_py.net.frame import BROADCAST, ORDER
from firmware_py.net.keyed import Signer
from motekit.field.fleet.plan import Plan
from motekit.field.gateway.line import Arrival, Message
from motekit.field.gateway.member import Member, parse_report
from motekit.field.gateway.switch import Switch

_ASK_AGAIN_S = 0.5
_STRAYED_S = 2.0  # unanswered for this long, a board may be on another port
_FIRST_NUDGE_S, _NUDGE_S = 2.0, 10.0


class Roster:
    """Orders are numbered. A report counts only if it answers a later one than the last did."""

    def __init__(self, plan: Plan, addresses: Sequence[int], switch: Switch) -> None:
        self.members = {a: Member(a, plan.names[a], plan.boards[a].link) for a in addresses}
        self.refused: Counter[str] = Counter(forged=0, replayed=0)
        self._switch = switch
        self._poll_s = plan.mission.poll_s
        self._signer = Signer(plan.control_key)
        self._number = self._first_number = round(1000 * time.time())  # above any earlier gateway's
        self._searched_s = 0.0
        self._nudge_s = dict.fromkeys(switch.serial, time.monotonic() + _FIRST_NUDGE_S)
        for member in self.members.values():
            member.line = switch.mqtt if member.link == "mqtt" else None

    def ask(
        self, now_s: float, order: Callable[[Member], Message], urgent: Callable[[Member], bool]
    ) -> None:
        """Send each board that is due its `order`; an empty one only asks who is there."""
        bridge = next((m.line for m in self.members.values() if m.link == "bridge"), None)
        for member in self.members.values():
            line = bridge if member.link == "espnow" else member.line
            if member.heard_s < member.asked_s:
                wait_s = _ASK_AGAIN_S
            else:
                wait_s = 0 if urgent(member) else self._poll_s
            if line and now_s - member.asked_s >= wait_s:
                member.asked_s = now_s
                # Now and then just ask, in case another gateway has outbid this one's numbers.
                member.unanswered += 1
                fields = order(member) if member.report and member.unanswered % 4 else ()
                nonce = member.report.nonce if member.report and fields else None
                line.send(member.address, self._seal(member.address, (nonce, *fields)))
        if now_s - self._searched_s >= _ASK_AGAIN_S:
            self._searched_s = now_s
            self._search(now_s)

    def clues(self) -> list[str]:
        """Why some boards may not have answered."""
        switch, members = self._switch, self.members.values()
        heard = {member.line for member in members if member.report}
        mute = [line for line in switch.serial if line not in heard and line.last_words]
        clues = switch.troubles() + [f"{line.port} says: {line.last_words}." for line in mute]
        absent = [member for member in members if not member.report]
        on_mqtt = {member.address for member in absent if member.link == "mqtt"}
        online = switch.mqtt.online if switch.mqtt else set()
        if on_mqtt - online:
            clues.append("Some have not reached the broker; a board's console says why.")
        if on_mqtt:
            clues.append("A board that mpremote has stopped needs a reset.")
        if len(switch.serial) < sum(m.link not in ("mqtt", "espnow") for m in members):
            clues.append("Some have no port in the fleet file.")
        if on_mqtt & online or any("another key" in str(line.last_words) for line in mute):
            clues.append("A board must be flashed again when its source or the key has changed.")
        return clues

    def _search(self, now_s: float) -> None:
        limit_s = now_s - self._poll_s - _STRAYED_S
        busy = {member.line for member in self.members.values() if member.heard_s > limit_s}
        for line in self._switch.serial:
            if line in busy:
                self._nudge_s[line] = now_s + _FIRST_NUDGE_S
                continue
            if now_s >= self._nudge_s[line]:
                self._nudge_s[line] = now_s + _NUDGE_S
                line.leave_repl()
            line.send(BROADCAST, self._seal(BROADCAST, (None,)))

    def _seal(self, address: int, fields: Message) -> bytes:
        self._number += 1
        return seal_control(self._signer, ORDER, address, (self._number, *fields))

    def accept(self, arrival: Arrival, now_s: float) -> Member | None:
        """The member whose fresh report this is."""
        try:
            address, fields = open_control(self._signer, arrival.frame) or (-1, ())
            member, report = self.members[address], parse_report(fields)
        except (KeyError, ValueError, TypeError, IndexError):
            self.refused["forged"] += 1
            return None
        last = member.report.order if member.report else self._first_number
        if not last < report.order <= self._number:
            self.refused["replayed"] += 1
            return None
        self._number = max(self._number, report.last_order)  # in case this clock is behind
        member.report, member.heard_s, member.unanswered = report, now_s, 0
        if member.link != "mqtt":
            member.line = arrival.line
        return member
