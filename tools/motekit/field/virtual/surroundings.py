"""What is round a virtual board and wired to it, and the I2C bus and the ADC that reach it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from motekit.field.virtual.i2c_chips import Climate, EitherSht, I2cDevice, Sht3x, Sht4x, Tmp117
from motekit.files.errors import InputError, suggest

_CHIPS: dict[str, tuple[Callable[[Climate], I2cDevice], int]] = {
    "sht3x": (Sht3x, 0x44),
    "sht4x": (Sht4x, 0x44),
    "tmp117": (Tmp117, 0x48),
}
_EIO, _ENODEV = 5, 19
_USUAL_V = 1.5
_FULL_CELL_V = {2: 2.05}  # behind a divider, where `reefer` looks for one
_FULL_SCALE_V = (1.1, 1.5, 2.2, 3.3)  # an ESP32's, by attenuation


@dataclass
class Surroundings:
    """What a test may change at any time. It outlasts the board's resets."""

    temperature_c: float = 21.0
    probe_fitted: bool = True  # the DS18B20
    humidity_percent: float = 50.0
    clock_error: float = 0.0  # of the sleep oscillator: with 0.01, ticks gain 1 % while asleep
    volts: dict[int, float] = field(default_factory=_FULL_CELL_V.copy)  # by pin
    i2c: dict[int, I2cDevice] = field(init=False)  # by address
    i2c_pins: tuple[int, int] | None = None  # SDA and SCL; by default any pins reach the bus
    device_errors: list[Exception] = field(default_factory=list)  # bugs in a test's own devices

    def __post_init__(self) -> None:
        self.i2c = {0x44: EitherSht(self), 0x48: Tmp117(self)}

    def fit(self, chip: str, address: int | None = None) -> None:
        """Plug in a chip that has just got power, in place of whatever had its address."""
        if chip not in _CHIPS:
            raise InputError(f"There is no stand-in for '{chip}'. {suggest(chip, _CHIPS)}")
        make, usual_address = _CHIPS[chip]
        self.i2c[address or usual_address] = make(self)


class I2cBus:
    """The far side of `rom/_buses.py`. Bytes are in hex, and a failure is a negative errno."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._surroundings = surroundings

    def scan(self, pins: list[int]) -> list[int]:
        return [address for address in range(0x08, 0x78) if address in self._devices(pins)]

    def write(self, pins: list[int], address: int, text: str) -> int | str:
        def transfer(device: I2cDevice) -> int:
            if text:
                device.write(bytes.fromhex(text))
            return len(text) // 2

        return self._transfer(pins, address, transfer)

    def read(self, pins: list[int], address: int, count: int) -> int | str:
        def transfer(device: I2cDevice) -> str:  # a line that nothing drives stays high
            return bytes(device.read(count))[:count].ljust(count, b"\xff").hex()

        return self._transfer(pins, address, transfer)

    def _devices(self, pins: list[int]) -> dict[int, I2cDevice]:
        return self._surroundings.i2c if self._surroundings.i2c_pins in (None, tuple(pins)) else {}

    def _transfer(
        self, pins: list[int], address: int, transfer: Callable[[I2cDevice], int | str]
    ) -> int | str:
        device = self._devices(pins).get(address)
        try:
            return -_ENODEV if device is None else transfer(device)
        except OSError:
            return -_ENODEV
        except Exception as error:  # it would end the supervisor's thread
            self._surroundings.device_errors.append(error)
            return -_EIO


class Adc:
    """Twelve bits on every pin, linear and without noise."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._surroundings = surroundings

    def count(self, pin: int, attenuation: int) -> int:
        return round(4095 * self._volts(pin, attenuation) / _FULL_SCALE_V[attenuation])

    def millivolts(self, pin: int, attenuation: int) -> int:
        return round(1000 * self._volts(pin, attenuation))

    def _volts(self, pin: int, attenuation: int) -> float:
        return min(max(self._surroundings.volts.get(pin, _USUAL_V), 0), _FULL_SCALE_V[attenuation])
