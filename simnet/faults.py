"""Faults on top of what the physics does."""

import random
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class LinkFaults:
    """Each applies to every frame at every receiver, independently."""

    loss: float = 0.0
    corrupt: float = 0.0  # damage that the radio's own checksum misses
    duplicate: float = 0.0
    delay_s: float = 0.0  # the longest extra delay; frames overtake each other

    def __post_init__(self) -> None:
        for name in ("loss", "corrupt", "duplicate"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} is a probability, so it must be from 0 to 1")
        if not 0 <= self.delay_s <= 3600:
            raise ValueError("the delay must be from 0 to 3600 seconds")


class FaultInjector:
    def __init__(self, faults: LinkFaults, dice: random.Random) -> None:
        self.mangles = bool(faults.corrupt or faults.duplicate or faults.delay_s)
        self._faults = faults
        self._dice = dice
        self.drops = bool(faults.loss)  # if not, every frame passes
        self._islands: list[frozenset[int]] = []

    def cut_off(self, nodes: Iterable[int]) -> None:
        """Let no frame pass between these nodes and the rest."""
        self._islands.append(frozenset(nodes))
        self.drops = True

    def rejoin(self, nodes: Iterable[int]) -> None:
        self._islands.remove(frozenset(nodes))

    def passes(self, source: int, receiver: int) -> bool:
        for island in self._islands:
            if (source in island) != (receiver in island):
                return False
        return not self._faults.loss or self._dice.random() >= self._faults.loss

    def mangle(self, frame: bytes) -> list[tuple[int, bytes]]:
        """The copies that arrive, each with its delay in microseconds."""
        faults, dice = self._faults, self._dice
        copies = []
        for _ in range(1 + (dice.random() < faults.duplicate)):
            copy = self._damage(frame) if dice.random() < faults.corrupt else frame
            copies.append((int(dice.random() * faults.delay_s * 1e6), copy))
        return copies

    def _damage(self, frame: bytes) -> bytes:
        dice = self._dice
        if dice.random() < 0.1:
            return frame[: dice.randrange(len(frame))]
        damaged = bytearray(frame)
        for at in dice.sample(range(len(frame)), dice.randint(1, 4)):
            damaged[at] ^= dice.randint(1, 255)
        return bytes(damaged)
