"""The hardware behind a virtual board's modules, from one hard reset to the next."""

import math
import time
from types import SimpleNamespace
from typing import Any

from motekit.field.virtual import air
from motekit.field.virtual.surroundings import Adc, I2cBus, Surroundings

POWER_ON, HARD_RESET, WATCHDOG_RESET, DEEP_SLEEP_RESET = 1, 2, 3, 4
_RTC_BYTES = 2048
_CONVERSION_S = 0.75
_POWER_ON_C = 85.0


class Probe:
    """`ds18x20.DS18X20` with one DS18B20, which holds its old value while it converts."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._surroundings = surroundings
        self._held_c = self._next_c = _POWER_ON_C
        self._ready_s = 0.0

    def scan(self) -> list[str]:
        if not self._surroundings.probe_fitted:
            self._held_c = self._next_c = _POWER_ON_C
        return ["28"] * self._surroundings.probe_fitted

    def convert_temp(self) -> None:
        self._held_c = self.read_temp("28")
        self._next_c = round(16 * self._surroundings.temperature_c) / 16
        self._ready_s = time.monotonic() + _CONVERSION_S

    def read_temp(self, rom: str) -> float:
        if not self.scan():
            raise OSError("no device answers")
        return self._next_c if time.monotonic() >= self._ready_s else self._held_c


class Watchdog:
    """`machine.WDT`, as on an ESP32: it cannot be stopped, but it can be given another timeout."""

    _timeout_s = due_s = math.inf

    def start(self, timeout: int) -> "Watchdog":
        self._timeout_s = timeout / 1000
        self.feed()
        return self

    def feed(self) -> None:
        self.due_s = time.monotonic() + self._timeout_s


class RealTimeClock:
    """An ESP32's RTC, whose time and memory outlast every reset but a power cut."""

    def __init__(self) -> None:
        self._zero_s, self._held = time.monotonic(), ""

    def gain(self, seconds: float) -> None:
        """Asleep, it counts by an oscillator that is not true."""
        self._zero_s -= seconds

    def time_ns(self) -> int:
        return round(1e9 * (time.monotonic() - self._zero_s))

    def memory(self, hexadecimal: str | None) -> str:
        if hexadecimal is not None:
            if len(hexadecimal) > 2 * _RTC_BYTES:
                raise ValueError("buffer too long")
            self._held = hexadecimal
        return self._held


class Peripherals:
    """`modules` has the part of an ESP32's modules that agents and mpremote use."""

    def __init__(
        self, surroundings: Surroundings, room: air.Air, mac: str, cause: int, rtc: RealTimeClock
    ) -> None:
        station, probe = air.Station(room), Probe(surroundings)
        self.surroundings, self.station, self.rtc = surroundings, station, rtc
        self.radio = air.EspNow(room, station, mac)
        self.watchdog = Watchdog()
        causes = {"PWRON_RESET": POWER_ON, "HARD_RESET": HARD_RESET, "WDT_RESET": WATCHDOG_RESET}
        refusals = {"STAT_NO_AP_FOUND": air.NO_AP_FOUND, "STAT_WRONG_PASSWORD": air.WRONG_PASSWORD}
        self.modules: dict[str, Any] = {
            "machine": SimpleNamespace(
                Pin=lambda number, *_, **__: number,
                WDT=self.watchdog.start,
                reset_cause=lambda: cause,
                DEEPSLEEP_RESET=DEEP_SLEEP_RESET,
                **causes,
            ),
            "network": SimpleNamespace(STA_IF=0, WLAN=lambda _=0: station, **refusals),
            "onewire": SimpleNamespace(OneWire=int),
            "ds18x20": SimpleNamespace(DS18X20=lambda _: probe),
            "esp32": SimpleNamespace(
                raw_temperature=lambda: round(surroundings.temperature_c * 1.8 + 32)
            ),
            "radio": self.radio,
            "rtc": rtc,
            "i2c": I2cBus(surroundings),
            "adc": Adc(surroundings),
        }
