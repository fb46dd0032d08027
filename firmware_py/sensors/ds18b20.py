"""A DS18B20 on a one-wire pin, through the drivers that come with MicroPython."""

import ds18x20
import machine
import onewire

_POWER_ON_C = 85  # what it holds until a conversion has run


class Ds18b20:
    quantities = ("temperature",)
    convert_ms = 750

    def __init__(self, pin: int) -> None:
        self._bus = ds18x20.DS18X20(onewire.OneWire(machine.Pin(pin)))

    def start(self) -> None:
        # Searched for each time, so that a probe can be plugged in or swapped at any time.
        self._found = self._bus.scan()
        if not self._found:
            raise OSError("no DS18B20 answers")
        self._bus.convert_temp()

    def read(self) -> "tuple[float]":
        temperature_c = self._bus.read_temp(self._found[0])
        if temperature_c == _POWER_ON_C:
            raise ValueError("the sensor lost power")
        return (temperature_c,)
