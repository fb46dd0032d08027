"""One session with live boards: wait for them, start or resume a run, watch it, and collect."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from firmware_py.links.link import GATEWAY
from firmware_py.net.frame import REPORT
from motekit.field.fleet.plan import Plan
from motekit.field.gateway.line import Arrival, Message
from motekit.field.gateway.member import Member
from motekit.field.gateway.record import RunRecord
from motekit.field.gateway.roster import Roster
from motekit.field.gateway.runs import Settling, new_run, run_to_take_up
from motekit.field.gateway.switch import Switch
from motekit.files.errors import EquipmentError, some, warn
from simnet.mote import Counters
from simnet.remote import Activity, RemoteMote
from simnet.tap import Log

_PARTING_S = 3.0


@dataclass(frozen=True)
class Ending:
    status: str
    error: str | None = None
    stops_boards: bool = True


class Session(ABC):
    """A subclass says where the boards' frames go."""

    record: RunRecord

    def __init__(self, plan: Plan, addresses: Sequence[int], switch: Switch) -> None:
        self.plan, self.mission, self.switch = plan, plan.mission, switch
        self.roster = Roster(plan, addresses, switch)
        self.members = self.roster.members
        self.motes = {a: RemoteMote(self.mission.world.motes[a]) for a in addresses}
        self.phase = "waiting"  # then "running", then "stopping" or "leaving"
        self.notes: list[str] = []
        self.on_turn: Callable[[Session], None] = lambda session: None
        self.interrupted = False  # set it from a signal handler, or another thread
        self.active_s = 0.0  # on the mission's clock, when a board last sent a frame
        self._phase_s = time.monotonic()
        self._settling = Settling(self.mission)
        self._told = 0  # entries of the record's log that the tap has had

    @abstractmethod
    def begin(self) -> None:
        """The run's record is open."""

    @abstractmethod
    def carry(self, arrival: Arrival) -> None:
        """Take a node's frame towards its addressees."""

    @abstractmethod
    def advance(self) -> float:
        """Do what is due on this computer. Returns how long that can now wait, in seconds."""

    def run(self, folder: Path, wait_s: float, limit_s: float | None, fresh: bool) -> Ending:
        self._gather(wait_s)
        reports = [member.report for member in self.members.values() if member.report]
        run = None if fresh else run_to_take_up(reports, folder, bool(self.mission.duration_s))
        if run:
            self.notes.append("This is the run that the boards already had. --new starts another.")
        self.record = RunRecord(self.plan, self.members, run or new_run(reports), folder)
        ended = None
        try:
            self._enter("running")
            self.begin()
            while (ending := self.ending(limit_s or math.inf)) is None:
                self._turn()
            self._part(ending)
            ended = ending.status if ending.stops_boards else None
        finally:
            self.record.close(ended)
        return ending

    def has_parted(self, member: Member) -> bool:
        """Whether it answered at the end."""
        return member.heard_s > self._phase_s

    def order(self, member: Member) -> Message:
        """The fields that `Uplink.on_order` and `Board.obey` take."""
        if self.phase == "waiting":
            return ()
        record, boots = self.record, max(member.lives, default=-1) + 1
        charge_mc = self.motes[member.address].charge_left_mc() if self.mission.duration_s else 0
        run = (record.run, self.phase != "stopping", boots, record.clock_ms())
        return record.gateway_boots, member.collected, *run, charge_mc

    def send(self, address: int, frame: bytes) -> None:
        """To one board, if it is known where that is."""
        line = self.members[address].line
        if line:
            line.send(address, frame)

    def charge(self, address: int, counters: Counters, activity: Activity) -> None:
        """Meter all that a board has done so far."""
        self.motes[address].account(counters, activity)

    def on_report(self, member: Member) -> None:
        assert member.report
        sent = member.totals()[1].frames_sent
        self.record.take(member)
        counters, activity = member.totals()
        self.charge(member.address, counters, activity)
        if activity.frames_sent != sent or not self.active_s:
            self.active_s = max(self.active_s, member.report.clock_ms / 1000)
        if member.report.run == self.record.run:
            member.fault = member.report.fault or member.fault
        if self.switch.mqtt and (facts := self.facts(member)):
            time_s = member.report.clock_ms / 1000
            self.switch.mqtt.announce(member.name, {"time_s": time_s, **facts})

    def facts(self, member: Member) -> dict[str, Any]:
        report = member.report
        if self.phase == "waiting" or not report or report.run != self.record.run:
            return {}
        return self.mission.describe(member.address, report.summary) if report.summary else {}

    def is_calm(self) -> bool:
        """Whether all that runs on this computer has nothing more to do."""
        return True

    def figures(self) -> dict[str, Any]:
        """For the result's `live`."""
        return {}

    def _living(self) -> list[Member]:
        since_s = time.monotonic() - self.plan.patience_s - self.mission.poll_s
        return [member for member in self.members.values() if member.heard_s > since_s]

    def _enter(self, phase: str) -> None:
        self.phase, self._phase_s = phase, time.monotonic()

    def _turn(self) -> None:
        waiting = self.phase == "waiting"
        self.roster.ask(time.monotonic(), self.order, self._is_behind)
        for arrival in self.switch.arrivals(0.02 if waiting else self.advance()):
            if arrival.to == GATEWAY and arrival.frame[0] & 0x0F == REPORT:
                member = self.roster.accept(arrival, time.monotonic())
                if member and not waiting:
                    self.on_report(member)
            elif not waiting:
                self.carry(arrival)
        if not waiting:
            self._tell_log()
        self.on_turn(self)

    def _tell_log(self) -> None:
        if tap := self.mission.world.tap:
            for time_s, address, event in self.record.log[self._told :]:
                tap.tell(Log(round(time_s * 1e6), address, event))
            self._told = len(self.record.log)

    def _is_behind(self, member: Member) -> bool:
        """Whether it has yet to hear of this phase, or to hand over some of its log."""
        report = member.report
        if self.phase == "waiting" or report is None:
            return False
        if report.run != self.record.run:
            return self.phase != "stopping"
        late = not self.has_parted(member) or (self.phase == "stopping" and report.running)
        return late or member.collected < report.log_end

    def _gather(self, wait_s: float) -> None:
        def absent() -> list[Member]:
            return [member for member in self.members.values() if member.report is None]

        while absent() and time.monotonic() - self._phase_s < wait_s and not self.interrupted:
            self._turn()
        if absent():
            names = some([member.name for member in absent()])
            complaint = " ".join([f"No answer from node {names}.", *self.roster.clues()])
            if len(absent()) == len(self.members) or self.interrupted or self.plan.tethered:
                raise EquipmentError(complaint)
            warn(f"{complaint} The run starts without them.")

    def ending(self, limit_s: float) -> Ending | None:
        over = self.interrupted or time.monotonic() - self._phase_s >= limit_s
        broken = next((member for member in self.members.values() if member.fault), None)
        # A mission in the field outlives a breakdown, but one under test must show it.
        if broken and (self.mission.duration_s is None or self.plan.tethered):
            return Ending("failed", f"On the board of node {broken.name}: {broken.fault}")
        if self.mission.duration_s is not None:
            arrived = self.record.clock_ms() >= 1000 * self.mission.duration_s
            return (
                Ending("finished", None, arrived or self.plan.tethered) if over or arrived else None
            )
        living = self._living()
        if not living:
            error = " ".join(["No board answers any more.", *self.switch.troubles()])
            return Ending("failed", error, stops_boards=False)
        if self._settling.is_over(living, self.record.run, self.is_calm()):
            return Ending("finished")
        return Ending("timeout") if over else None

    def _part(self, ending: Ending) -> None:
        """Collect the rest of the logs, for as long as that makes progress."""
        living = self._living()
        patience_s = _PARTING_S + 2 * self.mission.poll_s * self.plan.has_sleepers
        self._enter("stopping" if ending.stops_boards else "leaving")
        progress, progress_s = -1, time.monotonic()
        while time.monotonic() - progress_s < patience_s and any(map(self._is_behind, living)):
            self._turn()
            collected = sum(member.collected for member in living)
            if collected != progress:
                progress, progress_s = collected, time.monotonic()
