"""Sensirion's SHT30, SHT31 and SHT35."""

from firmware_py.sensors.i2c import I2cChip
from firmware_py.sensors.sensirion import unpack_result


class Sht3x(I2cChip):
    quantities = ("temperature", "humidity")
    convert_ms = 17  # 15.5 at most, and a tick of the clock

    def __init__(self, sda_pin: int, scl_pin: int, i2c_address: int = 0x44) -> None:
        super().__init__(sda_pin, scl_pin, i2c_address)

    def start(self) -> None:
        self._write(b"\x24\x00")  # one shot, high repeatability, no clock stretching

    def read(self) -> "tuple[float, float]":
        temperature_c, share = unpack_result(self._read(6))
        return temperature_c, 100 * share
