"""The hardware watchdog, which must not restart a board while mpremote is at work on it."""

import sys

import machine

_GRACE_MS = 600_000
_LONGEST_SLEEP_MS = 600_000
_RP2_MARGIN_MS = 1000
_RP2_ENABLE_BIT = 1 << 30


def start_watchdog(timeout_ms: int) -> "machine.WDT":
    """None on a port that has no watchdog."""
    return machine.WDT(timeout=timeout_ms) if hasattr(machine, "WDT") else None


def light_sleep(duration_ms: int, watchdog_ms: int) -> None:
    """Sleep for this long or less: an interrupt ends it, and some ports return at once.

    An RP2040's watchdog counts on through sleep, locks the chip up if it expires there, and cannot
    wait more than 8.3 s, so an RP2 sleeps in slices. An ESP32's should stand still with its clock.
    It is lengthened all the same, which is safe either way, and costs no wake.
    """
    duration_ms = min(duration_ms, _LONGEST_SLEEP_MS)
    if watchdog_ms and hasattr(machine, "WDT"):
        is_rp2 = sys.platform == "rp2"
        start_watchdog(watchdog_ms if is_rp2 else watchdog_ms + 2 * duration_ms).feed()
        machine.lightsleep(
            min(duration_ms, watchdog_ms - _RP2_MARGIN_MS) if is_rp2 else duration_ms
        )
        start_watchdog(watchdog_ms).feed()
    else:
        machine.lightsleep(duration_ms)


def release_watchdog() -> None:
    """MicroPython cannot stop one. An ESP32's can be slowed, and an RP2's has an enable bit."""
    if sys.platform == "rp2":
        newer = "RP2350" in sys.implementation._machine
        machine.mem32[0x400D8000 if newer else 0x40058000] &= ~_RP2_ENABLE_BIT
    else:
        start_watchdog(_GRACE_MS).feed()
