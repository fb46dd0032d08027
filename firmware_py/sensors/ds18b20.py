"""A DS18B20 on a one-wire pin, through the drivers that come with MicroPython."""

import ds18x20
import machine
import onewire

_POWER_ON_C = 85  # what it holds until a conversion has run


class Thermometer:
    convert_ms = 750

    def __init__(self, pin: int) -> None:
        self._bus = ds18x20.DS18X20(onewire.OneWire(machine.Pin(pin)))

    def start(self) -> None:
        self._bus.convert_temp()

    def read_c(self) -> float:
        # Searched for each time, so that a probe can be plugged in or swapped at any time.
        found = self._bus.scan()
        if not found:
            raise OSError("no DS18B20 answers")
        temperature_c: float = self._bus.read_temp(found[0])
        if temperature_c == _POWER_ON_C:
            raise ValueError("the sensor lost power")
        return temperature_c
