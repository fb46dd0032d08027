"""The shared air. Collisions, hidden terminals, capture and half duplex all come from here."""

import math
import random
from functools import lru_cache
from itertools import pairwise

from simnet.propagation import Links
from simnet.radio import Radio, to_linear
from simnet.tap import Frame, Loss


class Transmission:
    __slots__ = ("end_us", "source", "start_us", "told")

    def __init__(self, source: int, start_us: int, end_us: int) -> None:
        self.source = source
        self.start_us = start_us
        self.end_us = end_us  # may be brought forward while it is on the air
        self.told: Frame | None = None  # the tap's record of it


class Medium:
    """Remembers what reached each antenna, and judges a frame when it has ended."""

    def __init__(self, radio: Radio, links: Links, dice: random.Random) -> None:
        self._radio = radio
        self._dice = dice
        self._quiet_survival = lru_cache(maxsize=1 << 16)(radio.survival)
        self._noise_mw = radio.noise_mw
        self._capture = to_linear(radio.capture_db)
        self._audible_mw = to_linear(radio.audible_dbm)
        self._power_mw = [{to: to_linear(dbm) for to, dbm in row.items()} for row in links]
        self.audience = [
            [to for to, mw in sorted(row.items()) if mw >= self._audible_mw]
            for row in self._power_mw
        ]
        for node, row in enumerate(self._power_mw):
            row[node] = math.inf  # a transmitter deafens itself
        self._arrivals: list[tuple[Transmission, ...]] = [()] * len(links)
        self._quiet_us = [-1] * len(links)
        self._longest_us = 0

    def begin(self, source: int, now_us: int, duration_us: int, delay_us: int = 0) -> Transmission:
        end_us = now_us + delay_us + duration_us
        transmission = Transmission(source, now_us + delay_us, end_us)
        self._longest_us = max(self._longest_us, duration_us)
        arrivals, quiet_us = self._arrivals, self._quiet_us
        alone = (transmission,)
        for node in self._power_mw[source]:
            if quiet_us[node] < now_us:
                arrivals[node] = alone
                quiet_us[node] = end_us
            else:
                earlier = arrivals[node]
                if len(earlier) > 8:
                    earlier = _lasting(earlier, now_us - self._longest_us)
                arrivals[node] = earlier + alone
                if quiet_us[node] < end_us:
                    quiet_us[node] = end_us
        return transmission

    def sensed_mw(self, node: int, now_us: int) -> float:
        """The power at a node's antenna; infinite if it is sending or about to."""
        if self._quiet_us[node] <= now_us:
            return 0.0
        return sum(
            self._power_mw[t.source][node]
            for t in self._arrivals[node]
            if now_us < t.end_us and (t.start_us <= now_us or t.source == node)
        )

    def loss(self, node: int, frame: Transmission, start_us: int, end_us: int) -> Loss | None:
        """Why a node misses the part of a transmission between two times; None if it has it."""
        power_mw = self._power_mw[frame.source].get(node, 0.0)
        if power_mw < self._audible_mw:
            return Loss.WEAK_SIGNAL
        others = []
        for other in self._arrivals[node]:
            if start_us < other.end_us and other is not frame and other.start_us < end_us:
                other_mw = self._power_mw[other.source][node]
                if self._holds_receiver(other, other_mw, frame, power_mw):
                    return Loss.TRANSMITTING if other.source == node else Loss.COLLISION
                others.append((max(other.start_us, start_us), min(other.end_us, end_us), other_mw))
        if others:
            chance = self._survival_among(others, power_mw, start_us, end_us)
        else:
            chance = self._quiet_survival(power_mw / self._noise_mw, end_us - start_us)
        if chance == 1.0 or (luck := self._dice.random()) < chance:
            return None
        # The others are to blame only if the same luck would have done on a quiet channel.
        if others and luck < self._quiet_survival(power_mw / self._noise_mw, end_us - start_us):
            return Loss.COLLISION
        return Loss.WEAK_SIGNAL

    def overlapping(self, node: int, frame: Transmission, start_us: int, end_us: int) -> list[int]:
        """The other senders that reach a node between two times."""
        during = (t for t in self._arrivals[node] if start_us < t.end_us and t.start_us < end_us)
        return sorted({t.source for t in during} - {frame.source})

    def _survival_among(
        self, others: list[tuple[int, int, float]], power_mw: float, start_us: int, end_us: int
    ) -> float:
        """Each of `others` is an interferer's start, end and power."""
        edges_us = {start_us, end_us}
        for begins_us, ends_us, _ in others:
            edges_us.update((begins_us, ends_us))
        chance = 1.0
        for from_us, to_us in pairwise(sorted(edges_us)):
            interference_mw = sum([mw for begins, ends, mw in others if begins <= from_us < ends])
            sinr = power_mw / (self._noise_mw + interference_mw)
            chance *= self._radio.survival(sinr, to_us - from_us)
        return chance

    def _holds_receiver(
        self, other: Transmission, other_mw: float, frame: Transmission, power_mw: float
    ) -> bool:
        """A receiver stays with the first frame it hears, unless a much stronger one comes."""
        if (other.start_us, other.source) < (frame.start_us, frame.source):
            return other_mw >= self._audible_mw and power_mw < other_mw * self._capture
        return other_mw >= power_mw * self._capture


def _lasting(transmissions: tuple[Transmission, ...], until_us: int) -> tuple[Transmission, ...]:
    return tuple([t for t in transmissions if t.end_us >= until_us])
