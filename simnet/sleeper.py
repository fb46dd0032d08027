"""A board on a sleeping network: its firmware switches the radio, and its clock strays."""

import math
from functools import partial
from typing import TYPE_CHECKING

from firmware_py.node import TICKS_MASK, Node
from simnet.clock import Oscillator
from simnet.energy import Board
from simnet.mote import Mote, Packet
from simnet.power import Supply
from simnet.tap import Loss

if TYPE_CHECKING:
    from simnet.world import World

_RSSI_NOISE_DB = 1.5  # estimate
_DIVIDER_MA = 0.002  # through two resistors of a megohm


class SleepingMote(Mote):
    """The chip is awake while it works or its radio is on, and in light sleep otherwise.

    As on any mote, firmware runs in an instant and its cost follows: frames leave, the radio
    switches and the next timer fires only once the wake and the work are over.
    """

    def __init__(
        self,
        world: "World",
        address: int,
        provision: bytes,
        board: Board,
        supply: Supply,
        oscillator: Oscillator,
        has_divider: bool = False,
        awake_after_reset_us: int = 0,
    ) -> None:
        super().__init__(world, address, provision, board, supply)
        radio = world.mac.radio
        transceiver = radio and board.transceiver_for(radio)
        if transceiver is None or radio.low_power:
            raise ValueError("a sleeping mote needs a radio that its firmware can switch")
        self.oscillator = oscillator
        self.has_divider = has_divider
        self._board = board
        self._awake_after_reset_us = awake_after_reset_us
        self._sleepless_us = 0  # until when it stays awake after its last reset
        self._start_us: int = transceiver.start_us
        self._noise = world.dice(f"measurements {address}")
        self._gauge_gain = 1 + board.gauge_tolerance * self._noise.uniform(-1, 1)
        if has_divider:
            supply.add_load(_DIVIDER_MA)
        self._heard_from = address
        supply.leave_to_firmware(self.catch_up)
        oscillator.on_step = self._follow_oscillator
        self.ready_us = self.NEVER_US
        self._radio_on = False  # starting, ready or about to stop
        self._radio_wanted = self._must_stop = False
        self._radio_calls = 0  # so that a start which was called off is not announced
        self._radio_billed_us = 0
        self._under_way = 0  # frames that were handed over and are not yet done with
        self._rate = oscillator.rate
        self._due_us: int | None = None  # the next timer, on its own clock
        self._reset_clocks()

    # Power

    def _switch(self, on: bool) -> None:
        self.catch_up()
        self._radio_on = self._radio_wanted = self._must_stop = self.supply.radio_on = False
        self._radio_calls += 1
        self.ready_us, self._under_way, self._due_us = self.NEVER_US, 0, None
        self._sleepless_us = self._env.now + self._awake_after_reset_us if on else 0
        if on and self._awake_after_reset_us:  # or the time without power would be billed
            self._cpu_free_us = max(self._cpu_free_us, self._env.now)
        super()._switch(on)
        if on:
            self._reset_clocks()

    def catch_up(self) -> None:
        if self._radio_on:
            now_us = self._env.now
            self.meter.radio_us += now_us - self._radio_billed_us
            self._radio_billed_us = now_us
            self._idle_until(now_us)
        else:
            self._idle_until(min(self._env.now, self._sleepless_us))

    def _idle_until(self, until_us: int) -> None:
        idle_us = until_us - self._cpu_free_us
        if idle_us > 0:
            self.meter.idle_us += idle_us
            if self.world.tap:
                self.world.tap.busy(self, "idle", self._cpu_free_us, idle_us)
            self._cpu_free_us = until_us

    def _rouse(self, boot_us: int = 0) -> None:
        """Bill the time up to now, and a wake if the chip was asleep."""
        now_us = self._env.now
        if self._radio_on or now_us <= self._sleepless_us:
            self._idle_until(now_us)
        elif self._cpu_free_us < now_us:
            self._count()
            self._idle_until(self._sleepless_us)
            wake_us = boot_us or self._board.wake_us
            self.meter.wake_us += wake_us
            if self.world.tap:
                self.world.tap.busy(self, "wake", now_us, wake_us)
            self._cpu_free_us = now_us + wake_us

    def _settle(self, node: Node, size_bytes: int) -> None:
        self._rouse()
        self._work(node, size_bytes)
        if self._must_stop or self._radio_wanted != self._radio_on:
            self._steer_radio()
        sleep_ms = node.sleep_ms()
        self._due_us = None if sleep_ms is None else (self._count() // 1000 + sleep_ms) * 1000
        self._plan_wake()

    # Clocks

    def _reset_clocks(self) -> None:
        self._counted_us: int = self._env.now  # the clocks are counted up to here
        self._awake_us = self._slept_us = self._gained_us = 0.0
        self._own_us = 0
        self._skipped_at_boot_us = self.world.skipped_us
        self._used_at_boot = self.meter.awake_us, self.meter.radio_us, self.meter.frames
        self._mission_at_boot_us = self.world.mission_us

    def _count(self) -> int:
        """Bring the clocks up to now. Returns the time since boot as the board has counted it."""
        now_us = self._env.now
        passed_us = now_us - self._counted_us
        if passed_us:
            if not self._radio_on and self._cpu_free_us < now_us and self._sleepless_us < now_us:
                asleep_us = min(passed_us, now_us - self._cpu_free_us, now_us - self._sleepless_us)
                passed_us -= asleep_us
                self._slept_us += asleep_us * self._rate
                self._gained_us += asleep_us * (self._rate - 1)
            self._awake_us += passed_us * self.oscillator.crystal_rate
            self._counted_us = now_us
            self._own_us = int(self._awake_us + self._slept_us)
        return self._own_us

    def _follow_oscillator(self) -> None:
        self._count()
        self._rate = self.oscillator.rate
        self._plan_wake()

    def _plan_wake(self) -> None:
        """Work out when the next timer is due in true time, if rates and the radio stay so."""
        wake_us = None
        if self._due_us is not None:
            now_us, crystal_rate = self._env.now, self.oscillator.crystal_rate
            busy_us = self._cpu_free_us - now_us if self._cpu_free_us > now_us else 0
            left_us = self._due_us - self._count() - busy_us * crystal_rate
            wake_us = now_us + busy_us
            if left_us > 0 and wake_us < self._sleepless_us:
                awake_us = min(self._sleepless_us - wake_us, math.ceil(left_us / crystal_rate))
                wake_us, left_us = wake_us + awake_us, left_us - awake_us * crystal_rate
            if left_us > 0:
                wake_us += math.ceil(left_us / (crystal_rate if self._radio_on else self._rate))
        self.world.busy += (wake_us is not None) - (self._wake_us is not None)
        self._wake_us = wake_us
        if (
            wake_us is not None
            and wake_us <= self.oscillator.steady_until_us  # or else its next step plans again
            and (self._alarm_us is None or wake_us < self._alarm_us)
        ):
            self._alarm_us = wake_us
            self.world.after(wake_us - self._env.now, self._on_alarm)

    def _on_alarm(self, _: object) -> None:
        now_us = self._env.now
        if self._alarm_us != now_us:
            return
        self._alarm_us = None
        node, due_us = self.node, self._due_us
        if node and due_us is not None and self._wake_us == now_us and self._count() >= due_us:
            self._wake(node)
        else:
            self._plan_wake()

    def _wake(self, node: Node) -> None:
        node.on_wake()
        self._settle(node, 0)

    # The radio

    def _steer_radio(self, _: object = None) -> None:
        """Do as the firmware last asked, once its work and its frames are done."""
        if self._under_way or not (self._must_stop or self._radio_wanted != self._radio_on):
            return
        now_us = self._env.now
        wait_us = max(self._cpu_free_us, self.radio_free_us) - now_us
        if wait_us > 0:
            self.world.keep_running_for(wait_us, self._steer_radio)
            return
        self._count()
        self.catch_up()
        self._radio_on = self.supply.radio_on = self._radio_wanted
        self._must_stop, self._radio_billed_us, self._cpu_free_us = False, now_us, now_us
        tap = self.world.tap
        if tap:
            tap.rest(self)
        if self._radio_on:
            self.meter.start_us += self._start_us
            if tap:
                tap.busy(self, "start", now_us, self._start_us)
            self._announce_after(self._start_us)
        self._plan_wake()

    def _announce_after(self, delay_us: int) -> None:
        self.world.keep_running_for(delay_us, partial(self._announce, self._radio_calls))

    def _announce(self, call: int) -> None:
        if call == self._radio_calls and self.node is not None:
            self.ready_us = min(self.ready_us, self._env.now)
            self.node.on_radio()
            self._settle(self.node, 0)

    def receive(self, packet: Packet, frame: bytes) -> None:
        if self.ready_us <= self._env.now:
            self._heard_from = packet.sender.address
            super().receive(packet, frame)

    def sent(self, packet: Packet) -> None:
        if self.node is packet.node:
            self._under_way -= 1
            super().sent(packet)

    # The platform

    def ticks_ms(self) -> int:
        return (self._count() // 1000 - 50) & TICKS_MASK

    def clock_ms(self) -> int:
        return self._count() // 1000 + (self.world.skipped_us - self._skipped_at_boot_us) // 1000

    def slept_ms(self) -> int:
        self._count()
        return int(self._slept_us) // 1000

    def usage(self) -> tuple[int, int, int, int]:
        self._count()
        self.catch_up()
        meter, (awake_us, radio_us, frames) = self.meter, self._used_at_boot
        to_come_us = max(0, self._cpu_free_us - self._env.now)  # billed, but not yet spent
        awake_us = max(0.0, meter.awake_us - awake_us - to_come_us)
        asleep_us = self.world.mission_us - self._mission_at_boot_us - awake_us + self._gained_us
        return (
            int(max(0.0, asleep_us) / 1000),
            int(awake_us / 1000),
            int((meter.radio_us - radio_us) / 1000),
            int(meter.frames - frames),
        )

    def radio(self, on: bool) -> None:
        self._radio_wanted = on
        if not on:
            self._must_stop, self.ready_us = self._radio_on, self.NEVER_US
            self._radio_calls += 1
        elif self.ready_us <= self._env.now:
            self._announce_after(0)

    def transmit(self, to: int, frame: bytes) -> None:
        self._under_way += 1
        if self.ready_us <= self._env.now:
            self.meter.frames += 1
            super().transmit(to, frame)
        else:
            packet = Packet(self, self.lives[-1], to, frame, 0)
            self.world.mac.give_up(packet, Loss.ASLEEP)
            self.world.keep_running_for(0, partial(self.sent, packet))

    def read(self, channel: str) -> float | None:
        self._rouse()
        reading = super().read(channel)
        self._idle_until(self._cpu_free_us + self._board.sense_us)
        return reading

    def rssi_dbm(self) -> int | None:
        power_dbm = self.world.links[self._heard_from].get(self.address)
        if power_dbm is None or self.world.mac.reaches_everyone:
            return None
        return round(self._noise.gauss(power_dbm, _RSSI_NOISE_DB))

    def battery_mv(self) -> int | None:
        true_mv = self.supply.voltage_mv(self.world.mission_us) if self.has_divider else None
        if true_mv is None:
            return None
        return round(self._noise.gauss(true_mv * self._gauge_gain, self._board.gauge_noise_mv))
