"""The processor's own thermometer. It needs no wiring, and reads well above the air."""

import sys

import machine

_DEAD_F = 128  # what many of the first ESP32s always give
_NO_THERMOMETER = "this chip has no thermometer to read; wire a sensor"


class Chip:
    quantities = ("temperature",)
    convert_ms = 0

    def start(self) -> None:
        pass

    def read(self) -> "tuple[float]":
        if sys.platform == "rp2":  # RP2040 datasheet: 0.706 V at 27 C, less 1.721 mV a degree
            adc = machine.ADC(getattr(machine.ADC, "CORE_TEMP", 4))
            return (27 - (adc.read_u16() * 3.3 / 65535 - 0.706) / 0.001721,)
        try:
            import esp32
        except ImportError:
            raise OSError(_NO_THERMOMETER)
        if hasattr(esp32, "mcu_temperature"):  # in whole degrees
            return (esp32.mcu_temperature(),)
        raw_f = esp32.raw_temperature() if hasattr(esp32, "raw_temperature") else _DEAD_F
        if raw_f == _DEAD_F:
            raise OSError(_NO_THERMOMETER)
        return ((raw_f - 32) / 1.8,)
