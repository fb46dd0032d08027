"""The gateway's end of the sleeping network. It runs on the computer, behind all the bridges.

It gives the time, keeps each node's records in order, and calls the gatherings.
"""

from binascii import unhexlify

from firmware_py.net import codec
from firmware_py.net.direct import Delivery
from firmware_py.node import BUSY, STEADY
from firmware_py.tree.messages import HEADER_BYTES, MAIL, PARCEL, PRESENT, TICK, URGENT, WANTS_TALK
from firmware_py.tree.schedule import Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from firmware_py.net.codec import Message
    from firmware_py.node import Node

_LEAD_PERIODS = 5  # beyond one for each hop, for word of a gathering to reach every node
_TALK_GAP_PERIODS = 8
_NEWCOMER_GAP_PERIODS = 45  # nodes that are switched on one by one share a gathering
_MAIL_HEAD_BYTES = 32
_MOST_MAIL_BYTES = 4096  # that wait for one node


class Remote:
    """What the station knows of one node."""

    bridge: "int | None" = None
    heard_ms = 0
    state: "Message" = ()  # parent, level, charge in thousandths, boots, then as `Platform.usage`
    wanted = 0
    number = 0  # of the part of a message that it is to have next
    taken_bytes = 0  # of the first of `messages`

    def __init__(self) -> None:
        self.messages: list[bytes] = []  # to it
        self.parts: list[bytes] = []  # of a message from it, so far


