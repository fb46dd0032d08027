"""`time`, with a board's 30-bit ticks. They wrap two seconds after the start."""

import utime
from _chip import ask

_MASK = 0x3FFFFFFF
_zero_ms = utime.ticks_ms() + 2000


def ticks_ms() -> int:
    return int(utime.ticks_ms() - _zero_ms) & _MASK


def _lightsleep(duration_ms: int) -> None:
    """`machine.lightsleep`. The ticks move on by what the sleep oscillator counted."""
    global _zero_ms
    _zero_ms -= ask("machine.lightsleep", (duration_ms,), {})


def time_ns() -> int:
    return int(ask("rtc.time_ns", (), {}))


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) & _MASK


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + 0x20000000) & _MASK) - 0x20000000


def __getattr__(name: str) -> object:
    return getattr(utime, name)
