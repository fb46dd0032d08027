"""The hardware watchdog, which must not restart a board while mpremote is at work on it."""

import sys

import machine

_GRACE_MS = 600_000
_RP2_ENABLE_BIT = 1 << 30


def start_watchdog(timeout_ms: int) -> "machine.WDT":
    """None on a port that has no watchdog."""
    return machine.WDT(timeout=timeout_ms) if hasattr(machine, "WDT") else None


def release_watchdog() -> None:
    """MicroPython cannot stop one. An ESP32's can be slowed, and an RP2's has an enable bit."""
    if sys.platform == "rp2":
        newer = "RP2350" in sys.implementation._machine
        machine.mem32[0x400D8000 if newer else 0x40058000] &= ~_RP2_ENABLE_BIT
    else:
        start_watchdog(_GRACE_MS).feed()
