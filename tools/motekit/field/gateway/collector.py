"""`motekit gateway` for a sleeping fleet. Nothing is polled: the nodes report when they wake."""

import math
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from firmware_py.board.control import open_wire, seal_wire
from firmware_py.links.link import GATEWAY
from firmware_py.net import codec
from firmware_py.net.frame import BROADCAST
from firmware_py.net.keyed import Signer
from firmware_py.node import PROVISION_VERSION
from firmware_py.tree.messages import PRESENT
from motekit.core.result import Result
from motekit.core.trace.messages import open_frame
from motekit.core.tree.live import LiveTree, Standing
from motekit.field.fleet.plan import Plan
from motekit.field.gateway.hosted import Hosted, HostedStation
from motekit.field.gateway.journal import read_heading, read_journal
from motekit.field.gateway.line import Arrival, Line, Message
from motekit.field.gateway.station import blaming
from motekit.field.gateway.switch import Switch
from motekit.field.gateway.tree_record import TreeRecord
from motekit.files.errors import EquipmentError, some, warn
from motekit.files.journal_lines import Entry
from simnet.remote import RemoteMote
from simnet.tap import Log
from simnet.world import Record

_TICK_S = 0.05
_CALL_S = 0.5  # between calls on a port that no bridge has spoken on
_FIRST_NUDGE_S, _NUDGE_S = 2.0, 10.0
_DAY_S = 86_400


class Presence(NamedTuple):
    """A bridge's answer to a call. It has no run, 0, until it is given one."""

    run: int
    time_ms: int | None  # None if no station has told it the time since it booted
    heard_s: float


