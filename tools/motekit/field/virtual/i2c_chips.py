"""Stand-ins for I2C sensors, as their datasheets describe them. They share no code with drivers.

A chip that does not acknowledge raises `OSError`. Heaters, alerts, EEPROMs and the SHT3x's
periodic mode are left out.
"""

import math
import time
from typing import Protocol


class I2cDevice(Protocol):
    """Each call is one transfer, from its address byte to its end."""

    def write(self, data: bytes) -> None: ...

    def read(self, count: int) -> bytes: ...


class Climate(Protocol):
    temperature_c: float
    humidity_percent: float


def _with_crc(word: int) -> bytes:
    """The CRC is the remainder after division by x^8 + x^5 + x^4 + 1, with the top byte flipped."""
    rest = (word ^ 0xFF00) << 8
    while rest > 0xFF:
        rest ^= 0x131 << (rest.bit_length() - 9)
    return word.to_bytes(2) + bytes([rest])


def _word(share: float) -> int:
    return round(65535 * min(max(share, 0), 1))


class _Sht:
    """A command leaves one answer. It can be read once, and the chip is deaf until it is ready."""

    _MEASURE_S: dict[bytes, float]  # the longest that each command takes
    _ANSWERS: dict[bytes, tuple[int, ...]]  # of the other commands
    _HUMIDITY_RANGE: tuple[int, int]

    def __init__(self, climate: Climate) -> None:
        self._climate = climate
        self._answer: tuple[int, ...] = ()
        self._ready_s = 0.0

    def write(self, data: bytes) -> None:
        self._check_idle()
        if data in self._MEASURE_S:
            low, high = self._HUMIDITY_RANGE
            self._answer = (
                _word((self._climate.temperature_c + 45) / 175),
                _word((self._climate.humidity_percent - low) / (high - low)),
            )
            self._ready_s = time.monotonic() + self._MEASURE_S[data]
        elif data in self._ANSWERS:
            self._answer = self._ANSWERS[data]
        else:
            raise OSError("no such command")

    def read(self, count: int) -> bytes:
        self._check_idle()
        answer, self._answer = self._answer, ()
        if not answer:
            raise OSError("nothing was measured")
        return b"".join(map(_with_crc, answer))

    def _check_idle(self) -> None:
        if time.monotonic() < self._ready_s:
            raise OSError("still measuring")


class Sht3x(_Sht):
    _MEASURE_S = {
        **{b"\x24\x00": 0.0155, b"\x24\x0b": 0.0065, b"\x24\x16": 0.0045},
        **{b"\x2c\x06": 0.0, b"\x2c\x0d": 0.0, b"\x2c\x10": 0.0},  # these stretch the clock instead
    }
    _ANSWERS = {b"\x30\xa2": (), b"\x30\x41": (), b"\xf3\x2d": (0,)}  # reset, clear status, status
    _HUMIDITY_RANGE = (0, 100)


class Sht4x(_Sht):
    _MEASURE_S = {b"\xfd": 0.0083, b"\xf6": 0.0045, b"\xe0": 0.0016}
    _ANSWERS = {b"\x94": (), b"\x89": (0x1234, 0x5678)}  # reset, serial number
    _HUMIDITY_RANGE = (-6, 119)


class EitherSht:
    """No real chip: an SHT4x to one-byte commands and an SHT3x to others, at their one address."""

    def __init__(self, climate: Climate) -> None:
        self._sht3x, self._sht4x = Sht3x(climate), Sht4x(climate)
        self._asked: _Sht = self._sht4x

    def write(self, data: bytes) -> None:
        self._asked = self._sht4x if len(data) == 1 else self._sht3x
        self._asked.write(data)

    def read(self, count: int) -> bytes:
        return self._asked.read(count)


class Tmp117:
    """It starts in continuous mode. The result register keeps its value during a conversion."""

    _RESULT, _CONFIGURATION, _OFFSET, _DEVICE_ID = 0x00, 0x01, 0x07, 0x0F
    _READY, _MODE, _SHUTDOWN, _ONE_SHOT, _SOFT_RESET = 0x2000, 0x0C00, 0x0400, 0x0C00, 0x0002
    _CYCLES_S = (0.0155, 0.125, 0.25, 0.5, 1, 4, 8, 16)

    def __init__(self, climate: Climate) -> None:
        self._climate = climate
        self._reset()

    def write(self, data: bytes) -> None:
        self._catch_up()
        self._pointer, word = data[0] & 0x0F, int.from_bytes(data[1:3])
        if len(data) < 3 or self._pointer in (self._RESULT, self._DEVICE_ID):
            return
        if self._pointer != self._CONFIGURATION:
            self._registers[self._pointer] = word
        elif word & self._SOFT_RESET:
            self._reset()
        else:
            self._configure(word & 0x0FFC | self._registers[self._CONFIGURATION] & self._READY)

    def read(self, count: int) -> bytes:
        self._catch_up()
        word = self._registers.get(self._pointer, 0)
        if self._pointer in (self._RESULT, self._CONFIGURATION):
            self._registers[self._CONFIGURATION] &= ~self._READY
        return word.to_bytes(2)

    def _reset(self) -> None:
        self._registers = {self._RESULT: 0x8000, 0x02: 0x6000, 0x03: 0x8000, self._DEVICE_ID: 0x117}
        self._pointer = self._RESULT
        self._configure(0x0220)

    def _configure(self, word: int) -> None:
        self._registers[self._CONFIGURATION] = word
        self._conversion_s = 0.0155 * (1, 8, 32, 64)[word >> 5 & 3]
        is_off = word & self._MODE == self._SHUTDOWN
        self._ready_s = math.inf if is_off else time.monotonic() + self._conversion_s
        self._sensed_c = self._climate.temperature_c

    def _catch_up(self) -> None:
        if time.monotonic() < self._ready_s:
            return
        word = self._registers[self._CONFIGURATION] | self._READY
        if word & self._MODE == self._ONE_SHOT:
            sensed_c = self._sensed_c
            self._configure(word & ~self._MODE | self._SHUTDOWN)
        else:
            sensed_c = self._climate.temperature_c
            self._registers[self._CONFIGURATION] = word
            cycle_s = max(self._CYCLES_S[word >> 7 & 7], self._conversion_s)
            self._ready_s = time.monotonic() + cycle_s
        result = round(128 * sensed_c) + self._registers.get(self._OFFSET, 0)
        self._registers[self._RESULT] = result & 0xFFFF
