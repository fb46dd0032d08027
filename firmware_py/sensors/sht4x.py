"""Sensirion's SHT40, SHT41 and SHT45."""

from firmware_py.sensors.i2c import I2cChip
from firmware_py.sensors.sensirion import unpack_result


class Sht4x(I2cChip):
    quantities = ("temperature", "humidity")
    convert_ms = 10

    def __init__(self, sda_pin: int, scl_pin: int, i2c_address: int = 0x44) -> None:
        super().__init__(sda_pin, scl_pin, i2c_address)

    def start(self) -> None:
        self._write(b"\xfd")  # high precision

    def read(self) -> "tuple[float, float]":
        temperature_c, share = unpack_result(self._read(6))
        return temperature_c, min(max(125 * share - 6, 0), 100)  # its range overshoots both ends