class Collector:
    """It runs the station, and is the wire between that and the bridges."""

    record: TreeRecord

    def __init__(self, plan: Plan, mission: LiveTree, switch: Switch) -> None:
        self.plan, self.mission, self.switch = plan, mission, switch
        self.phase = "waiting"  # then "running"
        self.on_turn: Callable[[Collector], None] = lambda collector: None
        self.interrupted = False  # set it from a signal handler, or another thread
        self.bridges = [a for a in mission.network.site.gateways if a not in mission.hosted]
        self.present: dict[int, Presence] = {}
        self._lines: dict[int, Line] = {}  # by bridge
        self._hosted: dict[int, Hosted] = {}
        self._station = mission.network.station
        self._signer = Signer(plan.control_key)
        self._refused: Counter[str] = Counter(forged=0, replayed=0)
        self._notes: list[str] = []
        self._past_end: set[int] = set()  # nodes whose logs have come as far as the mission's end
        self._began_s = self._behind_s = 0.0  # when the last record from before that end came
        self._call_s, self._nudge_s = 0.0, time.monotonic() + _FIRST_NUDGE_S

    def run(self, folder: Path, wait_s: float, limit_s: float | None, fresh: bool) -> Result:
        self._gather(wait_s)
        with closing(self._open(folder, fresh)) as self.record:
            self.phase, self._began_s = "running", time.monotonic()
            while not (self.interrupted or self._is_over(limit_s or math.inf)):
                self._turn()
        self._notes.append("The boards carry on, and a later gateway collects what they log.")
        result = self.mission.result("finished", None, None)
        live = {"run": self.record.run, "refused": dict(self._refused)}
        return replace(result, notes=[*result.notes, *self._notes], live=live)

    # Finding the bridges, and the run

    def _gather(self, wait_s: float) -> None:
        until_s = time.monotonic() + wait_s
        while absent := [self.plan.names[a] for a in self.bridges if a not in self.present]:
            if self.interrupted or time.monotonic() >= until_s:
                complaint = " ".join([f"No answer from the bridge {some(absent)}.", *self._clues()])
                if self.interrupted or not self.present:
                    raise EquipmentError(complaint)
                return warn(f"{complaint} The run goes on through the others.")
            self._turn()

    def _clues(self) -> list[str]:
        mute = [line for line in self.switch.serial if line not in self._lines.values()]
        clues = [f"{line.port} says: {line.last_words}." for line in mute if line.last_words]
        if self._refused["forged"] or any("another key" in clue for clue in clues):
            clues.append("A board must be flashed again when its source or the key has changed.")
        return self.switch.troubles() + clues

    def _call_bridges(self, now_s: float) -> None:
        """Which bridge is on which port is learnt from its answer, so ports may change places."""
        must_nudge = now_s >= self._nudge_s
        self._call_s = now_s + _CALL_S
        self._nudge_s = now_s + _NUDGE_S if must_nudge else self._nudge_s
        for line in self.switch.serial:
            if line not in self._lines.values():
                if must_nudge:
                    line.leave_repl()
                for bridge in self.bridges:
                    line.send(bridge, seal_wire(self._signer, bridge, codec.encode((PRESENT,))))

    def _open(self, folder: Path, fresh: bool) -> TreeRecord:
        """Nodes follow the latest run that they hear of, and empty their logs for it."""
        journal = _latest_journal(folder, self.plan.fingerprint)
        runs = [journal[0]["run"] if journal else 0, *(each.run for each in self.present.values())]
        latest = max(runs)
        is_new = fresh or not latest
        run = max(int(time.time()), latest + 1) if is_new else latest
        ages_s = [
            each.time_ms / 1000 + time.monotonic() - each.heard_s
            for each in self.present.values()
            if each.run == run and each.time_ms is not None
        ]
        if not is_new:
            self._notes.append("This is the run that the boards already had. --new starts another.")
        record = TreeRecord(self.plan, self.mission, run, max(ages_s, default=0.0), folder)
        # Nodes refuse a bridge whose boot count has fallen. The date stands in for a lost journal.
        used = (entry.get("bridge_boots", 0) for entry in journal)
        bridge_boots = max(int(time.time()) // _DAY_S, max(used, default=0) + 1)
        station_boots = record.starts or int(not is_new)
        record.begin(bridge_boots)
        record.on_record = self._on_record
        end_s = self.mission.duration_s or math.inf
        self._past_end = {each.address for each in record.dated if each.time_s >= end_s}
        self._host(record, station_boots, bridge_boots)
        return record

    def _host(self, record: TreeRecord, station_boots: int, bridge_boots: int) -> None:
        for address in self.mission.histories:
            RemoteMote(self.mission.world.motes[address]).boot()
        for bridge in self.mission.hosted:
            wire = partial(self._wire, bridge)
            provision = self.plan.provision(bridge)
            self._hosted[bridge] = Hosted(provision, bridge_boots, record, wire, self._publish)
        fields = codec.decode(self.plan.provision(self._station))[1]
        fields["tree"]["began_s"] = record.run
        provision, wire = (
            codec.encode((PROVISION_VERSION, fields)),
            partial(self._wire, self._station),
        )
        with blaming(self.mission.blame):
            self._hosted[self._station] = HostedStation(
                provision, station_boots, record, wire, wire
            )

    # Running

    def _is_over(self, limit_s: float) -> bool:
        """After the mission's end, each node that is alive has one more report to make."""
        mission, now_s = self.mission, self.record.clock_ms() / 1000
        watched_s, end_s = time.monotonic() - self._began_s, mission.duration_s or math.inf
        if watched_s >= limit_s or now_s < end_s:
            return watched_s >= limit_s
        if min(watched_s, now_s - end_s) < mission.silence_s:
            return self._past_end >= mission.histories.keys()
        return time.monotonic() - self._behind_s >= mission.poll_s

    def _turn(self) -> None:
        if time.monotonic() >= self._call_s:
            self._call_bridges(time.monotonic())
        arrivals = self.switch.arrivals(_TICK_S)
        if self._hosted:
            self.mission.world.skipped_us = 1000 * self.record.clock_ms()
        with blaming(self.mission.blame):
            self._settle()
            for arrival in arrivals:
                self._take(arrival)
                self._settle()
        if arrivals and self._hosted:
            self._note_standings()
        self.on_turn(self)

    def _settle(self) -> None:
        while any(hosted.settle() for hosted in self._hosted.values()):
            pass

    def _take(self, arrival: Arrival) -> None:
        line, to, frame = arrival
        if line is self.switch.mqtt:
            self._trace(to, frame)
            for bridge in self.mission.hosted:
                if bridge in self._hosted and to in (bridge, BROADCAST):
                    self._hosted[bridge].node.on_frame(frame)
            return
        opened = open_wire(self._signer, frame) if to == GATEWAY else None
        if opened is None or opened[0] not in self.bridges:
            self._refused["forged"] += 1
            return
        bridge, message = opened
        self._lines[bridge] = line
        if (fields := codec.decode(message))[0] == PRESENT:
            self._on_present(bridge, fields)
        if self._hosted and self.present.get(bridge, Presence(0, None, 0)).run <= self.record.run:
            self._hosted[self._station].node.on_wire(bridge, message)

    def _on_present(self, bridge: int, fields: Message) -> None:
        before = self.present.get(bridge)
        self.present[bridge] = Presence(fields[1], fields[2], time.monotonic())
        if (
            self._hosted
            and fields[1] > self.record.run
            and not (before and before.run == fields[1])
        ):
            warn(
                f"The bridge {self.plan.names[bridge]} is in a later run, and is left alone. "
                "Start the gateway again to take that up."
            )

    def _wire(self, source: int, to: int, message: bytes) -> None:
        if to in self._hosted:
            self._hosted[to].node.on_wire(source, message)
        elif to in self._lines:
            self._lines[to].send(to, seal_wire(self._signer, to, message))

    def _publish(self, to: int, frame: bytes) -> None:
        assert self.switch.mqtt
        self._trace(to, frame)
        self.switch.mqtt.send(to, frame)

    def _trace(self, to: int, frame: bytes) -> None:
        tap = self.mission.world.tap
        if tap and self.mission.hosted and (opened := open_frame(frame)):
            tap.frame(
                opened.sender, to, frame, len(frame) + self.mission.hardware.radio.overhead_bytes
            )

    def _on_record(self, record: Record) -> None:
        time_s, address, event = record
        if tap := self.mission.world.tap:
            tap.tell(Log(round(time_s * 1e6), address, event))
        if address == self._station:
            return
        if time_s >= (self.mission.duration_s or math.inf):
            self._past_end.add(address)
        else:
            self._behind_s = time.monotonic()
        if self.mission.describe(address, event):
            self._announce(address)

    def _note_standings(self) -> None:
        station = self._hosted[self._station].node
        for address, fields in station.facts(self.record.clock_ms())["nodes"].items():
            if self.record.stand(address, Standing(*fields)):
                self._announce(address)

    def _announce(self, address: int) -> None:
        if self.switch.mqtt and self.record.facts[address]:
            self.switch.mqtt.announce(self.plan.names[address], self.facts(address))

    def facts(self, address: int) -> dict[str, Any]:
        """The latest of a sensor, in the user's terms."""
        facts = dict(self.record.facts[address]) if self._hosted else {}
        if last := self.mission.histories[address].last:
            parent = None if last.parent is None else self.plan.all_names[last.parent]
            facts |= {"parent": parent, "hops": last.hops}
            facts["battery_left_share"] = last.charge_permille / 1000
        return facts


def _latest_journal(folder: Path, fingerprint: str) -> list[Entry]:
    """Of this fleet; empty if there is none."""
    for path in sorted(folder.glob("run-????????.jsonl"), reverse=True):
        if read_heading(path).get("fleet") == fingerprint:
            return read_journal(path)
    return []
