"""A Kalman filter over the temperatures at a node and at its neighbours."""

import sys
from array import array
from math import exp, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence, Sequence

_SURPRISE_SIGMAS = 4
_ORDINARY_SIGMAS = 3


def _vector(numbers: "Sequence[float]") -> "MutableSequence[float]":
    """A list is faster, but on a board its float objects would splinter the heap."""
    return array("d", numbers) if sys.implementation.name == "micropython" else list(numbers)


def operations_per_update(spots: int) -> int:
    return spots * (spots + 5) // 2


class Estimator:
    """Spot 0 is this node. Each spot wanders about the set point, in step with nearby spots."""

    def __init__(
        self,
        covariance: "Sequence[Sequence[float]]",
        setpoint_c: float,
        memory_ms: int,
        noise_c: float,
    ) -> None:
        self._prior = [_vector(row) for row in covariance]
        self._setpoint_c = setpoint_c
        self._memory_ms = memory_ms
        self._noise_c2 = noise_c * noise_c
        self._ordinary_c = _ORDINARY_SIGMAS * sqrt(covariance[0][0])
        self._offsets_c = [0.0] * len(covariance)
        # The prior less the current covariance. It only decays between readings, so
        # predicting and updating take one pass together. It is symmetric, so half is kept.
        self._learnt = [_vector([0.0] * (row + 1)) for row in range(len(covariance))]
        self._time_ms = 0
        self.operations = operations_per_update(len(covariance))

    @property
    def temperature_c(self) -> float:
        return self._setpoint_c + self._offsets_c[0]

    def variance_c2(self, now_ms: int) -> float:
        fade = exp(2 * (self._time_ms - now_ms) / self._memory_ms)
        return self._prior[0][0] - fade * self._learnt[0][0]

    def update(self, spot: int, reading_c: float, now_ms: int) -> None:
        decay = exp((self._time_ms - now_ms) / self._memory_ms)
        fade = decay * decay
        self._time_ms = now_ms
        # An excursion beyond the ordinary is a fault, and is not expected to heal by itself.
        own_c, limit_c = self._offsets_c[0], self._ordinary_c
        held_c = (1 - decay) * (own_c - max(-limit_c, min(limit_c, own_c)))
        learnt = list(self._learnt[spot]) + [row[spot] for row in self._learnt[spot + 1 :]]
        column = [p - fade * q for p, q in zip(self._prior[spot], learnt)]
        spread_c2 = column[spot] + self._noise_c2
        innovation_c = reading_c - self._setpoint_c - decay * self._offsets_c[spot] - held_c
        surprising = innovation_c * innovation_c > _SURPRISE_SIGMAS**2 * spread_c2
        gain = 0.0 if surprising else innovation_c / spread_c2
        self._offsets_c = [decay * x + held_c + gain * c for x, c in zip(self._offsets_c, column)]
        if surprising:  # the model does not cover this, so believe the sensor for its own spot
            self._offsets_c[spot] = reading_c - self._setpoint_c
        for row, c in zip(self._learnt, column):
            weight = c / spread_c2
            for j, q in enumerate(row):
                row[j] = fade * q + weight * column[j]