class Station(Delivery):
    collects = True

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        settings = self._settings = node.provision["tree"]
        self._schedule = Schedule(settings)
        room_bytes = node.provision["link"]["mtu_bytes"] - node.framer.overhead_bytes
        self._part_bytes = min(100, room_bytes - HEADER_BYTES - _MAIL_HEAD_BYTES)
        self._nodes: dict[int, Remote] = {}
        self._gathering = 0
        self._planned_ms: int | None = None
        self._has_newcomers = self._wants_talk = False

    def start(self) -> None:
        self._tick()

    def _tick(self) -> None:
        node, settings = self._node, self._settings
        node.set_timer("tick", self._schedule.tick_ms, self._tick)
        self._call_gathering()
        tick = codec.encode((TICK, settings["began_s"], node.platform.clock_ms(), self._gathering))
        for bridge in settings["bridges"]:
            node.platform.wire(bridge, tick)

    def _call_gathering(self) -> None:
        period_ms, now_ms = self._schedule.period_ms, self._node.platform.clock_ms()
        now, last = now_ms // period_ms, self._gathering // 2
        if now <= last + 1 and last:
            return
        levels = [each.state[1] for each in self._nodes.values() if each.state]
        depth = self._settings["max_hops"] if self._has_newcomers else max(levels or [0])
        if not self._settings["relays"]:  # its nodes hear of it only when they report
            depth = self._settings["report_periods"][-1]
        due_ms = self._plan_due_ms()
        if due_ms is not None and now_ms >= due_ms:
            self._planned_ms, self._has_newcomers = now_ms, False
            self._gathering = 2 * (now + depth + _LEAD_PERIODS) + 1
        elif self._wants_talk and (
            now > last + _TALK_GAP_PERIODS or not last or self._gathering % 2
        ):
            self._wants_talk = False
            self._gathering = 2 * (now + depth + _LEAD_PERIODS)

    def _plan_due_ms(self) -> "int | None":
        replan_ms = self._settings["replan_ms"]
        if not (replan_ms and self._nodes):
            return None
        if self._planned_ms is None:
            return 0
        gap_ms = _NEWCOMER_GAP_PERIODS * self._schedule.period_ms
        return self._planned_ms + (min(gap_ms, replan_ms) if self._has_newcomers else replan_ms)

    def on_wire(self, source: int, data: bytes) -> None:
        message = codec.decode(data)
        if message[0] == PRESENT:
            self._tick()
        elif message[0] == PARCEL:
            self._on_parcel(source, message[1], codec.decode(message[2]))

    def _remote(self, address: int) -> Remote:
        if address not in self._nodes:
            self._nodes[address] = Remote()
            self._nodes[address].number = self._node.boots << 12
        return self._nodes[address]

    def _on_parcel(self, bridge: int, origin: int, parcel: "Message") -> None:
        flags, rewinds, acknowledged, state, asked, dropped = parcel[:6]
        platform, remote, is_pending = (
            self._node.platform,
            self._remote(origin),
            self.activity() == BUSY,
        )
        # One that comes in time for the gathering that has been called needs no other.
        self._has_newcomers |= not remote.state and not (is_pending and self._gathering % 2)
        is_ahead = platform.clock_ms() < self._schedule.gathering_ms(self._gathering // 2)
        will_talk = is_pending and is_ahead and not self._gathering % 2
        self._wants_talk |= bool(flags & WANTS_TALK) and not will_talk
        if remote.taken_bytes and state[3] > remote.state[3]:  # a reboot has lost those parts
            remote.taken_bytes, remote.number = 0, remote.number + 1
        remote.bridge, remote.state, remote.heard_ms = bridge, state, platform.clock_ms()
        wanted = remote.wanted = platform.keep(origin, 0, ())
        has_gap = asked > wanted
        if not has_gap:
            first, records = asked + dropped, parcel[6:]
            remote.wanted = platform.keep(origin, first, records)
            for record in records[max(0, wanted - first) :]:
                self._read(origin, remote, record)
        if remote.messages and acknowledged == remote.number:
            remote.number += 1
            remote.taken_bytes += self._part_bytes
            if remote.taken_bytes >= len(remote.messages[0]):
                remote.messages.pop(0)
                remote.taken_bytes = 0
        self._post(origin, remote, rewinds if has_gap else None, bool(flags & URGENT))

    def _read(self, origin: int, remote: Remote, record: bytes) -> None:
        try:
            fields = codec.decode(record)
        except ValueError:
            return
        if fields[1:2] == ("m",):
            part, place, count = fields[2:]
            # One whose start is missing, after a restart or a full log, never adds up.
            remote.parts = (remote.parts if place else []) + [unhexlify(part)]
            if place + 1 == count:
                parts, remote.parts = remote.parts, []
                if len(parts) == count:
                    self._node.deliver(origin, b"".join(parts))

    def _post(self, address: int, remote: Remote, rewinds: "int | None", is_urgent: bool) -> None:
        """A receipt; with `rewinds`, a request to go back to it; and any message that waits."""
        if remote.bridge is not None:
            part: Message = (None, 0, False, b"")
            if remote.messages:
                message, at = remote.messages[0], remote.taken_bytes
                end = at + self._part_bytes
                part = (remote.number, at, end < len(message), message[at:end])
            mail = codec.encode((remote.wanted, rewinds) + part)
            is_urgent = is_urgent or rewinds is not None or bool(remote.messages)
            self._node.platform.wire(remote.bridge, codec.encode((MAIL, address, is_urgent, mail)))

    def send(self, addresses: "Sequence[int]", message: bytes) -> None:
        for address in addresses:
            remote = self._remote(address)
            if sum(map(len, remote.messages)) > _MOST_MAIL_BYTES:
                raise MemoryError("messages to one node pile up faster than the network takes them")
            remote.messages.append(message)
            self._post(address, remote, None, True)

    def activity(self) -> int:
        """Busy from the call for a gathering until that is over."""
        now = self._node.platform.clock_ms() // self._schedule.period_ms
        return BUSY if self._gathering and now <= self._gathering // 2 else STEADY

    def facts(self) -> "dict[str, Any]":
        nodes = {a: (each.heard_ms,) + each.state for a, each in self._nodes.items() if each.state}
        return {"nodes": nodes, "plan_due_ms": self._plan_due_ms()}
