"""Time in each state, kept apart from the currents that turn it into charge."""

from dataclasses import dataclass, field

# The part of a node that each state belongs to. A part is in one state at a time.
PARTS = {
    **{"transmit": "radio", "receive": "radio", "listen": "radio"},
    **{"cpu": "cpu", "sense": "sensor", "sleep": "cpu"},
}
STATES = tuple(PARTS)
_YEAR_S = 365.25 * 86_400


@dataclass(frozen=True)
class Transceiver:
    transmit_ma: float
    receive_ma: float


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
    radios: dict[str, Transceiver] = field(default_factory=dict)
    description: str = ""

    def __post_init__(self) -> None:
        if self.supply_v <= 0 or self.sleep_ma <= 0:
            raise ValueError("supply_v and sleep_ma must be above 0")

    def currents_ma(self, radio: Transceiver) -> dict[str, float]:
        """The radio's and the sensor's currents add to the processor's."""
        currents = (radio.transmit_ma, radio.receive_ma, radio.receive_ma)
        return dict(
            zip(STATES, (*currents, self.cpu_ma, self.sense_ma, self.sleep_ma), strict=True)
        )

    def cpu_us(self, size_bytes: int, operations: int) -> int:
        return self.event_us + int(size_bytes * self.byte_us + operations * self.operation_us)


@dataclass(frozen=True)
class Battery:
    capacity_mah: float
    self_discharge_per_year: float
    cold_factor: float  # the share of the capacity that is left at -20 C
    max_current_ma: float
    description: str = ""

    def __post_init__(self) -> None:
        if self.capacity_mah <= 0 or not 0 < self.cold_factor <= 1:
            raise ValueError("capacity_mah must be above 0, and cold_factor from above 0 to 1")

    def usable_mc(self, temperature_c: float) -> float:
        """Full from 20 C up; falls in a straight line through the cold factor."""
        coldness = max(0.0, 20 - temperature_c) / 40
        return self.capacity_mah * 3600 * max(0.05, 1 - coldness * (1 - self.cold_factor))

    @property
    def self_discharge_ma(self) -> float:
        return self.capacity_mah * 3600 * self.self_discharge_per_year / _YEAR_S


class Meter:
    """Microseconds of activity. Idle listening and sleep are what is left of a node's life."""

    __slots__ = ("cpu_us", "listen_us", "receive_us", "sense_us", "transmit_us")

    def __init__(self) -> None:
        self.transmit_us = self.receive_us = self.listen_us = self.cpu_us = self.sense_us = 0.0

    def read(self) -> list[float]:
        return [getattr(self, name) for name in self.__slots__]

    def add(self, amounts_us: list[float]) -> None:
        for name, amount_us in zip(self.__slots__, amounts_us, strict=True):
            setattr(self, name, getattr(self, name) + amount_us)

    def times_s(self, powered_us: float, listen_share: float) -> dict[str, float]:
        """`listen_share` is the part of its idle time for which the receiver is on."""
        idle_us = max(0.0, powered_us - self.transmit_us - self.receive_us - self.listen_us)
        cpu_us = min(self.cpu_us, powered_us)
        listen_us = self.listen_us + idle_us * listen_share
        times_us = (self.transmit_us, self.receive_us, listen_us, cpu_us, self.sense_us)
        return {s: t / 1e6 for s, t in zip(STATES, (*times_us, powered_us - cpu_us), strict=True)}
