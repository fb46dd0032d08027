"""When a voyage may be fast-forwarded, and how far. docs/container.md gives the rules.

This looks at the nodes' status and ahead at the cargo, but only to choose what to simulate in full.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

from firmware_py.apps.container.sensor import NEIGHBOUR_CHECK_MS, silence_ms
from firmware_py.node import STEADY
from motekit.core.stall import probe_ms
from simnet.fastforward import FastForward

if TYPE_CHECKING:
    from motekit.missions.container.voyage import Voyage

_CHANGES = ("plan", "lost", "back", "down")
_LOOKS_PER_SPELL = 12
_MOST_BATCHES = 12
_APPROACH_S = 1800  # at most, before the cargo nears its limit
# Sharing can be so rare that simulating whole periods of it would be most of the voyage. These
# are the longest periods that are measured whole, and waited out after a fault, in samples.
_MEASURED_SAMPLES = 120
_AWAITED_SAMPLES = 720
_NEVER_RARE_MS = 600_000


class SensorFacts(NamedTuple):
    """As `Sensor.facts` gives them."""

    rate: int
    estimate_c: float
    variance_c2: float
    alarm_under_way: bool


class Pace:
    def __init__(self, voyage: "Voyage") -> None:
        self._voyage = voyage
        self._world = voyage.world
        self._fast_forward = FastForward(voyage.world)
        deployment = voyage.deployment
        cargo = deployment.scenario.cargo
        self._periods_ms = deployment.periods_ms
        # Every node samples once in a step, and the odd tenth keeps the logbook out of step.
        self.step_us = 1100 * max(1000, self._periods_ms[0])
        forgets_s = (
            cargo.sensor_noise_c**2 * self._periods_ms[0] / 1000 / deployment.lone_variance_c2
        )
        self._warm_up_us = int(2e6 * forgets_s)
        # After a skip an estimate is as noisy as one reading, and must not alarm early for that.
        self._near_alarm_c = cargo.alarm_above_c - 3 * cargo.sensor_noise_c
        # A filter that wakes in mid-excursion is surprised, and stays off for about as long as it
        # remembers. Its alarm would then depend on where the last skip happened to end.
        self._approach_s = max(self._warm_up_us / 1e6, min(60 * cargo.memory_minutes, _APPROACH_S))
        self._records_seen = 0
        self._skipped_at_us = 0  # this and the next are on the event clock
        self._held_until_us = 0

    def is_warm(self) -> bool:
        """Whether the estimators have caught up since the last skip."""
        return bool(self._world.env.now - self._skipped_at_us >= self._warm_up_us)

    def disturb(self) -> None:
        """Stay in full until the nodes have had time to notice a scripted fault."""
        sensors = self._voyage.sensors().values()
        if self._voyage.fixed_rate is None and sensors:
            periods_ms = {self._periods_ms[sensor.rate] for sensor in sensors}
            awaited_ms = {ms for ms in periods_ms if ms <= self._rare_ms(_AWAITED_SAMPLES)}
            self._voyage.cut_short |= awaited_ms != periods_ms
            slowest_ms = max(awaited_ms, default=0)
            patience_ms = silence_ms(slowest_ms) + NEIGHBOUR_CHECK_MS + 2 * probe_ms(self._world)
            self._held_until_us = self._world.env.now + 1000 * patience_ms
        self._fast_forward.forget()

    def skip_if_steady(self, stop_us: int) -> None:
        world, sensors = self._world, self._voyage.sensors()
        news = {record.event[0] for record in world.log[self._records_seen :]}
        self._records_seen = len(world.log)
        if "down" in news:
            self.disturb()
        alarming = any(sensor.alarm_under_way for sensor in sensors.values())
        busy = self._is_busy()
        if busy or news.intersection(_CHANGES) or world.env.now < self._held_until_us:
            self._fast_forward.forget()
        elif not self._fast_forward.has_rates:
            self._measure(sensors, alarming or bool(news))
        if self._fast_forward.has_rates and not alarming:
            # Whole sampling periods, so that every plan samples at the same moments.
            sample_us = 1000 * self._periods_ms[0]
            to_stop = (stop_us - self.step_us - world.mission_us) // sample_us
            to_look = math.ceil((self._next_look_us(sensors) - world.mission_us) / sample_us)
            skip_us = sample_us * min(to_stop, to_look)
            if skip_us > 0:
                self._fast_forward.skip(skip_us)
                self._skipped_at_us = world.env.now

    def _rare_ms(self, samples: int) -> int:
        return max(_NEVER_RARE_MS, samples * self._periods_ms[0])

    def _is_busy(self) -> bool:
        """Whether a sensor is negotiating, or still trying to reach a dead one."""
        motes = self._voyage.motes
        dead = {mote.address for mote in motes if not mote.is_on}
        statuses = filter(None, (mote.status() for mote in motes))
        return any(s.activity != STEADY or dead.intersection(s.sending_to) for s in statuses)

    def _measure(self, sensors: dict[int, SensorFacts], alarms: bool) -> None:
        # Alarms in an excursion are not typical of the days that follow it.
        untypical = alarms and self._voyage.script.spell_at(self._world.mission_us / 1e6)
        if untypical or not self._fast_forward.is_measuring:
            rare_ms = self._rare_ms(_MEASURED_SAMPLES)
            periods_ms = {min(self._periods_ms[s.rate], rare_ms) for s in sensors.values()}
            batch_us = self._batch_us(periods_ms | {self._periods_ms[0]})
            least = most = math.ceil((self._warm_up_us + self.step_us) / batch_us)
            if self._voyage.fixed_rate is None:  # a baseline's figures need less care
                least, most = max(2, least), max(_MOST_BATCHES, least)
            self._fast_forward.measure(batch_us, self.step_us, least, most)

    def _batch_us(self, periods_ms: set[int]) -> int:
        """Whole periods of every rate in use if that is short, else several of the longest."""
        cycle_us = 1000 * min(math.lcm(*periods_ms), 4 * max(periods_ms))
        return cycle_us * math.ceil(4 * self.step_us / cycle_us)

    def _next_look_us(self, sensors: dict[int, SensorFacts]) -> int:
        """The next mission time at which the firmware must run."""
        voyage, now_s = self._voyage, self._world.mission_us / 1e6
        review_s = voyage.deployment.review_ms / 1000
        looks_s = [(now_s // review_s + 1) * review_s]
        for spell in voyage.script.spells:
            if now_s < spell.start_s:
                looks_s.append(spell.start_s)
                continue
            if now_s < spell.over_s and voyage.fixed_rate is None:
                looks_s.append(now_s + (spell.end_s - spell.start_s) / _LOOKS_PER_SPELL)
            end_s = min(spell.over_s, voyage.script.duration_s)
            living = [address for address in spell.spots if address in sensors]
            if now_s < end_s and living and voyage.logbook.first_alarm(spell) is None:
                near_s = voyage.script.cargo.first_above(self._near_alarm_c, living, now_s, end_s)
                if near_s is not None:
                    looks_s.append(near_s - self._approach_s)
        return math.ceil(min(looks_s) * 1e6)
