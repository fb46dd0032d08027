"""One node's supply: what it has drawn, and what is left."""

import math
from collections.abc import Callable
from itertools import pairwise

from simnet.energy import PARTS, Battery, Board, Meter


class Supply:
    """A battery, or the mains if `battery` is None. Times are mission times.

    Charge is *drawn* by the board at its own supply voltage, and *used* from the battery. `rest`
    is the chip's state between activities.
    """

    def __init__(
        self,
        currents_ma: dict[str, float],
        listen_share: float,
        battery: Battery | None = None,
        temperature_c: float = 20.0,
        board: Board | None = None,
        rest: str = "sleep",
    ) -> None:
        self.meter = Meter()
        self.capacity_mc = battery.usable_mc(temperature_c, board) if battery else math.inf
        self._curve_mv = battery.curve_mv(temperature_c, board) if battery else []
        self._draw_factor = battery.draw_factor(board) if battery and board else 1.0
        self.leaked_mc = 0.0
        self.currents_ma = currents_ma
        self._listen_share = listen_share
        self._self_discharge_ma = battery.self_discharge_ma if battery else 0.0
        self._powered_us = 0
        self._on_since_us: int | None = None
        self._rest = rest
        self.radio_on, self.is_deep = True, False
        deep_ma = board.deep_sleep_ma if board else None
        self._deep_saving_ma = board.sleep_ma - deep_ma if board and deep_ma is not None else 0.0
        self._catch_up: Callable[[], None] | None = None

    def leave_to_firmware(self, catch_up: Callable[[], None]) -> None:
        """The radio is on and the chip awake only as metered. `catch_up` updates the meter."""
        self._rest, self.radio_on, self._catch_up = "sleep", False, catch_up

    def add_load(self, current_ma: float) -> None:
        """Something that draws all the time. It is counted with each state of the chip."""
        self.currents_ma = {
            state: own_ma + current_ma * (PARTS[state] == "cpu")
            for state, own_ma in self.currents_ma.items()
        }

    @property
    def peak_ma(self) -> float:
        """More than the battery can ever be asked for."""
        return sum(self.currents_ma.values()) * self._draw_factor + self._self_discharge_ma

    @property
    def is_on(self) -> bool:
        return self._on_since_us is not None

    def resting_ma(self) -> dict[str, float]:
        """The mean current of each state that fills the time between activities."""
        listen_ma = self.currents_ma["listen"] * self._listen_share
        rest_ma = self.currents_ma[self._rest] - self._deep_saving_ma * self.is_deep
        return {"listen": listen_ma, self._rest: rest_ma}

    def switch(self, on: bool, now_us: int) -> None:
        self._powered_us = self.powered_us(now_us)
        self._on_since_us = now_us if on else None

    def powered_us(self, now_us: int) -> int:
        return self._powered_us + (0 if self._on_since_us is None else now_us - self._on_since_us)

    def drawn_mc(self, now_us: int) -> dict[str, float]:
        """Charge by state."""
        if self._catch_up:
            self._catch_up()
        times_s = self.meter.times_s(
            self.powered_us(now_us), self._listen_share, self._rest, self._catch_up is not None
        )
        drawn_mc = {state: time_s * self.currents_ma[state] for state, time_s in times_s.items()}
        drawn_mc["sleep"] -= self.meter.deep_us / 1e6 * self._deep_saving_ma
        return drawn_mc

    def self_discharged_mc(self, now_us: int) -> float:
        return self._self_discharge_ma * self.powered_us(now_us) / 1e6

    def used_mc(self, now_us: int) -> float:
        drawn_mc = sum(self.drawn_mc(now_us).values())
        return drawn_mc * self._draw_factor + self.self_discharged_mc(now_us)

    def left_mc(self, now_us: int) -> float:
        return max(0.0, self.capacity_mc - self.leaked_mc - self.used_mc(now_us))

    def voltage_mv(self, now_us: int) -> float | None:
        """Under a light load. None on the mains, and for a battery without a curve."""
        share = self.left_mc(now_us) / self.capacity_mc
        for (high_mv, more), (low_mv, less) in pairwise(self._curve_mv):
            if share >= less:
                return low_mv + (high_mv - low_mv) * (share - less) / (more - less)
        return None
