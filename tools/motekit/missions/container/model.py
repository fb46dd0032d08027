"""What a sharing rate is expected to cost in current, and to gain in accuracy."""

import numpy as np
from numpy.typing import ArrayLike

from firmware_py.apps.container.sensor import NEIGHBOUR_CHECK_MS
from firmware_py.net.frame import Framer
from firmware_py.net.keyed import KeyedFramer
from motekit.core.profiles import Hardware
from simnet.cargo import Vector
from simnet.energy import Battery
from simnet.mac import mac_for

_READING_BYTES = 5


class CurrentModel:
    """Mean currents from the battery, in mA. `operations` is the estimator's work for a reading."""

    def __init__(self, hardware: Hardware, battery: Battery, authenticate: bool) -> None:
        self._frame_bytes = (
            _READING_BYTES + (KeyedFramer if authenticate else Framer).overhead_bytes
        )
        self._hardware = hardware
        self._battery = battery
        factor = battery.draw_factor(hardware.board)
        self._ma = {state: factor * own_ma for state, own_ma in hardware.currents_ma.items()}
        self._rest_ma = self._ma[hardware.rest]
        self._sign_nc = authenticate * hardware.board.sign_us * (self._ma["cpu"] - self._rest_ma)
        self._idle_radio_ma = hardware.listen_share * self._ma["listen"]
        self._times = mac_for(hardware.radio).broadcast_times(hardware.radio, self._frame_bytes)

    def idle_ma(self, sample_ms: int, operations: int) -> float:
        """Resting, listening to a silent channel, sampling and self-discharge."""
        sample_nc = self._hardware.board.sense_us * self._ma["sense"] + self._cpu_nc(0, operations)
        chores_ma = (sample_nc / sample_ms + self._cpu_nc(0, 0) / NEIGHBOUR_CHECK_MS) / 1000
        return self._rest_ma + self._idle_radio_ma + self._battery.self_discharge_ma + chores_ma

    def send_ma(self, period_ms: int) -> float:
        radio_nc = self._times.transmit_us * (self._ma["transmit"] - self._idle_radio_ma)
        cpu_nc = self._cpu_nc(0, 0) + self._cpu_nc(self._frame_bytes, 0) + self._sign_nc
        return max(0.0, radio_nc + cpu_nc) / period_ms / 1000

    def hear_ma(self, period_ms: int, operations: int = 0) -> float:
        radio_nc = self._times.receive_us * (self._ma["receive"] - self._idle_radio_ma)
        cpu_nc = self._cpu_nc(self._frame_bytes, operations) + self._sign_nc
        return max(0.0, radio_nc + cpu_nc) / period_ms / 1000

    def air_share(self, period_ms: int) -> float:
        """The share of the time for which one node's readings are on the air."""
        return self._times.transmit_us / period_ms / 1000

    def _cpu_nc(self, size_bytes: int, operations: int) -> float:
        awake_ma = self._ma["cpu"] - self._rest_ma
        return self._hardware.board.cpu_us(size_bytes, operations) * awake_ma


def steady_variance_c2(
    covariance: Vector, periods_s: ArrayLike, memory_s: float, noise_c: float
) -> Vector:
    """The error variance at spot 0 that the estimator settles to, for each row of periods.

    It solves the Riccati equation of the filter in continuous time. In coordinates where the
    field is white, that falls apart into one quadratic for each eigenvalue.
    """
    root = np.linalg.cholesky(covariance)
    information = 1 / (np.asarray(periods_s, dtype=float) * noise_c**2)
    strengths, axes = np.linalg.eigh(np.einsum("ia,...i,ib->...ab", root, information, root))
    left = 2 / (1 + np.sqrt(1 + 2 * memory_s * np.maximum(strengths, 0)))
    return np.asarray(((root[0] @ axes) ** 2 * left).sum(axis=-1))
