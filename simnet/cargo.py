"""The true temperature at every sensor: a random field, plus scripted excursions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from simnet.propagation import Point

Vector = NDArray[np.float64]
_CACHE_BYTES = 64_000_000


def correlations(positions_m: Sequence[Point], length_m: float) -> Vector:
    """A Matern 3/2 kernel; 1 % of the variance is each spot's own."""
    points = np.array(positions_m, dtype=float)
    matrix = np.empty((len(points), len(points)))
    for row, point in zip(matrix, points, strict=True):  # all at once takes ten times the memory
        reach = math.sqrt(3) * np.linalg.norm(point - points, axis=1) / length_m
        row[:] = 0.99 * (1 + reach) * np.exp(-reach)
    matrix[np.diag_indices_from(matrix)] += 0.01
    return matrix


@dataclass(frozen=True)
class WarmSpell:
    """A temperature excursion: the `spots` move towards their `rise_c`, and back after its end."""

    start_s: float
    end_s: float
    spots: range
    rise_c: Vector
    warming_s: float  # time constants
    recovery_s: float

    @property
    def over_s(self) -> float:
        """When 95 % of the rise has gone."""
        return self.end_s + 3 * self.recovery_s

    def covers(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.over_s

    def at(self, times_s: Vector) -> Vector:
        warmed_s = np.clip(times_s - self.start_s, 0, self.end_s - self.start_s)
        cooled_s = np.maximum(times_s - self.end_s, 0)
        level = (1 - np.exp(-warmed_s / self.warming_s)) * np.exp(-cooled_s / self.recovery_s)
        return np.outer(level, self.rise_c)


class Cargo:
    """An Ornstein-Uhlenbeck process in time, correlated in space.

    It is a pure function of time and seed, so every plan meets the same cargo whatever it skips:
    the ends of each block are drawn in advance, and a block is filled in when first read.

    `covariance` is one matrix, or a stack of them for loads that wander independently.
    """

    def __init__(
        self,
        covariance: Vector,
        setpoint_c: float,
        memory_s: float,
        step_s: float,
        duration_s: float,
        spells: Sequence[WarmSpell],
        seed: int,
    ) -> None:
        self.step_s = step_s
        self._setpoint_c = setpoint_c
        self._spells = spells
        self._seed = seed
        roots = np.linalg.cholesky(covariance.reshape(-1, *covariance.shape[-2:]))
        self._mixing = roots.swapaxes(1, 2)
        self._decay = math.exp(-step_s / memory_s)
        self._steps = max(128, math.ceil(duration_s / step_s / 20_000))
        blocks = int(duration_s / step_s) // self._steps + 2
        dice = np.random.default_rng([seed, 2])
        first = dice.normal(size=math.prod(covariance.shape[:-1]))
        self._ends = _wander(first, self._decay**self._steps, blocks, dice)
        kept = max(8, _CACHE_BYTES // (first.nbytes * self._steps))
        self._block = lru_cache(maxsize=kept)(self._fill_block)

    def at(self, time_s: float) -> Vector:
        """The temperature at every sensor. Soon after the voyage's end, it stands still."""
        last = (len(self._ends) - 1) * self._steps - 1
        block, step = divmod(min(last, int(time_s / self.step_s)), self._steps)
        return np.asarray(self._block(block)[step])

    def first_above(
        self, limit_c: float, sensors: Sequence[int], from_s: float, to_s: float
    ) -> float | None:
        """When one of these sensors' spots is first warmer than the limit."""
        first, last = int(from_s / self.step_s), int(to_s / self.step_s)
        for block in range(first // self._steps, last // self._steps + 1):
            above = (self._block(block)[:-1, list(sensors)] > limit_c).any(axis=1)
            for step in np.flatnonzero(above) + block * self._steps:
                if first <= step <= last:
                    return max(from_s, float(step) * self.step_s)
        return None

    def _fill_block(self, block: int) -> Vector:
        dice = np.random.default_rng([self._seed, 3, block])
        path = _wander(self._ends[block], self._decay, self._steps, dice)
        # Pull the free path on to the block's known end, which makes it an exact bridge.
        steps = np.arange(self._steps + 1)
        pull = self._decay ** (self._steps - steps) * (1 - self._decay ** (2 * steps))
        path += np.outer(pull / pull[-1], self._ends[block + 1] - path[-1])
        times_s = np.asarray((block * self._steps + steps) * self.step_s)
        by_load = path.reshape(len(path), len(self._mixing), -1).swapaxes(0, 1) @ self._mixing
        field: Vector = by_load.swapaxes(0, 1).reshape(path.shape) + self._setpoint_c
        for spell in self._spells:
            field[:, spell.spots.start : spell.spots.stop] += spell.at(times_s)
        return field


def _wander(first: Vector, decay: float, steps: int, dice: np.random.Generator) -> Vector:
    """Independent first-order autoregressions of unit variance."""
    path = dice.normal(0, math.sqrt(1 - decay**2), (steps + 1, len(first)))
    path[0] = first
    for step in range(steps):
        path[step + 1] += decay * path[step]
    return path
