"""Random numbers that are the same on every interpreter and never leave 30 bits."""

from hashlib import sha256

from firmware_py.net.codec import encode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeVar

    T = TypeVar("T")

_BASE = 32362
_SPAN = _BASE * _BASE


class Random:
    """L'Ecuyer's 1988 generator for 16-bit machines: three congruential generators combined."""

    def __init__(self, *seed: "int | str") -> None:
        digest = sha256(encode(seed)).digest()
        self._a = (digest[0] << 8 | digest[1]) % 32362 + 1
        self._b = (digest[2] << 8 | digest[3]) % 31726 + 1
        self._c = (digest[4] << 8 | digest[5]) % 31656 + 1

    def below(self, limit: int) -> int:
        """A whole number from 0 to `limit - 1`, for a `limit` of up to a thousand million."""
        if not 0 < limit <= _SPAN:
            raise ValueError("below() needs a limit from 1 to 1000000000")
        while True:
            number = self._digit() * _BASE + self._digit()
            if number < _SPAN - _SPAN % limit:  # the remainder would favour low numbers
                return number % limit

    def choice(self, items: "Sequence[T]") -> "T":
        """One of the items, each as likely as the next."""
        return items[self.below(len(items))]

    def chance(self, probability: float) -> bool:
        """True with the given probability."""
        return self.below(1 << 20) < probability * (1 << 20)

    def remember(self) -> tuple[int, ...]:
        return self._a, self._b, self._c

    def recall(self, state: tuple[int, ...]) -> None:
        self._a, self._b, self._c = state

    def _digit(self) -> int:
        self._a = self._a * 157 % 32363
        self._b = self._b * 146 % 31727
        self._c = self._c * 142 % 31657
        return (self._a - self._b + self._c) % _BASE
