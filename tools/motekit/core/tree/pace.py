"""Fast-forwarding a sleeping network. docs/sleeping.md gives the rules."""

import math

from firmware_py.node import STEADY
from motekit.core.tree.network import TreeNetwork
from simnet.fastforward import FastForward
from simnet.world import World

_CHANGES = frozenset(("parent", "tree", "down", "up"))
_DAY_US = 86_400_000_000
_SETTLING_STEPS = 2  # after a change: new parents' clocks are measured, and logs sent again
_MEASURED_PERIODS = 480  # in all, shared among a mission's steady stretches by their lengths


class Pace:
    """It steps by two periods, after which every node's routine repeats, and skips whole steps."""

    def __init__(self, network: TreeNetwork, world: World, duration_us: int) -> None:
        sleep = network.sleep
        self._world, self._station = world, world.motes[network.station]
        self._fast_forward = FastForward(world)
        self._period_us = 1000 * sleep.period_ms
        self.step_us = 2 * self._period_us
        talk_periods = sleep.periods(sleep.talk_minutes) if sleep.talk_minutes else 1
        self._stride_us = self.step_us * talk_periods  # so that talks keep their places too
        self._least_stride_us, self._least_window_us = self._stride_us, 0
        self._cycle_periods = max(sleep.report_periods[-1], 2 * talk_periods)
        self._duration_us = duration_us
        self._records_seen = self._calm_steps = 0
        self.skipped_s: list[tuple[float, float]] = []  # each stretch's start and end

    def keep_to(self, cycle_us: int, window_us: int) -> None:
        """For an application: skip whole cycles if that is handy, and measure for so long."""
        both_us = math.lcm(self._least_stride_us, cycle_us)
        self._stride_us = both_us if both_us <= _DAY_US else self._least_stride_us
        self._least_window_us = window_us + -window_us % self.step_us

    def disturb(self, steps: int = 0) -> None:
        """Measure afresh, once nothing has changed for some steps more than usual."""
        self._calm_steps = min(self._calm_steps, -steps)
        self._fast_forward.forget()

    def skip_if_steady(self, until_us: int) -> None:
        """Call it before each step."""
        world, fast_forward = self._world, self._fast_forward
        news = {record.event[0] for record in world.log[self._records_seen :]}
        self._records_seen = len(world.log)
        self._calm_steps += 1
        if news & _CHANGES:
            self.disturb(_SETTLING_STEPS if "down" in news else 0)
        if self._calm_steps <= _SETTLING_STEPS:
            return
        plan_due_ms = self._station.facts()["plan_due_ms"]
        until_us = until_us if plan_due_ms is None else min(until_us, 1000 * plan_due_ms)
        ahead_us = until_us - world.mission_us
        if not (fast_forward.has_rates or fast_forward.is_measuring):
            self._measure(ahead_us)
        statuses = filter(None, (mote.status() for mote in world.motes))
        if fast_forward.has_rates and all(status.activity == STEADY for status in statuses):
            self._skip(ahead_us)

    def _measure(self, ahead_us: int) -> None:
        periods = _MEASURED_PERIODS * ahead_us / self._duration_us
        cycles = max(1, round(periods / self._cycle_periods))
        window_us = max(cycles * self._cycle_periods * self._period_us, self._least_window_us)
        if window_us < ahead_us:
            self._fast_forward.measure(window_us, self.step_us, 1, 1)

    def _skip(self, most_us: int) -> None:
        from_s = self._world.mission_us / 1e6
        if most_us >= self._stride_us:
            self._fast_forward.skip(most_us, self._stride_us)
            self.skipped_s.append((from_s, self._world.mission_us / 1e6))
