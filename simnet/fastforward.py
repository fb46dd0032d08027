"""Skipping steady stretches of a mission.

A skip moves the mission clock and charges each node at its measured rates. The event queue and
the boards' tick counters stand still, so the firmware carries on exactly where it was.
"""

import math
from functools import partial

import numpy as np

from simnet.world import World

_READINGS = 16  # at each end of a measurement


class FastForward:
    def __init__(self, world: World) -> None:
        self._world = world
        self._readings: list[list[list[float]]] | None = None
        self._rates: list[list[float]] = []
        self._currents_ma: list[float] = []

    @property
    def is_measuring(self) -> bool:
        return self._readings is not None

    @property
    def has_rates(self) -> bool:
        return bool(self._rates)

    def forget(self) -> None:
        """Drop the rates, and any measurement that is under way."""
        self._readings, self._rates = None, []

    def measure(self, window_us: int, ramp_us: int) -> None:
        """Take the activity of the coming window as typical of what follows.

        Each end is the mean of readings spread over `ramp_us`. With one reading, a frame that
        jitters across the end would count in full or not at all.
        """
        self.forget()
        self._readings = []
        for end_us in (0, window_us):
            for step in range(_READINGS):
                take = partial(self._take_reading, self._readings, window_us)
                self._world.after(end_us + step * ramp_us // _READINGS, take)

    def _take_reading(self, readings: list[list[list[float]]], window_us: int, _: object) -> None:
        if readings is not self._readings:
            return
        readings.append(self._read())
        if len(readings) == 2 * _READINGS:
            change = np.mean(readings[_READINGS:], axis=0) - np.mean(readings[:_READINGS], axis=0)
            self._readings, self._rates = None, (change / window_us).tolist()
            self._currents_ma = [rates.pop() * 1e6 for rates in self._rates]

    def skip(self, duration_us: int) -> None:
        """Skip ahead, but no further than the moment when a battery runs out."""
        world = self._world
        living = [mote for mote in world.motes if mote.node is not None]
        for mote in living:
            left_us = mote.supply.left_mc(world.mission_us) / self._currents_ma[mote.address] * 1e6
            if left_us < duration_us:
                duration_us = math.ceil(left_us)
        world.skipped_us += duration_us
        for mote in living:
            *times_us, frames, size_bytes = [r * duration_us for r in self._rates[mote.address]]
            mote.meter.add(times_us)
            mote.frames_sent += round(frames)
            mote.bytes_sent += round(size_bytes)
            mote.watch_battery()

    def _read(self) -> list[list[float]]:
        now_us = self._world.mission_us
        return [
            [*mote.meter.read(), mote.frames_sent, mote.bytes_sent, mote.supply.used_mc(now_us)]
            for mote in self._world.motes
        ]
