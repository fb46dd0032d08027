"""The record of one run. It changes only by journal entries, so reading those restores it."""

import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from firmware_py.net import codec
from motekit.core.live import Sighting
from motekit.field.fleet.plan import Plan
from motekit.field.gateway.journal import Journal, journal_path
from motekit.field.gateway.line import Message
from motekit.field.gateway.member import Member
from motekit.files.journal_lines import Entry
from simnet.world import Record

_SIGHTINGS_PER_E_FOLD = 200  # they thin out as the run grows old; the boards' logs do not
_LEAST_GAP_MS = 1000


class RunRecord:
    def __init__(self, plan: Plan, members: dict[int, Member], run: int, folder: Path) -> None:
        self.run = run
        self.log: list[Record] = []  # the boards' and the gateway's own
        self._seen: list[Sighting] = []
        self._since_boot: dict[int, list[int]] = defaultdict(list)  # places in the log, by node
        self.gateway_boots = -1
        self.gateway_state: Any = None  # what the gateway's own node last saved
        self._members = members
        reports = [m.report for m in members.values() if m.report and m.report.run == run]
        age_s = max((report.clock_ms for report in reports), default=0) / 1000
        heading = {"run": run, "fleet": plan.fingerprint, "nodes": plan.names}
        journal = Journal(journal_path(folder, run), heading | {"began": time.time() - age_s})
        self._journal = journal
        self._zero_s = time.monotonic() - max(age_s, time.time() - journal.earlier[0]["began"])
        for entry in journal.earlier[1:]:
            self._apply(entry)
        boots = max([self.gateway_boots, *(report.gateway_boots for report in reports)]) + 1
        self._add({"gateway_boots": boots}, durable=True)

    @property
    def events(self) -> list[Record]:
        return [record for record in self.log if record.event[0] != "state"]

    @property
    def sightings(self) -> list[Sighting]:
        states = (record for record in self.log if record.event[0] == "state")
        return [*self._seen, *(Sighting(time_s, a, event[1:]) for time_s, a, event in states)]

    def clock_ms(self) -> int:
        return round(1000 * (time.monotonic() - self._zero_s))

    def restart_clock(self) -> None:
        self._zero_s = time.monotonic()

    def take(self, member: Member, last: bool = False) -> None:
        """Keep what is new in a member's report."""
        report = member.report
        if report is None or report.run != self.run:
            return
        self.keep(member.address, report.first_record, report.records)
        if report.boots is not None:
            gap_ms = max(_LEAST_GAP_MS, report.clock_ms / _SIGHTINGS_PER_E_FOLD)
            due = member.seen_ms is None or report.clock_ms - member.seen_ms >= gap_ms
            obeyed = report.order == report.last_order  # or its clock may be wrong
            if obeyed and (due or (last and report.clock_ms != member.seen_ms)):
                seen = {"time_ms": report.clock_ms, "boots": report.boots, "counts": report.counts}
                self._add({"node": member.address, **seen, "state": report.summary}, durable=False)
            member.lives[report.boots] = report.counts

    def keep(self, address: int, first: int, records: list[Message]) -> int:
        """Put those of a board's records that are new on disk. Returns the number of the next."""
        member = self._members[address]
        if fresh := records[max(0, member.collected - first) :]:
            entry = {"node": address, "first": max(member.collected, first), "log": fresh}
            self._add(entry, durable=True)
        return member.collected

    def save_gateway_state(self, state: Any) -> None:
        if state != self.gateway_state:
            self._add({"gateway_state": codec.encode((state,)).hex()}, durable=True)

    def note(self, address: int, event: Message) -> None:
        """An event at the gateway's own node, kept before that node acknowledges its cause."""
        self._add({"node": address, "log": [(self.clock_ms(), *event)]}, durable=True)

    def close(self, ended: str | None) -> None:
        """A run that has not `ended` is taken up again by the next gateway."""
        try:
            for member in self._members.values():
                self.take(member, last=True)
            if ended:
                self._add({"ended": ended}, durable=True)
        finally:
            self._journal.close()

    def _add(self, entry: Entry, durable: bool) -> None:
        self._journal.add(entry, durable)
        self._apply(entry)

    def _apply(self, entry: Entry) -> None:
        self.gateway_boots = entry.get("gateway_boots", self.gateway_boots)
        if "gateway_state" in entry:
            self.gateway_state = codec.decode(bytes.fromhex(entry["gateway_state"]))[0]
        address = entry.get("node", -1)
        for time_ms, *event in entry.get("log", ()):
            self._enter(Record(time_ms / 1000, address, tuple(event)))
        if "first" in entry:
            member = self._members[address]
            member.missed += entry["first"] - member.collected
            member.collected = entry["first"] + len(entry["log"])
        if "counts" in entry:
            member = self._members[address]
            member.seen_ms, member.lives[entry["boots"]] = entry["time_ms"], entry["counts"]
            self._seen.append(Sighting(entry["time_ms"] / 1000, address, entry["state"]))

    def _enter(self, record: Record) -> None:
        """A board's clock stands still through a power cut, and it learns later for how long."""
        since_boot = self._since_boot[record.address]
        if record.event[0] == "up":
            since_boot.clear()
        if record.event[0] == "clock":
            for at in since_boot:
                self.log[at] = self.log[at]._replace(
                    time_s=self.log[at].time_s + record.event[1] / 1000
                )
            since_boot.clear()
        else:
            since_boot.append(len(self.log))
            self.log.append(record)
