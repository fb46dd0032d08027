"""The processor's own thermometer. It needs no wiring, and reads well above the air."""

import sys

import machine


class Thermometer:
    convert_ms = 0

    def __init__(self, pin: "int | None") -> None:
        if sys.platform == "rp2":  # RP2040 datasheet: 0.706 V at 27 C, less 1.721 mV a degree
            adc = machine.ADC(getattr(machine.ADC, "CORE_TEMP", 4))
            self.read_c = lambda: 27 - (adc.read_u16() * 3.3 / 65535 - 0.706) / 0.001721
            return
        import esp32

        if hasattr(esp32, "mcu_temperature"):
            self.read_c = esp32.mcu_temperature
        elif hasattr(esp32, "raw_temperature"):  # the first ESP32 counts in Fahrenheit
            self.read_c = lambda: (esp32.raw_temperature() - 32) / 1.8
        else:
            raise OSError("this MicroPython cannot read the chip; upgrade it, or use a DS18B20")

    def start(self) -> None:
        pass
