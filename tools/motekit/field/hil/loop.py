"""A session in which every frame passes through the simulated radio."""

import struct
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from firmware_py.links.link import TETHER
from firmware_py.net.frame import BROADCAST
from motekit.field.gateway.line import Arrival, Message
from motekit.field.gateway.member import Member
from motekit.field.gateway.session import Ending, Session
from motekit.files.errors import warn

_LONGEST_WAIT_S = 0.02
_STEP_US = 20_000
_BUSY_S = 0.01  # of simulating, before the boards get a look in
_TOO_LATE_S = 0.25  # more than the boards allow for an answer


class Loop(Session):
    lag_s = 0.0  # the furthest that the simulation has been behind the clock
    _error: str | None = None

    def begin(self) -> None:
        world = self.mission.world
        for address, mote in self.motes.items():
            mote.on_received = partial(self.send, address)
            mote.on_sent = partial(self.send, address, bytes((TETHER,)))
        for each in world.motes:
            each.provision = self.plan.provision(each.address, self.record.run)
            self._guarded(each.boot)
        self.record.restart_clock()  # booting hundreds of nodes is no part of the run

    def advance(self) -> float:
        world, began_s = self.mission.world, time.monotonic()
        if self.phase != "running" or self._error:
            return _LONGEST_WAIT_S
        self._note_lag()
        now_us = 1000 * self.record.clock_ms()
        reports = [(a, m.report) for a, m in self.members.items() if m.report and m.lives]
        latest = {address: report.summary for address, report in reports if report.summary}
        while world.mission_us < now_us and time.monotonic() - began_s < _BUSY_S:
            step_us = min(_STEP_US, now_us - world.mission_us)
            if not self._guarded(partial(self.mission.run_for, step_us, latest)):
                break
        if world.busy:
            self.active_s = world.mission_us / 1e6
        behind_s = self._note_lag()
        next_s = (world.env.peek() - world.mission_us) / 1e6 - behind_s
        return float(min(_LONGEST_WAIT_S, max(0.001 * (behind_s < _BUSY_S), next_s)))

    def carry(self, arrival: Arrival) -> None:
        if arrival.frame[0] == TETHER and len(arrival.frame) > 5:
            to, sender = struct.unpack(">HH", arrival.frame[1:5])
            if sender in self.motes and (to == BROADCAST or to < len(self.mission.world.motes)):
                self.motes[sender].transmit(to, arrival.frame[5:])

    def order(self, member: Member) -> Message:
        fields, world = super().order(member), self.mission.world
        if not fields:
            return ()
        now_s, channels = world.mission_us / 1e6, sorted(self.mission.channels)
        return *fields, [world.sense(member.address, name, now_s) for name in channels]

    def is_calm(self) -> bool:
        return not self.mission.world.busy

    def ending(self, limit_s: float) -> Ending | None:
        ending = Ending("failed", self._error) if self._error else super().ending(limit_s)
        if ending and self.lag_s > _TOO_LATE_S:
            self.notes.append(
                f"The simulation could not keep up, and fell up to {self.lag_s:.1f} s behind. "
                "Boards then repeat frames, so times and energy are too high. Use fewer nodes."
            )
        return ending

    def figures(self) -> dict[str, Any]:
        return {"lag_s": round(self.lag_s, 3), "kept_up": self.lag_s <= _TOO_LATE_S}

    def _note_lag(self) -> float:
        behind_s = self.record.clock_ms() / 1000 - self.mission.world.mission_us / 1e6
        if behind_s > _TOO_LATE_S >= self.lag_s:
            warn("The simulation cannot keep up with real time.")
        self.lag_s = max(self.lag_s, behind_s)
        return behind_s

    def _guarded(self, work: Callable[[], None]) -> bool:
        try:
            work()
        except Exception as raised:  # an algorithm is the user's code, and can raise anything
            self._error = self.mission.blame(raised)
        return self._error is None
