"""A radio's figures, and the physics that follows from them: airtime and bit errors."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

from simnet.energy import Transceiver
from simnet.propagation import PathLoss

_OQPSK_TERMS = [((-1) ** k * math.comb(16, k) / 30, 20 * (1 / k - 1)) for k in range(2, 17)]
# The SINR at the sensitivity limit, where 1 % of 20-byte frames are lost.
_SENSITIVITY_SINR_DB = {"oqpsk": 0.4, "dbpsk": 9.53, "lora": 6.0}
_CLEAN_SINR = 40.0  # 16 dB: no modulation here loses a frame


def to_linear(db: float) -> float:
    return 10 ** (db / 10)


@lru_cache(maxsize=1 << 16)  # fixed nodes meet the same few interferers again and again
def oqpsk_bit_error_rate(sinr: float) -> float:
    """IEEE 802.15.4 at 2.4 GHz; `sinr` is a ratio, not decibels."""
    terms = _OQPSK_TERMS if sinr < 4 else _OQPSK_TERMS[:1]  # the rest are then negligible
    return min(0.5, sum([weight * math.exp(sinr * rate) for weight, rate in terms]))


@dataclass(frozen=True)
class Csma:
    """Unslotted CSMA-CA with acknowledged unicasts."""

    slot_us: int
    sense_us: int
    min_exponent: int
    max_exponent: int
    max_backoffs: int
    turnaround_us: int
    ack_bytes: int
    ack_wait_us: int
    retries: int
    gap_us: int
    busy_dbm: float


@dataclass(frozen=True)
class LowPowerListening:
    wake_interval_us: int
    check_us: int  # receiver-on time of a wake that finds nothing
    copy_gap_us: int
    guard_us: int  # how early a sender starts once it knows the receiver's wake time

    def __post_init__(self) -> None:
        if not 0 < self.check_us + 2 * self.guard_us < self.wake_interval_us:
            raise ValueError("wake_interval_us must exceed check_us plus twice guard_us")


@dataclass(frozen=True)
class Lora:
    spreading_factor: int
    bandwidth_hz: int
    coding_rate: int  # 5 to 8, for 4/5 to 4/8
    preamble_symbols: int
    duty_cycle: float

    def __post_init__(self) -> None:
        if not (7 <= self.spreading_factor <= 12 and 5 <= self.coding_rate <= 8):
            raise ValueError("spreading_factor must be 7 to 12, and coding_rate 5 to 8")
        if not (0 < self.duty_cycle <= 1 and self.bandwidth_hz > 0):
            raise ValueError("duty_cycle must be above 0 and at most 1, and bandwidth_hz above 0")

    def airtime_us(self, size_bytes: int) -> int:
        """With an explicit header and a CRC."""
        factor = self.spreading_factor
        symbol_us = (1 << factor) * 1e6 / self.bandwidth_hz
        bits_per_block = 4 * (factor - 2 * (symbol_us >= 16_000))
        blocks = max(0, math.ceil((8 * size_bytes - 4 * factor + 44) / bits_per_block))
        return round(symbol_us * (self.preamble_symbols + 12.25 + self.coding_rate * blocks))


@dataclass(frozen=True)
class Hub:
    """Every frame goes through a broker or a serial gateway."""

    shared: bool  # one channel for all, or a line each
    latency_us: int
    listen_share: float
    beacon_us: int = 0  # a dozing station receives only after a beacon


@dataclass(frozen=True)
class Radio:
    family: str  # picks the board's currents
    board: str  # the board assumed when none is named
    mtu_bytes: int
    overhead_bytes: int = 0
    bit_rate_bps: int = 0
    preamble_us: int = 0
    modulation: Literal["oqpsk", "dbpsk", "lora"] = "oqpsk"
    tx_power_dbm: float = 0.0
    sensitivity_dbm: float = -95.0
    capture_db: float = 3.0
    path_loss: PathLoss = field(default_factory=PathLoss)
    csma: Csma | None = None
    low_power: LowPowerListening | None = None
    lora: Lora | None = None
    hub: Hub | None = None
    module: Transceiver | None = None  # for boards that lack this radio
    description: str = ""

    def __post_init__(self) -> None:
        if [self.csma, self.lora, self.hub].count(None) != 2:
            raise ValueError("a radio needs exactly one of [csma], [lora] and [hub]")
        if self.low_power and not self.csma:
            raise ValueError("[low_power] needs [csma]")
        if not self.lora and self.bit_rate_bps <= 0:
            raise ValueError("bit_rate_bps must be above 0")
        if self.mtu_bytes < 48:
            raise ValueError("mtu_bytes must be 48 or more")

    @property
    def keeps_chip_awake(self) -> bool:
        """Whether a chip must stay out of light sleep to hear it, as under stock MicroPython."""
        return self.family.lower() in ("serial", "espnow", "wifi")

    @cached_property
    def noise_mw(self) -> float:
        return to_linear(self.sensitivity_dbm - _SENSITIVITY_SINR_DB[self.modulation])

    @property
    def audible_dbm(self) -> float:
        """Weaker frames only interfere: the receiver does not lock on to them."""
        return self.sensitivity_dbm - 3

    def airtime_us(self, payload_bytes: int) -> int:
        return self.raw_airtime_us(payload_bytes + self.overhead_bytes)

    def raw_airtime_us(self, size_bytes: int) -> int:
        if self.lora:
            return self.lora.airtime_us(size_bytes)
        return self.preamble_us + round(size_bytes * 8e6 / self.bit_rate_bps)

    def survival(self, sinr: float, duration_us: int) -> float:
        """The chance that every bit of a stretch at this SINR is received."""
        if sinr > _CLEAN_SINR:
            return 1.0
        if self.modulation == "lora":
            return float(sinr >= to_linear(_SENSITIVITY_SINR_DB["lora"]))
        if self.modulation == "dbpsk":
            error_rate = 0.5 * math.exp(-sinr)
        else:
            error_rate = oqpsk_bit_error_rate(sinr)
        return math.pow(1 - error_rate, duration_us * self.bit_rate_bps / 1e6)

    def delivery_ratio(self, power_dbm: float, payload_bytes: int) -> float:
        """The share of frames received on a quiet channel."""
        if power_dbm < self.audible_dbm:
            return 0.0
        return self.survival(to_linear(power_dbm) / self.noise_mw, self.airtime_us(payload_bytes))
