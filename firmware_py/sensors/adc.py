"""The voltage on a pin."""

import sys

import machine

_RP2_REFERENCE_V = 3.3


class Adc:
    quantities = ("voltage",)
    convert_ms = 0

    def __init__(self, pin: int) -> None:
        if hasattr(machine.ADC, "ATTN_11DB"):  # without it, an ESP32 reads up to about 1 V
            self._adc = machine.ADC(machine.Pin(pin), atten=machine.ADC.ATTN_11DB)
        else:
            self._adc = machine.ADC(machine.Pin(pin))

    def start(self) -> None:
        pass

    def read(self) -> "tuple[float]":
        if hasattr(self._adc, "read_uv"):  # calibrated in the factory
            return (self._adc.read_uv() / 1_000_000,)
        if sys.platform != "rp2":
            raise OSError("this ADC's reference is unknown; write a driver for it")
        return (self._adc.read_u16() * _RP2_REFERENCE_V / 65535,)
