"""Skipping steady stretches of a mission.

A skip moves the mission clock and charges each node at its measured rates. The event queue and
the boards' tick counters and oscillators stand still, so the firmware carries on exactly where it
was.
"""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from simnet.energy import PARTS
from simnet.mote import Mote
from simnet.tap import SKIPPED, Skip, State, Tap
from simnet.world import World

_READINGS = 16  # at each end of a batch
_TOLERANCE = 0.01  # the standard error that is good enough for a node's mean current


class FastForward:
    def __init__(self, world: World) -> None:
        self._world = world
        self._measurement: object | None = None
        self._rates: list[list[float]] = []
        self._currents_ma: list[float] = []

    @property
    def is_measuring(self) -> bool:
        return self._measurement is not None

    @property
    def has_rates(self) -> bool:
        return bool(self._rates)

    def forget(self) -> None:
        """Drop the rates, and any measurement that is under way."""
        self._measurement, self._rates = None, []

    def measure(self, batch_us: int, ramp_us: int, least: int, most: int) -> None:
        """Take the next `least` batches as typical, or up to `most` if they disagree.

        Each end of a batch is the mean of readings spread over `ramp_us`. With one reading, a
        frame that jitters across the end would count in full or not at all.
        """
        self.forget()
        self._measurement = object()
        gap_us = min(ramp_us, batch_us) // _READINGS
        self._world.env.process(self._watch(self._measurement, batch_us, gap_us, least, most))

    def _watch(
        self, measurement: object, batch_us: int, gap_us: int, least: int, most: int
    ) -> Generator[Any, Any, None]:
        ends = []
        while True:
            readings = []
            for _ in range(_READINGS):
                yield self._world.env.timeout(gap_us)
                if measurement is not self._measurement:
                    return
                readings.append(self._read())
            ends.append(np.mean(readings, axis=0))
            batches = np.diff(ends, axis=0)
            if len(batches) >= most or (len(batches) >= least and _agree(batches[:, :, -1])):
                break
            yield self._world.env.timeout(batch_us - _READINGS * gap_us)
        self._measurement, self._rates = None, (batches.mean(axis=0) / batch_us).tolist()
        self._currents_ma = [rates.pop() * 1e6 for rates in self._rates]

    def skip(self, duration_us: int, stride_us: int = 1) -> None:
        """Skip ahead by whole strides, but no further than it takes for a battery to run out."""
        duration_us -= duration_us % stride_us
        world = self._world
        living = [mote for mote in world.motes if mote.node is not None]
        for mote in living:
            current_ma = self._currents_ma[mote.address]
            left_mc = mote.supply.left_mc(world.mission_us)
            left_us = left_mc / current_ma * 1e6 if current_ma > 0 else math.inf
            if left_us < duration_us:
                duration_us = math.ceil(left_us / stride_us) * stride_us
        start_us = world.mission_us
        world.catch_up()
        world.skipped_us += duration_us
        counted = {}
        for mote in living:
            *times_us, frames, size_bytes = [r * duration_us for r in self._rates[mote.address]]
            before_mc = mote.supply.drawn_mc(start_us)
            mote.meter.add(times_us)
            if world.tap:
                _tell_states(world.tap, mote, before_mc, start_us, duration_us)
            counted[mote.address] = round(frames)
            mote.frames_sent += round(frames)
            mote.bytes_sent += round(size_bytes)
            mote.watch_battery()
        if world.tap:
            world.tap.tell(Skip(start_us, duration_us, counted))

    def _read(self) -> list[list[float]]:
        now_us = self._world.mission_us
        self._world.catch_up()
        return [
            [*mote.meter.read(), mote.frames_sent, mote.bytes_sent, mote.supply.used_mc(now_us)]
            for mote in self._world.motes
        ]


def _tell_states(
    tap: Tap, mote: Mote, before_mc: dict[str, float], start_us: int, duration_us: int
) -> None:
    """Each part of a node spends a skip at its mean current."""
    by_part_mc = dict.fromkeys(PARTS.values(), 0.0)
    for state, charge_mc in mote.supply.drawn_mc(start_us + duration_us).items():
        by_part_mc[PARTS[state]] += charge_mc - before_mc[state]
    for part, charge_mc in by_part_mc.items():
        current_ma = charge_mc * 1e6 / max(1, duration_us)
        tap.tell(State(start_us, mote.address, part, SKIPPED, current_ma, duration_us))


def _agree(charges_mc: Any) -> bool:
    """A row for each batch, and a column for each node."""
    errors_mc = charges_mc.std(axis=0, ddof=1) / math.sqrt(len(charges_mc))
    return bool((errors_mc <= _TOLERANCE * charges_mc.mean(axis=0)).all())
