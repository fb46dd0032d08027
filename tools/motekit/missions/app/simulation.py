"""Running an application's world to its end, and skipping what is steady.

Nothing is known of the application but its timers. So a window is simulated in full that holds
whole periods of all of them, and the stretch after it is charged at that window's rates.
"""

import math
from collections.abc import Callable

from firmware_py.node import STEADY
from motekit.core.stall import StallWatch
from motekit.core.tree.pace import Pace
from motekit.missions.app.deployment import Deployment
from simnet.fastforward import FastForward

_DAY_US = 86_400_000_000
_SKIPS = 6  # in a mission with no faults
_SHORT_PERIODS = 300  # of the fastest timer: the most that a window takes in order to span a day
_LEAST_CYCLES = 4
_STEPS_PER_CYCLE = 4
_BATTERY_ENTRIES = 200
_FAULT_STEPS = 3  # for children to give up on a parent that has gone


class Simulation:
    def __init__(self, deployment: Deployment) -> None:
        self._deployment, self._world = deployment, deployment.world
        self._fast_forward = FastForward(self._world)
        self.skipped_s: list[tuple[float, float]] = []  # each stretch's start and end
        self.batteries: list[tuple[float, list[float]]] = []  # a time, and each node's share
        self._living = len(self._world.motes)

    def run(self, on_progress: Callable[[float], None]) -> str | None:
        """Run to the end, or return what went wrong on the way."""
        try:
            return self._run(on_progress)
        except Exception as raised:  # the user's code can raise anything
            return self._deployment.blame(raised)
        finally:
            self.note_batteries(force=True)

    def _run(self, on_progress: Callable[[float], None]) -> str | None:
        deployment, world, end_us = self._deployment, self._world, self._deployment.duration_us
        for mote in world.motes:
            mote.boot()
        stall, actions = StallWatch(world), deployment.actions
        while world.mission_us < end_us:
            disturbed = bool(actions) and actions[0][0] <= world.mission_us
            while actions and actions[0][0] <= world.mission_us:
                actions.pop(0)[1]()
            stop_us = min(end_us, actions[0][0]) if actions else end_us
            shortest_us, cycle_us = self._periods_us()
            living, self._living = self._living, sum(mote.is_on for mote in world.motes)
            disturbed |= living != self._living or self._calm_until_us(1) <= world.mission_us
            if disturbed or not world.mission_us:
                self._fast_forward.forget()  # what follows is not typical
            elif deployment.scenario.simulation.fast_forward:
                self._skip_if_steady(shortest_us, cycle_us, stop_us)
            self.note_batteries()
            step_us = min(
                max(shortest_us, cycle_us // _STEPS_PER_CYCLE), end_us // _BATTERY_ENTRIES
            )
            world.run_for(min(max(1000, step_us), stop_us - world.mission_us))
            on_progress(world.mission_us / end_us)
            if stall.has_stalled():
                return stall.complaint(deployment.site.names)
        return None

    def _calm_until_us(self, most_us: int) -> int:
        now_us = self._world.mission_us
        calm_s = self._deployment.signals.calm_until_s(now_us / 1e6, (now_us + most_us) / 1e6)
        return round(1e6 * calm_s)

    def _routine_ms(self) -> int:
        return self._deployment.upload_ms

    def _periods_us(self) -> tuple[int, int]:
        """The shortest timer; and a time in which all of them run out a whole number of times."""
        timers_ms = {ms for mote in self._world.motes for ms in mote.facts().get("timers_ms", ())}
        timers_ms = timers_ms - {0} | {self._routine_ms()}
        cycle_ms = min(math.lcm(*timers_ms), _LEAST_CYCLES * max(timers_ms))
        return 1000 * min(timers_ms), 1000 * cycle_ms

    def _skip_if_steady(self, shortest_us: int, cycle_us: int, stop_us: int) -> None:
        world, fast_forward = self._world, self._fast_forward
        statuses = filter(None, (mote.status() for mote in world.motes))
        if any(status.activity != STEADY for status in statuses):
            return
        if fast_forward.has_rates:
            # Whole cycles, so that timers keep their places in the day.
            stride_us = min(self._deployment.duration_us // _SKIPS, stop_us - world.mission_us - 1)
            stride_us = self._calm_until_us(stride_us) - world.mission_us
            if stride_us < cycle_us:
                return
            from_s = world.mission_us / 1e6
            fast_forward.skip(stride_us - stride_us % cycle_us)
            self.skipped_s.append((from_s, world.mission_us / 1e6))
            fast_forward.forget()
        elif not fast_forward.is_measuring:
            wanted_us = min(_DAY_US, _SHORT_PERIODS * shortest_us)
            cycles = (
                math.ceil(wanted_us / cycle_us) if self._deployment.signals.follow_the_day else 0
            )
            least = _LEAST_CYCLES if cycle_us < _DAY_US // _LEAST_CYCLES else 1
            window_us = cycle_us * max(least, cycles)
            # A skip that is shorter than its window saves little, and would only hide readings.
            if window_us <= self._deployment.duration_us // _SKIPS:
                fast_forward.measure(window_us, shortest_us, 1, 1)

    def note_batteries(self, force: bool = False) -> None:
        now_us, gap_s = (
            self._world.mission_us,
            self._deployment.duration_us / 1e6 / _BATTERY_ENTRIES,
        )
        if force or not self.batteries or now_us / 1e6 - self.batteries[-1][0] >= gap_s:
            supplies = [mote.supply for mote in self._deployment.sensors]
            self.batteries.append(
                (now_us / 1e6, [s.left_mc(now_us) / s.capacity_mc for s in supplies])
            )


class SleepingSimulation(Simulation):
    """The network's own pace says when to skip. The application's timers set the least window."""

    def __init__(self, deployment: Deployment) -> None:
        super().__init__(deployment)
        assert deployment.network
        self._pace = Pace(deployment.network, self._world, deployment.duration_us)
        self.skipped_s = self._pace.skipped_s
        self._records_seen = 0

    def _run(self, on_progress: Callable[[float], None]) -> None:
        deployment, world, pace = self._deployment, self._world, self._pace
        end_us, actions = deployment.duration_us, deployment.actions
        for mote in reversed(world.motes):
            mote.boot()
        while world.mission_us < end_us:
            while actions and actions[0][0] <= world.mission_us:
                actions.pop(0)[1]()
                pace.disturb(_FAULT_STEPS)
            stop_us = min(end_us, actions[0][0]) if actions else end_us
            if deployment.scenario.simulation.fast_forward:
                self._skip_if_calm(stop_us)
            self.note_batteries()
            world.run_for(min(pace.step_us, stop_us - world.mission_us))
            on_progress(world.mission_us / end_us)

    def _routine_ms(self) -> int:
        return self._pace.step_us // 1000

    def _skip_if_calm(self, stop_us: int) -> None:
        pace, now_us, log = self._pace, self._world.mission_us, self._world.log
        has_agreed = any(record.event[0] == "plan" for record in log[self._records_seen :])
        self._records_seen = len(log)
        facts = [mote.facts() for mote in self._deployment.sensors]
        # A node with no parent hears of no gathering, so it could keep the rest waiting for ever.
        negotiates = any(f and f["is_negotiating"] and f["parent"] is not None for f in facts)
        most_us = min(self._deployment.duration_us // _SKIPS, stop_us - now_us - 1)
        if has_agreed or negotiates or self._calm_until_us(1) <= now_us:
            return pace.disturb()
        cycle_us = self._periods_us()[1]
        pace.keep_to(cycle_us, cycle_us)
        pace.skip_if_steady(self._calm_until_us(most_us))
        if self._world.mission_us > now_us:
            pace.disturb()
