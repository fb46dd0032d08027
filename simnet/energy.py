"""Time in each state, kept apart from the currents that turn it into charge."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

from simnet.clock import Clocks

if TYPE_CHECKING:
    from simnet.radio import Radio

# The part of a node that each state belongs to. A part is in one state at a time.
PARTS = {
    **{"transmit": "radio", "receive": "radio", "listen": "radio"},
    **{"cpu": "cpu", "sense": "sensor", "sleep": "cpu"},
    **{"idle": "cpu", "wake": "cpu", "start": "radio", "flash": "flash"},
}
STATES = tuple(PARTS)
_YEAR_S = 365.25 * 86_400
_MOST_CURVE_POINTS = 101
_HIGHEST_V = 1000


@dataclass(frozen=True)
class Transceiver:
    """Its currents add to the processor's."""

    transmit_ma: float
    receive_ma: float
    start_us: int = 2000  # from off until it can send and hear; on Wi-Fi, until it has joined
    start_ma: float | None = None  # meanwhile; by default, as when receiving
    joined_ma: float = 0.0  # the least that it draws while it keeps up a connection to a hub


@dataclass(frozen=True)
class Board:
    supply_v: float
    cpu_ma: float
    sleep_ma: float
    event_us: int  # CPU time to wake and handle one frame or timer
    byte_us: float
    operation_us: float  # one constraint check, or one multiply and add
    sense_ma: float
    sense_us: int
    table_kb: int = 32  # the heap that is left for the tables that an algorithm builds
    flashable: bool = True  # whether it runs a MicroPython that `motekit flash` can reach
    idle_ma: float | None = None  # awake with nothing to do; by default, as when working
    wake_us: int = 1000  # CPU time to leave light sleep and enter it again
    flash_us: int = 50_000  # for which one log record or saved state holds up the CPU
    flash_ma: float = 15.0  # meanwhile, on top of the CPU's
    sign_us: int = 650  # to sign a frame, or to verify one
    deep_sleep_ma: float | None = None  # None if it has no deep sleep
    boot_us: int = 700_000  # from deep sleep until the firmware runs
    regulator: Literal["linear", "switching"] = "linear"  # with none at all, say linear
    efficiency: float = 1.0  # of a switching regulator, unless the currents include it
    cutoff_v: float = 0.0  # the battery voltage below which it stops
    gauge_tolerance: float = 0.015  # the largest fixed error of a divider and ADC, as a share
    gauge_noise_mv: float = 8.0  # the standard deviation of one reading of the battery
    clocks: Clocks = field(default_factory=Clocks)
    radios: dict[str, Transceiver] = field(default_factory=dict)
    description: str = ""

    def __post_init__(self) -> None:
        if self.supply_v <= 0 or self.sleep_ma <= 0:
            raise ValueError("supply_v and sleep_ma must be above 0")
        if not (0 < self.efficiency <= 1 and self.gauge_tolerance < 1):
            raise ValueError("efficiency must be from above 0 to 1, and gauge_tolerance below 1")

    def transceiver_for(self, radio: "Radio") -> Transceiver | None:
        return self.radios.get(radio.family.lower(), radio.module)

    def currents_ma(self, radio: Transceiver) -> dict[str, float]:
        """By state. The currents of the parts add up."""
        return {
            "transmit": radio.transmit_ma,
            "receive": radio.receive_ma,
            "listen": radio.receive_ma,
            "cpu": self.cpu_ma,
            "sense": self.sense_ma,
            "sleep": self.sleep_ma,
            "idle": self.cpu_ma if self.idle_ma is None else self.idle_ma,
            "wake": self.cpu_ma,
            "start": radio.receive_ma if radio.start_ma is None else radio.start_ma,
            "flash": self.flash_ma,
        }

    def cpu_us(self, size_bytes: int, operations: int) -> int:
        return self.event_us + int(size_bytes * self.byte_us + operations * self.operation_us)


