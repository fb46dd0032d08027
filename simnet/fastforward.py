"""Skipping steady stretches of a mission.

A skip moves the mission clock and charges each node at its measured rates. The event queue and
the boards' tick counters stand still, so the firmware carries on exactly where it was.
"""

import math

from simnet.world import World


class FastForward:
    def __init__(self, world: World) -> None:
        self._world = world
        self._rates: list[list[float]] = []
        self._currents_ma: list[float] = []
        self.begin_measuring()

    def begin_measuring(self) -> None:
        self._start_us = self._world.mission_us
        self._start = self._read()

    def end_measuring(self) -> None:
        """Take the activity since `begin_measuring` as typical of what follows."""
        window_us = self._world.mission_us - self._start_us
        self._rates = [
            [(after - before) / window_us for before, after in zip(start, end, strict=True)]
            for start, end in zip(self._start, self._read(), strict=True)
        ]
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
