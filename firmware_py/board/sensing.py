"""Readings of named channels, from the drivers of a board's sensors.

Nothing that a driver does stops the board. A reading that fails is None, the reason is printed,
and the next reading tries again.
"""

import time

from firmware_py.board.watchdog import start_watchdog
from firmware_py.node import load_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from firmware_py.shapes import BoardSettings, DriverSettings

_MARGIN_MS = 100
_FEED_MS = 500


class _Sensor:
    """One driver, and its latest conversion. Channels on the same chip share it."""

    def __init__(self, settings: "DriverSettings") -> None:
        self._settings = settings
        self._driver: Any = None
        self.convert_ms = 0
        self.converting = False
        self.ready_ms = 0  # when the conversion under way ends
        self.result_ms: int | None = None  # when the one that gave `result` ended
        self.result: Sequence[float] | Exception = ()

    def start(self, now_ms: int) -> None:
        try:
            if self._driver is None:  # making it can fail too, while its chip is unplugged
                module, name, values, keywords = self._settings
                self._driver = load_class(module, name)(*values, **keywords)
            self._driver.start()
            self.convert_ms = int(self._driver.convert_ms)
            self.converting, self.ready_ms = True, now_ms + self.convert_ms
        except Exception as error:  # MicroPython's own drivers raise a plain Exception
            self.result, self.result_ms = error, now_ms

    def collect(self) -> None:
        self.converting, self.result_ms = False, self.ready_ms
        try:
            self.result = self._driver.read()
        except Exception as error:
            self.result = error

    def is_fresh(self, now_ms: int) -> bool:
        """When samples come faster than conversions, a result must last for two of them."""
        life_ms = 2 * (self.convert_ms + _MARGIN_MS)
        return self.result_ms is not None and now_ms - self.result_ms <= life_ms


class Sensing:
    """With a `sample_ms`, each conversion starts just in time for the next sample. Without one,
    or when a sample comes unforeseen, `read` starts a conversion and waits for it.
    """

    def __init__(self, settings: "BoardSettings") -> None:
        self._sensors = [_Sensor(driver) for driver in settings.pop("drivers")]
        self._channels = settings["channels"]
        self._period_ms = self._watchdog_ms = 0
        self.due_ms: int | None = None  # when to call `convert`
        for channel in self._channels:
            self.read(channel, 0)  # so that `motekit flash` hears of any trouble
        for sensor in self._sensors:
            sensor.result_ms = None
        self._period_ms, self._watchdog_ms = settings["sample_ms"], settings["watchdog_ms"]

    def convert(self, now_ms: int) -> None:
        self.due_ms = None
        for sensor in self._sensors:
            if not sensor.converting:
                sensor.start(now_ms)

    def read(self, channel: str, now_ms: int) -> "float | None":
        number, quantity, scale, offset = self._channels[channel]
        sensor = self._sensors[number]
        if sensor.converting and sensor.ready_ms <= now_ms:
            sensor.collect()
        if not (self._period_ms and sensor.is_fresh(now_ms)):
            if not sensor.converting:
                sensor.start(now_ms)
            if sensor.converting:
                self._wait(sensor.ready_ms - now_ms)
                sensor.collect()
        if self._period_ms and not sensor.converting:
            self.due_ms = now_ms + self._period_ms - sensor.convert_ms - _MARGIN_MS
        return _reading(channel, sensor.result, quantity, scale, offset)

    def _wait(self, wait_ms: int) -> None:
        while wait_ms > _FEED_MS:
            watchdog = self._watchdog_ms and start_watchdog(self._watchdog_ms)
            if watchdog:
                watchdog.feed()
            time.sleep(_FEED_MS / 1000)
            wait_ms -= _FEED_MS
        time.sleep(wait_ms / 1000)


def _reading(
    channel: str, result: "Sequence[float] | Exception", quantity: int, scale: float, offset: float
) -> "float | None":
    if not isinstance(result, Exception):
        try:
            reading = float(result[quantity] * scale + offset)
            if reading - reading == 0:  # neither NaN nor infinite
                return reading
            raise ValueError(reading)
        except Exception as error:
            result = error
    print("motekit: sensor", repr(result), "for", channel)
    return None
