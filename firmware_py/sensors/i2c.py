"""One chip on an I2C bus."""

import machine


class I2cChip:
    """The bus is driven in software: a Pico's controllers reach only certain pins, and chips
    differ in how many controllers they have.
    """

    def __init__(self, sda_pin: int, scl_pin: int, address: int) -> None:
        sda, scl = machine.Pin(sda_pin), machine.Pin(scl_pin)
        self._bus = machine.SoftI2C(scl=scl, sda=sda, freq=100_000)
        self._address = address

    def _write(self, data: bytes) -> None:
        try:
            acknowledged = self._bus.writeto(self._address, data)
        except OSError:
            acknowledged = 0
        if acknowledged != len(data):
            raise OSError("no answer at I2C address " + hex(self._address))

    def _read(self, count: int) -> bytes:
        try:
            return bytes(self._bus.readfrom(self._address, count))
        except OSError:
            pass
        raise OSError("no result at I2C address " + hex(self._address))
