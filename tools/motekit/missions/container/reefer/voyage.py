"""One simulated voyage of a sleeping fleet, under one plan."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from motekit.core.tree.collected import Arrival, arrivals
from motekit.core.tree.model import Place
from motekit.core.tree.pace import Pace
from motekit.missions.container.reefer.fleet import Fleet
from simnet.mote import Mote

_ENTRIES = 200  # in a voyage
_FAULT_STEPS = 3  # for children to give up on a parent that has gone


class Entry(NamedTuple):
    """How the fleet stands at one time. A node with no way to a bridge has no parent."""

    time_s: float
    battery_share: list[float]
    parents: list[int | None]


class Voyage:
    """With a `fixed` tree it is a baseline: nobody negotiates, and an empty battery ends it."""

    def __init__(self, fleet: Fleet, fixed: dict[int, Place] | None = None) -> None:
        self.fleet, self.is_baseline = fleet, fixed is not None
        self.world = fleet.world(fixed)
        self.end_us = fleet.deployment.voyage_ms * 1000
        self.pace = Pace(fleet.network, self.world, self.end_us)
        self.entries: list[Entry] = []
        self.relay_s = [0.0] * len(self.motes)  # for how long each had children
        self.facts: list[dict[str, Any]] = []  # each sensor's, as last seen
        self._observed_s = 0.0
        self._arrivals: list[Arrival] | None = None

    @property
    def motes(self) -> list[Mote]:
        """The sensors'."""
        return self.world.motes[: len(self.fleet.site.sensors)]

    def ran_out(self) -> bool:
        return any(mote.emptied_us is not None for mote in self.motes)

    def sail(self, on_progress: Callable[[float], None]) -> str | None:
        """Run to the end, or return what went wrong on the way."""
        try:
            self._sail(on_progress)
        except Exception as raised:  # an algorithm is the user's code, and can raise anything
            return self.fleet.network.algorithm.blame(raised)
        finally:
            self.observe(force=True)
        return None

    def _sail(self, on_progress: Callable[[float], None]) -> None:
        world, pace = self.world, self.pace
        for mote in reversed(world.motes):
            mote.boot()
        actions = self.fleet.script.actions(world)
        while world.mission_us < self.end_us and not (self.is_baseline and self.ran_out()):
            while actions and actions[0][0] <= world.mission_us:
                actions.pop(0)[1]()
                pace.disturb(_FAULT_STEPS)
            stop_us = min(self.end_us, actions[0][0]) if actions else self.end_us
            if self.fleet.scenario.simulation.fast_forward:
                self.observe(force=False)
                pace.skip_if_steady(min(stop_us - 1, self._next_excursion_us()))
            world.run_for(min(pace.step_us, stop_us - world.mission_us))
            self.observe(force=False)
            on_progress(world.mission_us / self.end_us)

    def collect_the_rest(self) -> list[Arrival]:
        """All that the gateway gets of what was logged in the voyage.

        The last records are still on their way when it ends, so the network runs on for them.
        Read the meters first.
        """
        world, sleep = self.world, self.fleet.network.sleep
        ends = {mote.address: mote.log_end() for mote in self.motes}
        logged = len(world.log)
        patience_us = 1000 * sleep.period_ms * (sleep.report_periods[-1] + 6 * sleep.max_hops)
        until_us = world.mission_us + patience_us
        while world.mission_us < until_us and any(
            world.next_wanted.get(mote.address, 0) < ends[mote.address]
            for mote in self.motes
            if mote.is_on
        ):
            world.run_for(self.pace.step_us)
        del world.log[logged:]
        left = Counter(r.address for r in world.log if r.event[0] not in ("down", "clock", "drift"))
        found = []
        for arrival in arrivals(world):
            left[arrival.record.address] -= 1
            found += [arrival] * (left[arrival.record.address] >= 0)
        self._arrivals = found
        return found

    def arrivals(self) -> list[Arrival]:
        return arrivals(self.world) if self._arrivals is None else self._arrivals

    def _next_excursion_us(self) -> int:
        """From when the firmware must run, so that no alarm is raised or cleared late."""
        script, now_s = self.fleet.script, self.world.mission_us / 1e6
        times_s = [self.end_us / 1e6]
        for spell in script.spells:
            # A baseline is there for its battery life, and for how soon its first alarm comes.
            if now_s < spell.over_s and not (self.is_baseline and self._has_alarmed(spell.start_s)):
                times_s.append(max(now_s, spell.start_s))
        return math.floor(1e6 * min(times_s))

    def _has_alarmed(self, since_s: float) -> bool:
        lately = self.world.collected[bisect_left(self.world.arrived_s, since_s) :]
        return any(event[0] == "alarm" and time_s >= since_s for time_s, _, event in lately)

    def observe(self, force: bool) -> None:
        now_us = self.world.mission_us
        passed_s, self._observed_s = now_us / 1e6 - self._observed_s, now_us / 1e6
        if passed_s or force:
            self.facts = [mote.facts() for mote in self.motes]
        for address, facts in enumerate(self.facts):
            self.relay_s[address] += passed_s * bool(facts.get("children"))
        parents = [facts.get("parent") for facts in self.facts]
        is_due = (
            not self.entries
            or now_us / 1e6 - self.entries[-1].time_s >= self.end_us / 1e6 / _ENTRIES
        )
        if force or is_due:
            shares = [mote.supply.left_mc(now_us) / mote.supply.capacity_mc for mote in self.motes]
            self.entries.append(Entry(now_us / 1e6, shares, parents))
