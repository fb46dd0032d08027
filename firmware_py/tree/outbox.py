"""What a node has for the gateway: parcels of its own log, and its descendants' parcels.

A relay keeps parcels only in memory. The log in flash is the lasting copy: the station notices
any gap in a node's numbered records, and has it send them again.
"""

from firmware_py.net import codec
from firmware_py.tree.messages import URGENT, WANTS_TALK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.tree.member import Member

_MOST_QUEUED_BYTES = 3000
_BATCH_HEAD_BYTES = 12
_PARCEL_OVERHEAD_BYTES = 6  # its origin and its length
_MOST_PARCEL_BYTES = 200  # so that it fits a line on the bridge's wire
_HELD_PERIODS = 4  # for which a relay waits for a batch to fill
_RECORDS_AT_BOOT = 24  # the last so many may not have been sent
_RECEIPT_PERIODS = 4  # beyond one for each hop


class Outbox:
    def __init__(self, member: "Member") -> None:
        self._member, self._node = member, member.node
        self.report_periods = member.settings["report_periods"][-1]
        self.is_urgent = False
        self.wants_talk = False
        self._room_bytes = member.frame_bytes - _BATCH_HEAD_BYTES
        self._parcels: list[tuple[int, bytes]] = []
        self._queued_bytes = self._oldest_ms = 0
        self._next = self._confirmed = max(0, member.platform.log_end() - _RECORDS_AT_BOOT)
        self._due_ms = 0  # of its own next report
        self._is_reporting = False  # until its whole log is in parcels
        self._rewinds = member.node.boots * 16 & 0x7F  # tells old requests to go back from new
        self._awaited = 0  # the end of the urgent records; and when to doubt that they arrived
        self._doubt_ms = 0
        self._mail_number: int | None = None
        self._mail = b""

    def is_full(self) -> bool:
        return self._queued_bytes >= _MOST_QUEUED_BYTES

    def is_due(self) -> bool:
        """Whether it is worth speaking at the next visit."""
        now_ms, period_ms = self._node.now_ms, self._member.schedule.period_ms
        if self._confirmed < self._awaited <= self._next and now_ms >= self._doubt_ms:
            self.rewind(self._confirmed)
        held_long = now_ms - self._oldest_ms >= _HELD_PERIODS * period_ms
        relays = bool(self._parcels) and (held_long or self._queued_bytes >= self._room_bytes)
        return self.is_urgent or self._is_reporting or relays or self.due_in_ms() <= period_ms

    def due_in_ms(self) -> int:
        return self._due_ms - self._node.now_ms

    def has_backlog(self) -> bool:
        return self._is_reporting or self._queued_bytes >= self._room_bytes

    def hurry(self) -> None:
        """Its log holds something that must go at once, and must be seen to arrive."""
        self._awaited = self._member.platform.log_end()
        self.is_urgent = self._is_reporting = True

    def stagger(self) -> None:
        """Bring the next report forward at random, so that two nodes do not collide every time."""
        member = self._member
        self._due_ms -= member.random.below(self.report_periods) * member.schedule.period_ms

    def rewind(self, record: "int | None" = None) -> None:
        """By default to the last receipt, as after a change of parent."""
        self._next = self._confirmed if record is None else record
        self._rewinds = (self._rewinds + 1) & 0x7F
        self._is_reporting = True
        self.is_urgent = self.is_urgent or self._next < self._awaited

    def take(self, parcels: "Message", is_urgent: bool) -> bool:
        if self.is_full():
            return False
        for at in range(0, len(parcels), 2):
            self._add(parcels[at], parcels[at + 1])
        self.is_urgent = self.is_urgent or is_urgent
        return True

    def _add(self, origin: int, parcel: bytes) -> None:
        if not self._parcels:
            self._oldest_ms = self._node.now_ms
        self._parcels.append((origin, parcel))
        self._queued_bytes += len(parcel) + _PARCEL_OVERHEAD_BYTES

    def batch(self) -> "tuple[Message, bool]":
        """The origins and parcels that fill the next frame, and whether more are waiting."""
        is_due = self._is_reporting or self.due_in_ms() <= self._member.schedule.period_ms
        if is_due and self._queued_bytes < 2 * self._room_bytes:
            self._pack_own()
        fields: Message = ()
        room_bytes = self._room_bytes
        for entry in self._parcels:
            room_bytes -= len(entry[1]) + _PARCEL_OVERHEAD_BYTES
            if room_bytes < 0 and fields:
                return fields, True
            fields += entry
        return fields, self._is_reporting

    def on_taken(self, count: int) -> None:
        for _, parcel in self._parcels[:count]:
            self._queued_bytes -= len(parcel) + _PARCEL_OVERHEAD_BYTES
        self._parcels = self._parcels[count:]
        self.is_urgent = self.is_urgent and (bool(self._parcels) or self._is_reporting)

    def _pack_own(self) -> None:
        """It goes even with no records, to show that the node lives and how it stands."""
        member, now_ms = self._member, self._node.now_ms
        platform, uplink, gauge = member.platform, member.uplink, member.gauge
        flags = URGENT * (self._next < self._awaited) | WANTS_TALK * self.wants_talk
        charge_permille = 1000 * gauge.left_mc() // gauge.capacity_mc
        state = (uplink.parent, uplink.level, charge_permille, self._node.boots)
        head = (flags, self._rewinds, self._mail_number, state + platform.usage()[1:], self._next)
        room_bytes = min(_MOST_PARCEL_BYTES, self._room_bytes - _PARCEL_OVERHEAD_BYTES)
        first, records = platform.records(self._next, room_bytes - len(codec.encode(head)) - 3)
        # If the log has dropped some since, the station is told not to wait for them.
        self._add(self._node.address, codec.encode(head + (first - self._next,) + tuple(records)))
        self._next = first + len(records)
        self._is_reporting = bool(records) and self._next < platform.log_end()
        period_ms = member.schedule.period_ms
        self._due_ms = now_ms + self.report_periods * period_ms
        if flags & URGENT:
            self._doubt_ms = now_ms + (uplink.level + _RECEIPT_PERIODS) * period_ms

    def on_mail(self, mail: bytes) -> None:
        wanted, rewinds, number, at, more, part = codec.decode(mail)
        self._confirmed = min(wanted, self._member.platform.log_end())
        if rewinds == self._rewinds:
            self.rewind(self._confirmed)
        self._next = max(self._next, self._confirmed)
        if number is not None:
            self.is_urgent = self._is_reporting = True  # the next parcel acknowledges it
            if number != self._mail_number and at <= len(self._mail):  # a reboot loses the start
                self._mail_number, self._mail = number, self._mail[:at] + part
                if not more:
                    message, self._mail = self._mail, b""
                    self._member.deliver_later(message)
