"""A user's `Thermometer(pin)`, as a driver with one quantity."""

from firmware_py.node import load_class


class OwnThermometer:
    quantities = ("temperature",)
    convert_ms = 0

    def __init__(self, module: str, pin: int) -> None:
        self._thermometer = load_class(module, "Thermometer")(pin)

    def start(self) -> None:
        self._thermometer.start()
        self.convert_ms = self._thermometer.convert_ms

    def read(self) -> "tuple[float]":
        return (self._thermometer.read_c(),)
