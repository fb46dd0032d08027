"""What simulated sensors read."""

import math
import random
from collections.abc import Sequence

from motekit.core.site.battery import DAY_S
from motekit.missions.app.code import Code, as_number
from motekit.missions.app.scenario import AppScenario

_WATCH_S = 600  # between looks at a signal that has limits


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
        self._watched = [
            channel
            for channel, s in self._signals.items()
            if (s.in_full_below, s.in_full_above) != (None, None)
        ]
        self._is_calm: dict[int, bool] = {}  # by step

    def __call__(self, address: int, channel: str, time_s: float) -> float | None:
        signal = self._signals.get(channel)
        if signal is None or (value := self._noiseless(address, channel, time_s)) is None:
            return None
        return min(signal.max, max(signal.min, self._noise.gauss(value, signal.noise)))

    def calm_until_s(self, from_s: float, to_s: float) -> float:
        """How far a skip may go before a signal passes `in_full_below` or `in_full_above`."""
        if not self._watched:
            return to_s
        for step in range(int(from_s // _WATCH_S), int(to_s // _WATCH_S) + 2):
            if step not in self._is_calm:
                self._is_calm[step] = all(
                    self._is_within(c, step * _WATCH_S) for c in self._watched
                )
            if not self._is_calm[step]:
                return max(from_s, (step - 1) * _WATCH_S)
        return to_s

    def _is_within(self, channel: str, time_s: float) -> bool:
        signal = self._signals[channel]
        low = -math.inf if signal.in_full_below is None else signal.in_full_below
        high = math.inf if signal.in_full_above is None else signal.in_full_above
        values = (self._noiseless(address, channel, time_s) for address in range(len(self._names)))
        return all(v is None or low <= min(signal.max, max(signal.min, v)) <= high for v in values)

    def _noiseless(self, address: int, channel: str, time_s: float) -> float | None:
        signal, days = self._signals[channel], time_s / DAY_S
        value = self._means[channel][address] + signal.per_day * days
        value += signal.daily_swing * math.cos(math.tau * (days - signal.peak_hour / 24))
        if function := self._functions.get(channel):
            own = as_number(function(self._names[address], time_s), function.__name__)
            if own is None:  # the sensor has failed
                return None
            value += own
        return value
