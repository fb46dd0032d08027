"""Readings from a thermometer driver, without waiting for its conversions."""

import time

from firmware_py.node import load_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MARGIN_MS = 100


class Sensing:
    """Starts each conversion just in time for the next sample."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        self._driver = load_class(*settings.pop("thermometer"))(settings["sensor_pin"])
        self._period_ms: int = settings["sample_ms"]
        self.due_ms: int | None = None
        self.convert(-self._driver.convert_ms)
        time.sleep(self._driver.convert_ms / 1000)
        self._read()  # so that `motekit flash` hears of any trouble

    def convert(self, now_ms: int) -> None:
        self.due_ms = None
        self._ready_ms: int = now_ms + self._driver.convert_ms
        try:
            self._driver.start()
        except Exception:  # the reading then fails too
            return

    def read(self, channel: str, now_ms: int) -> "float | None":
        if self.due_ms is None:  # samples can come faster than conversions
            just_in_time_ms = now_ms + self._period_ms - self._driver.convert_ms - _MARGIN_MS
            self.due_ms = max(self._ready_ms + _MARGIN_MS, just_in_time_ms)
        return self._read()

    def _read(self) -> "float | None":
        try:
            return float(self._driver.read_c() * 1.0)
        except Exception as error:  # MicroPython's own drivers raise a plain Exception
            print("motekit: sensor", repr(error))
            return None
