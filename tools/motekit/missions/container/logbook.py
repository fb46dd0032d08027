"""What is noted during a voyage: temperatures, estimates, errors and battery levels."""

import math
from typing import TYPE_CHECKING, NamedTuple

from simnet.cargo import WarmSpell

if TYPE_CHECKING:
    from motekit.missions.container.voyage import Voyage

_ENTRIES_PER_VOYAGE = 200
_ENTRIES_PER_SPELL = 60


class Entry(NamedTuple):
    """One figure for each sensor; a dead sensor has no estimate."""

    time_s: float
    true_c: list[float]
    estimate_c: list[float | None]
    battery_share: list[float]


class Estimate(NamedTuple):
    temperature_c: float
    variance_c2: float


class Alarm(NamedTuple):
    time_s: float  # when it reached a gateway
    address: int


class Logbook:
    def __init__(self, voyage: "Voyage") -> None:
        self._voyage = voyage
        self.entries: list[Entry] = []
        self.span_s = voyage.script.duration_s  # what the entries are spread over
        self._observed_s = 0.0
        self._variance_c2: dict[int, float] = {}  # as last seen with the estimators warm
        self._variance_c2_s = [0.0] * len(voyage.motes)
        self._weight_s = [0.0] * len(voyage.motes)
        self._misses_c2: float = 0.0
        self._miss_count = 0

    def observe(self, warm: bool) -> None:
        voyage = self._voyage
        time_s = voyage.world.mission_us / 1e6
        spell = voyage.script.spell_at(time_s)
        estimates = voyage.estimates()
        if warm:
            self._variance_c2 = {a: estimate.variance_c2 for a, estimate in estimates.items()}
        if warm and spell is None:
            true_c = voyage.script.cargo.at(time_s).tolist()
            self._misses_c2 += sum((e.temperature_c - true_c[a]) ** 2 for a, e in estimates.items())
            self._miss_count += len(estimates)
        for address in estimates.keys() & self._variance_c2.keys():
            self.weigh(address, self._variance_c2[address], time_s - self._observed_s)
        self._observed_s = time_s
        gap_s = self.span_s / _ENTRIES_PER_VOYAGE
        if spell is not None:
            gap_s = min(gap_s, (spell.end_s - spell.start_s) / _ENTRIES_PER_SPELL)
        if not self.entries or time_s - self.entries[-1].time_s >= gap_s:
            self._enter()

    def weigh(self, address: int, variance_c2: float, duration_s: float) -> None:
        self._variance_c2_s[address] += variance_c2 * duration_s
        self._weight_s[address] += duration_s

    def close(self) -> None:
        if not self.entries or self.entries[-1].time_s < self._voyage.world.mission_us / 1e6:
            self._enter()

    def _enter(self) -> None:
        voyage, now_us = self._voyage, self._voyage.world.mission_us
        estimates_c = {a: estimate.temperature_c for a, estimate in voyage.estimates().items()}
        entry = Entry(
            now_us / 1e6,
            voyage.script.cargo.at(now_us / 1e6).tolist(),
            [estimates_c.get(mote.address) for mote in voyage.motes],
            [m.supply.left_mc(now_us) / m.supply.capacity_mc for m in voyage.motes],
        )
        self.entries.append(entry)

    def expected_error_c(self, address: int | None = None) -> float | None:
        """The estimators' own standard deviation over the voyage, at one sensor or at all."""
        chosen = slice(None) if address is None else slice(address, address + 1)
        weight_s = sum(self._weight_s[chosen])
        return math.sqrt(sum(self._variance_c2_s[chosen]) / weight_s) if weight_s else None

    def measured_error_c(self) -> float | None:
        """The root mean square of estimate less truth, outside excursions."""
        return math.sqrt(self._misses_c2 / self._miss_count) if self._miss_count else None

    def first_alarm(self, spell: WarmSpell) -> Alarm | None:
        for time_s, _, event in self._voyage.world.log:
            if event[0] == "alarm" and spell.covers(time_s) and event[1] in spell.spots:
                return Alarm(time_s, event[1])
        return None
