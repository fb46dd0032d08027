"""Each board's own idea of time: a crystal while it is awake, and an oscillator while it sleeps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simnet.world import World

STEP_US = 30_000_000  # an oscillator's rate is constant for this long
_CRYSTAL_TOLERANCE = 10e-6
_MEMORY_S = 6 * 3600  # the wander is drawn back to nothing at this pace, which bounds it
_CALIBRATED_AT_C = 25.0
_WORST_ERROR = 0.5  # whatever the figures, time runs forwards


@dataclass(frozen=True)
class Clocks:
    """How far the sleep oscillators of a kind of board stray. Errors are shares of the rate."""

    tolerance: float = 0.01  # the largest fixed error
    wander_per_hour: float = 0.001  # the standard deviation of its change in an hour
    per_degree: float = 0.0001  # the largest change with each degree from 25 C

    def __post_init__(self) -> None:
        if max(self.tolerance, self.wander_per_hour, self.per_degree) > 0.1:
            raise ValueError("tolerance, wander_per_hour and per_degree must be 0.1 or less")

    def oscillator(
        self, world: "World", address: int, temperature_c: Callable[[float], float]
    ) -> "Oscillator":
        """`temperature_c` is asked for the present mission time, in seconds, once a step."""
        return Oscillator(self, world, address, temperature_c)


class Oscillator:
    """Rates are the time counted for each unit of true time.

    It steps on the event queue's clock, whether or not its board has power. So its wander depends
    on the seed, the address and that time alone, and stands still in a skip.
    """

    def __init__(
        self, clocks: Clocks, world: "World", address: int, temperature_c: Callable[[float], float]
    ) -> None:
        self._world, self._temperature_c = world, temperature_c
        self._dice = dice = world.dice(f"oscillator {address}")
        self.crystal_rate = 1 + _CRYSTAL_TOLERANCE * dice.uniform(-1, 1)
        self._fixed = clocks.tolerance * dice.uniform(-1, 1)
        self._per_degree = clocks.per_degree * dice.uniform(0.5, 1)  # one kind drifts one way
        self._wander = 0.0
        self._kept = math.exp(-STEP_US / 1e6 / _MEMORY_S)
        steps_per_hour = 3600e6 / STEP_US
        self._kick = clocks.wander_per_hour * math.sqrt(
            (1 - self._kept**2) / (1 - self._kept ** (2 * steps_per_hour))
        )
        self.on_step: Callable[[], None] = lambda: None  # called once the rate has changed
        self._begin_step()

    def _begin_step(self) -> None:
        warmth_c = self._temperature_c(self._world.mission_us / 1e6) - _CALIBRATED_AT_C
        error = self._fixed + self._wander - self._per_degree * warmth_c
        self.rate = 1 + max(-_WORST_ERROR, min(_WORST_ERROR, error))
        self.steady_until_us: int = self._world.env.now + STEP_US
        self._world.after(STEP_US, self._step)

    def _step(self, _: object) -> None:
        self._wander = self._wander * self._kept + self._dice.gauss(0, self._kick)
        self._begin_step()
        self.on_step()
