"""What simulated sensors read."""

import math
import random
from collections.abc import Sequence

from motekit.core.site.battery import DAY_S
from motekit.missions.app.code import Code, as_number
from motekit.missions.app.scenario import AppScenario


class Signals:
    """Call it as `World.sense`. The mission begins at midnight."""

    def __init__(self, scenario: AppScenario, code: Code, names: Sequence[str], seed: int) -> None:
        self._names = names
        self._signals = {name: c.signal for name, c in scenario.channels.items() if c.signal}
        self._functions = {
            name: code.host_function(signal.function, f"channels.{name}.signal")
            for name, signal in self._signals.items()
            if signal.function
        }
        self._noise = random.Random(f"{seed} sensors")
        self._means = {
            channel: [random.Random(f"{seed} {channel} {n}").gauss(s.mean, s.spread) for n in names]
            for channel, s in self._signals.items()
        }
        self.follow_the_day = any(s.daily_swing or s.function for s in self._signals.values())

    def __call__(self, address: int, channel: str, time_s: float) -> float | None:
        signal, days = self._signals.get(channel), time_s / DAY_S
        if signal is None:
            return None
        value = self._means[channel][address] + signal.per_day * days
        value += signal.daily_swing * math.cos(math.tau * (days - signal.peak_hour / 24))
        if function := self._functions.get(channel):
            own = as_number(function(self._names[address], time_s), function.__name__)
            if own is None:  # the sensor has failed
                return None
            value += own
        return min(signal.max, max(signal.min, self._noise.gauss(value, signal.noise)))
