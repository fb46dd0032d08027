"""The processor's own thermometer. It needs no wiring, and reads well above the air."""

import sys

import machine


class Thermometer:
    convert_ms = 0

    def __init__(self, pin: "int | None") -> None:
        pass

    def start(self) -> None:
        pass

    def read_c(self) -> float:
        if sys.platform == "rp2":  # RP2040 datasheet: 0.706 V at 27 C, less 1.721 mV a degree
            sensor = machine.ADC(getattr(machine.ADC, "CORE_TEMP", 4))
            return float(27 - (sensor.read_u16() * 3.3 / 65535 - 0.706) / 0.001721)
        import esp32

        if hasattr(esp32, "mcu_temperature"):
            return float(esp32.mcu_temperature())
        return float(esp32.raw_temperature() - 32) / 1.8  # the first ESP32 counts in Fahrenheit
