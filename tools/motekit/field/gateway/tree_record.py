"""The record of a sleeping fleet's run. It changes only by journal entries, which restore it."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from firmware_py.net import codec
from motekit.core.dating import Dater
from motekit.core.tree.live import LiveTree, Standing
from motekit.field.fleet.plan import Plan
from motekit.field.gateway.journal import Journal, journal_path
from motekit.field.gateway.line import Message
from motekit.field.gateway.member import read_record
from motekit.files.journal_lines import Entry
from simnet.world import Record

_REMEMBERED = 64  # of a node's first records, to tell them from those of a board in its place


class TreeRecord:
    """A run is named by the Unix second at which it began. It fills the mission as it goes."""

    def __init__(self, plan: Plan, mission: LiveTree, run: int, age_s: float, folder: Path) -> None:
        """`age_s` is the least that the run is known to have lasted."""
        self.run, self._mission, self._world = run, mission, mission.world
        self.dated: list[Record] = []  # the nodes' records, but for corrections to their dates
        self.facts: dict[int, dict[str, Any]] = {address: {} for address in mission.histories}
        self.saved: Any = None  # by the station's application
        self.starts = 0  # of gateways before this one
        self.on_record: Callable[[Record], None] = lambda record: None
        self._dater = Dater(self.dated)
        self._openings: dict[tuple[int, int], Message] = {}  # by node and number
        self._latest_ms = 0
        heading = {"run": run, "fleet": plan.fingerprint, "nodes": plan.all_names}
        began_s = min(run, time.time() - age_s)
        self._journal = Journal(journal_path(folder, run), heading | {"began": began_s})
        mission.began_s = self._journal.earlier[0]["began"]
        for entry in self._journal.earlier[1:]:
            self._apply(entry)
        age_s = max(age_s, self._latest_ms / 1000, time.time() - mission.began_s)
        self._zero_s = time.monotonic() - age_s

    def clock_ms(self) -> int:
        return round(1000 * (time.monotonic() - self._zero_s))

    def begin(self, bridge_boots: int) -> None:
        self._add({"bridge_boots": bridge_boots}, durable=True)

    def keep(self, address: int, first: int, records: Sequence[bytes]) -> int:
        """Put those of a node's records that are new on disk. Returns the number of the next."""
        if address not in self.facts:
            return first + len(records)
        log = [read_record(data) for data in records]
        known = (self._openings.get((address, first + at), r[:2]) for at, r in enumerate(log))
        if any(opening != record[:2] for opening, record in zip(known, log, strict=True)):
            self._add({"node": address, "replaced": True}, durable=True)
            if first:
                return 0
        wanted = self._world.next_wanted.get(address, 0)
        if fresh := log[max(0, wanted - first) :]:
            self._add({"node": address, "first": max(wanted, first), "log": fresh}, durable=True)
        return self._world.next_wanted.get(address, 0)

    def stand(self, address: int, standing: Standing) -> bool:
        """False if it is no news. Before its first record, a node may still be in an older run."""
        history = self._mission.histories.get(address)
        if history is None or address not in self._world.next_wanted or standing == history.last:
            return False
        self._add({"node": address, "standing": standing}, durable=False)
        return True

    def note(self, event: Message) -> None:
        """An event at the station."""
        self._add({"event": event}, durable=True)

    def save(self, state: Any) -> None:
        if state != self.saved:
            self._add({"gateway_state": codec.encode((state,)).hex()}, durable=True)

    def close(self) -> None:
        self._journal.close()

    def _add(self, entry: Entry, durable: bool) -> None:
        entry["time_ms"] = self.clock_ms()
        self._journal.add(entry, durable)
        self._apply(entry)

    def _apply(self, entry: Entry) -> None:
        world, address = self._world, entry.get("node", -1)
        self._latest_ms = entry["time_ms"]
        self.starts += "bridge_boots" in entry
        if "gateway_state" in entry:
            self.saved = codec.decode(bytes.fromhex(entry["gateway_state"]))[0]
        if "event" in entry:
            station = self._mission.network.station
            world.log.append(Record(self._latest_ms / 1000, station, tuple(entry["event"])))
            self.on_record(world.log[-1])
        if "standing" in entry:
            self._mission.histories[address].add(Standing(*entry["standing"]))
        if "replaced" in entry:  # its log counts from 0 again
            self._openings = {key: r for key, r in self._openings.items() if key[0] != address}
            self._mission.histories[address].replace_board()
            # As after a reboot, its clock's corrections must not reach the records before.
            self._enter(Record(0, address, ("up",)))
            world.next_wanted[address] = 0
        if "log" in entry:
            self._take(address, entry["first"], entry["log"])

    def _take(self, address: int, first: int, log: Sequence[Sequence[Any]]) -> None:
        world = self._world
        self._mission.histories[address].dropped += first - world.next_wanted.get(address, 0)
        world.next_wanted[address] = first + len(log)
        for number, (time_ms, *event) in enumerate(log, start=first):
            if number < _REMEMBERED:
                self._openings[address, number] = (time_ms, event[0])
            self._enter(Record(time_ms / 1000, address, tuple(event)))

    def _enter(self, logged: Record) -> None:
        self._world.collected.append(logged)
        self._world.arrived_s.append(self._latest_ms / 1000)
        if self._dater.add(logged):
            record = self.dated[-1]
            if news := self._mission.describe(record.address, record.event):
                self.facts[record.address] |= news | {"time_s": record.time_s}
            self.on_record(record)
