"""Texas Instruments' TMP117. It is shut down between conversions."""

from firmware_py.sensors.i2c import I2cChip

_RESULT, _CONFIGURATION, _DEVICE_ID = 0x00, 0x01, 0x0F
_DATA_READY = 0x2000
_NO_RESULT = 0x8000  # until the first conversion after a reset


class Tmp117(I2cChip):
    quantities = ("temperature",)
    convert_ms = 19  # 18, and a tick of the clock

    def __init__(self, sda_pin: int, scl_pin: int, i2c_address: int = 0x48) -> None:
        super().__init__(sda_pin, scl_pin, i2c_address)

    def start(self) -> None:
        if self._register(_DEVICE_ID) & 0x0FFF != 0x117:  # many other chips use its addresses
            raise OSError("the chip is no TMP117")
        self._register(_CONFIGURATION)  # clears the ready flag of any earlier conversion
        self._write(bytes((_CONFIGURATION, 0x0C, 0x00)))  # one shot, no averaging

    def read(self) -> "tuple[float]":
        ready = self._register(_CONFIGURATION) & _DATA_READY
        word = self._register(_RESULT)
        if not ready or word == _NO_RESULT:
            raise ValueError("the conversion did not finish")
        return ((word - 0x10000 if word & 0x8000 else word) / 128,)

    def _register(self, number: int) -> int:
        self._write(bytes((number,)))
        high, low = self._read(2)
        return high << 8 | low