@dataclass(frozen=True)
class Battery:
    capacity_mah: float
    self_discharge_per_year: float
    cold_factor: float  # the share of the capacity that is left at -20 C
    max_current_ma: float
    # Its voltage under a light load, at equal steps of charge from full to its own cut-off.
    # With none, it is taken to give whatever voltage a board needs.
    curve_v: tuple[float, ...] = ()
    cold_sag_v: float = 0.0  # how much lower the curve lies at -20 C
    description: str = ""

    def __post_init__(self) -> None:
        if self.capacity_mah <= 0 or not 0 < self.cold_factor <= 1:
            raise ValueError("capacity_mah must be above 0, and cold_factor from above 0 to 1")
        if self.curve_v and not (
            2 <= len(self.curve_v) <= _MOST_CURVE_POINTS
            and all(higher > lower for higher, lower in pairwise((_HIGHEST_V, *self.curve_v, 0)))
        ):
            raise ValueError(
                f"curve_v must be 2 to {_MOST_CURVE_POINTS} voltages between 0 and {_HIGHEST_V}, "
                "each below the one before"
            )

    def usable_mc(self, temperature_c: float, board: Board | None = None) -> float:
        """The charge that it gives until it is empty, or too low for the board.

        All of its capacity from 20 C up, falling in a straight line through the cold factor.
        """
        cold_share = max(0.05, 1 - _coldness(temperature_c) * (1 - self.cold_factor))
        reached = self._discharge(temperature_c, board)[-1][1] if self.curve_v else 1.0
        return self.capacity_mah * 3600 * cold_share * reached

    def curve_mv(self, temperature_c: float, board: Board | None = None) -> list[tuple[int, float]]:
        """Millivolts and the share of `usable_mc` that is then left, from full to empty.

        Nothing, if the profile has no curve or the board cannot run from this battery.
        """
        points = self._discharge(temperature_c, board) if self.curve_v else []
        if len(points) < 2:
            return []
        return [(round(1000 * volts), 1 - used / points[-1][1]) for volts, used in points]

    def draw_factor(self, board: Board) -> float:
        """What it gives for each milliampere of a board's profile.

        A linear regulator passes the current on. A switching one passes the power on, here at
        the battery's mean voltage.
        """
        if board.regulator == "linear":
            return 1.0
        steps = pairwise(self.curve_mv(20, board))
        mean_mv = sum((a_mv + b_mv) / 2 * (a - b) for (a_mv, a), (b_mv, b) in steps)
        return (1000 * board.supply_v / mean_mv if mean_mv else 1.0) / board.efficiency

    def _discharge(self, temperature_c: float, board: Board | None) -> list[tuple[float, float]]:
        """Volts and the share of the charge used, as far as the board's cut-off."""
        sag_v, steps = self.cold_sag_v * _coldness(temperature_c), len(self.curve_v) - 1
        cutoff_v = board.cutoff_v if board else 0.0
        curve_v = [volts - sag_v for volts in self.curve_v]
        points = [(curve_v[0], 0.0)]
        for step, (higher_v, lower_v) in enumerate(pairwise(curve_v)):
            if higher_v > cutoff_v:
                end_v = max(lower_v, cutoff_v)
                points.append((end_v, (step + (higher_v - end_v) / (higher_v - lower_v)) / steps))
        return points

    @property
    def self_discharge_ma(self) -> float:
        return self.capacity_mah * 3600 * self.self_discharge_per_year / _YEAR_S


def _coldness(temperature_c: float) -> float:
    """0 from 20 C up, and 1 at -20 C."""
    return max(0.0, 20 - temperature_c) / 40


class Meter:
    """Microseconds of activity. Idle listening and rest are what is left of a node's life."""

    __slots__ = (
        *("cpu_us", "flash_us", "idle_us", "listen_us", "receive_us", "sense_us", "start_us"),
        *("transmit_us", "wake_us", "radio_us", "frames", "deep_us"),
    )

    def __init__(self) -> None:
        self.transmit_us = self.receive_us = self.listen_us = self.start_us = 0.0
        self.cpu_us = self.idle_us = self.wake_us = self.sense_us = self.flash_us = 0.0
        # Where firmware switches the radio: how long it was on, and the frames handed to it.
        self.radio_us = self.frames = 0.0
        self.deep_us = 0.0  # of its sleep

    @property
    def awake_us(self) -> float:
        return self.cpu_us + self.idle_us + self.wake_us

    def read(self) -> list[float]:
        return [getattr(self, name) for name in self.__slots__]

    def add(self, amounts_us: list[float]) -> None:
        for name, amount_us in zip(self.__slots__, amounts_us, strict=True):
            setattr(self, name, getattr(self, name) + amount_us)

    def times_s(
        self, powered_us: float, listen_share: float, rest: str = "sleep", switched: bool = False
    ) -> dict[str, float]:
        """`listen_share` is the part of a radio's free time for which its receiver is on, and
        `rest` is the chip's state between activities. A radio that is not `switched` is always on.
        """
        free_us = self.radio_us if switched else powered_us
        free_us -= self.transmit_us + self.receive_us + self.listen_us + self.start_us
        resting_us = powered_us - self.awake_us
        times_us = {
            "transmit": self.transmit_us,
            "receive": self.receive_us,
            "listen": self.listen_us + max(0.0, free_us) * listen_share,
            "cpu": max(0.0, self.cpu_us + min(0.0, resting_us)),
            "sense": self.sense_us,
            "sleep": 0.0,
            "idle": self.idle_us,
            "wake": self.wake_us,
            "start": self.start_us,
            "flash": self.flash_us,
        }
        times_us[rest] += max(0.0, resting_us)
        return {state: time_us / 1e6 for state, time_us in times_us.items()}
