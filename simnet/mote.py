"""A simulated board: the platform under one firmware node."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from firmware_py.net import codec
from firmware_py.net.frame import OVERHEAD_BYTES
from firmware_py.node import TICKS_MASK, Node
from firmware_py.platform import Platform
from simnet.energy import STATES, Board
from simnet.power import Supply
from simnet.tap import Loss

if TYPE_CHECKING:
    from firmware_py.shapes import Event
    from simnet.world import World

LOG_PAGE_RECORDS = 2048  # as on a board by default, where two pages are kept


@dataclass(slots=True)
class Packet:
    """A frame in transit, with the bookkeeping that never goes on the air."""

    sender: "Mote"
    node: Node  # the firmware that sent it, which a reboot replaces
    to: int
    frame: bytes
    nccc: int


class Counters(NamedTuple):
    """As `Node.counters` gives them."""

    messages: int = 0
    internal_messages: int = 0
    checks: int = 0
    operations: int = 0
    damaged: int = 0
    stale: int = 0
    forged: int = 0
    replayed: int = 0


class Status(NamedTuple):
    """As `Node.status` gives it."""

    activity: int
    progress: int
    sending_to: list[int]
    probe_ms: int | None


class Mote(Platform):
    """Without a board, computing takes no time."""

    NEVER_US = 1 << 62

    def __init__(
        self,
        world: "World",
        address: int,
        provision: bytes,
        board: Board | None = None,
        supply: Supply | None = None,
    ) -> None:
        self.world = world
        self.address = address
        self.provision = provision
        self.board = board
        self.supply = supply or Supply(dict.fromkeys(STATES, 0.0), 0.0)
        self.meter = self.supply.meter
        self.node: Node | None = None  # None while the power is off
        self.lives: list[Node] = []
        self.emptied_us: int | None = None
        self.frames_sent = self.bytes_sent = self.nccc = 0
        self.radio_free_us = 0
        self.ready_us = 0  # since when its radio can hear
        self._signs = False
        self._signatures = self._writes = 0  # made or checked, and to flash, in this event
        self._unsaved = False  # as on a board, an event's saves make one write
        self._env = world.env
        self._flash = b""
        self._log: list[tuple[Any, ...]] = []
        self._boot_us = 0
        self._counted_checks = self._counted_operations = 0
        self._cpu_free_us = 0
        self._outbox: list[Packet] = []
        self._wake_us: int | None = None  # when the firmware wants to run
        self._alarm_us: int | None = None  # the earliest event that is scheduled for that
        self._battery_checks = 0

    # Power

    def boot(self) -> None:
        if self.node is not None or self.emptied_us is not None:
            return
        self._start(announce=bool(self.lives))

    def _start(self, announce: bool) -> None:
        self._boot_us = self._env.now
        self._counted_checks = self._counted_operations = 0
        self._switch(True)
        self.node = Node(self.provision, self)
        self.lives.append(self.node)
        self._signs = self.board is not None and self.node.framer.overhead_bytes > OVERHEAD_BYTES
        if announce:
            self.report(("up",))
        self.node.start()
        self._settle(self.node, 0)
        self.watch_battery()

    def crash(self) -> None:
        """Cut the power. Only what the firmware saved survives."""
        if self.node is not None:
            self._halt()
            self.world.record(self.address, ("down",))

    def _halt(self) -> None:
        self.node = None
        self._switch(False)
        self._set_wake(None)

    def catch_up(self) -> None:
        """Bring the meter up to now, if it is billed in arrears."""

    def _switch(self, on: bool) -> None:
        self.supply.switch(on, self.world.mission_us)
        if self.world.tap:
            self.world.tap.rest(self)

    def watch_battery(self) -> None:
        """Die if the battery is empty, or look again when it soonest could be."""
        left_mc = self.supply.left_mc(self.world.mission_us)
        if self.node is None or left_mc == math.inf:
            return
        if left_mc <= 0:
            self.emptied_us = self.world.mission_us
            self.crash()
            return
        self._battery_checks += 1
        check = self._battery_checks

        def look_again(_: object) -> None:
            if check == self._battery_checks:
                self.watch_battery()

        self.world.after(max(10_000, int(left_mc / self.supply.peak_ma * 1e6)), look_again)

    # Inputs to the firmware

    def receive(self, packet: Packet, frame: bytes) -> None:
        node = self.node
        if node is not None:
            if packet.nccc > self.nccc:
                self.nccc = packet.nccc
            self._signatures += 1
            node.on_frame(frame)
            self._settle(node, len(frame))

    def receive_wired(self, source: int, message: bytes) -> None:
        node = self.node
        if node is not None:
            node.on_wire(source, message)
            self._settle(node, len(message))

    def deafness(self, start_us: int) -> Loss | None:
        """Why it cannot hear a frame that began then and ends now, if it cannot."""
        if self.node is None:
            return Loss.POWERED_OFF
        return Loss.ASLEEP if self.ready_us > start_us else None

    def sent(self, packet: Packet) -> None:
        if self.node is packet.node:
            packet.node.on_sent()
            self._settle(packet.node, len(packet.frame))

    def _on_alarm(self, _: object) -> None:
        now_us = self._env.now
        if self._alarm_us != now_us:
            return
        self._alarm_us = None
        if self.node is not None and self._wake_us == now_us:
            self.node.on_wake()
            self._settle(self.node, 0)
            if self._wake_us == now_us and self._cpu_free_us > now_us:
                self._set_wake(self._cpu_free_us)  # long work in slices: the next must wait
        else:
            self._set_wake(self._wake_us)

    def _settle(self, node: Node, size_bytes: int) -> None:
        """After the firmware has run: charge its work, send its frames, set its alarm."""
        if self.board or self._outbox or node.checks != self._counted_checks:
            self._work(node, size_bytes)
        sleep_ms = node.sleep_ms()
        if sleep_ms is None and self._wake_us is None:
            return  # most frames on the ideal net leave nothing to do
        now_us = self._env.now
        wake_us = None
        if sleep_ms is not None:
            # Wake on the tick itself, as a hardware timer does.
            wake_us = now_us + (sleep_ms and sleep_ms * 1000 - (now_us - self._boot_us) % 1000)
        if wake_us != self._wake_us or (wake_us is not None and self._alarm_us is None):
            self._set_wake(wake_us)

    def _work(self, node: Node, size_bytes: int) -> None:
        """Charge for an event, and send its frames once the CPU is done with it."""
        checks = node.checks - self._counted_checks
        self._counted_checks += checks
        self.nccc += checks
        now_us, board, tap = self._env.now, self.board, self.world.tap
        if self._cpu_free_us < now_us:
            self._cpu_free_us = now_us
        if board is not None:
            operations = checks + node.operations - self._counted_operations
            self._counted_operations = node.operations
            cpu_us = board.cpu_us(size_bytes, operations)
            if self._signs:
                cpu_us += (self._signatures + len(self._outbox)) * board.sign_us
            if self._writes:
                flash_us = self._writes * board.flash_us
                self.meter.flash_us += flash_us
                if tap:
                    tap.busy(self, "flash", self._cpu_free_us + cpu_us, flash_us)
                cpu_us += flash_us
                self._unsaved = False
            self._signatures = self._writes = 0
            self.meter.cpu_us += cpu_us
            if tap:
                tap.busy(self, "cpu", self._cpu_free_us, cpu_us)
            self._cpu_free_us += cpu_us
        if self._outbox:
            packets, self._outbox = self._outbox, []
            for packet in packets:
                self.world.mac.send(packet, self._cpu_free_us - now_us)

    def _set_wake(self, wake_us: int | None) -> None:
        self.world.busy += (wake_us is not None) - (self._wake_us is not None)
        self._wake_us = wake_us
        if wake_us is not None and (self._alarm_us is None or wake_us < self._alarm_us):
            self._alarm_us = wake_us
            self.world.after(wake_us - self._env.now, self._on_alarm)

    # For whoever watches

    @property
    def is_on(self) -> bool:
        return self.node is not None

    def status(self) -> Status | None:
        """None unless its firmware is running here."""
        return Status(*self.node.status()) if self.node else None

    def facts(self) -> dict[str, Any]:
        return self.node.facts(self.clock_ms()) if self.node else {}

    def stop(self) -> None:
        """End the run. A node that has lost power reports where it then stood."""
        if self.lives:
            self.lives[-1].stop()

    def counters(self) -> Counters:
        """The firmware's, summed over reboots."""
        return Counters(*map(sum, zip(*(node.counters() for node in self.lives), strict=True)))

    # The platform

    def ticks_ms(self) -> int:
        # Start just short of the wrap, so that every run crosses it.
        awake_us: int = self._env.now - self._boot_us
        return (awake_us // 1000 - 50) & TICKS_MASK

    def clock_ms(self) -> int:
        return self.world.mission_us // 1000

    def transmit(self, to: int, frame: bytes) -> None:
        node = self.lives[-1]
        nccc = self.nccc + node.checks - self._counted_checks
        self._outbox.append(Packet(self, node, to, frame, nccc))

    def read(self, channel: str) -> float | None:
        if self.board is not None:
            self.meter.sense_us += self.board.sense_us
            if self.world.tap:
                self.world.tap.busy(self, "sense", self._env.now, self.board.sense_us)
        return self.world.sense(self.address, channel, self.world.mission_us / 1e6)

    def charge_left_mc(self) -> int:
        return int(min(self.supply.left_mc(self.world.mission_us), 1e15))

    def load(self) -> bytes:
        return self._flash

    def save(self, state: bytes) -> None:
        self._flash = state
        self._writes += not self._unsaved
        self._unsaved = True

    def report(self, event: "Event", time_ms: int | None = None) -> None:
        self._log.append((self.clock_ms() if time_ms is None else time_ms, *event))
        self._writes += 1
        self.world.record(self.address, event)

    def log_end(self) -> int:
        return len(self._log)

    def records(self, first: int, room_bytes: int) -> tuple[int, list[bytes]]:
        oldest = ((len(self._log) - 1) // LOG_PAGE_RECORDS - 1) * LOG_PAGE_RECORDS
        first, found = max(first, oldest), []
        for fields in self._log[first : first + room_bytes]:
            record = codec.encode(fields)
            room_bytes -= len(record) + 2
            if room_bytes < 0:
                break
            found.append(record)
        return first, found

    def keep(self, address: int, first: int, records: Sequence[bytes]) -> int:
        return self.world.collect(address, first, records)

    def wire(self, to: int, message: bytes) -> None:
        self.world.wire(self.address, to, message)

    def start_afresh(self) -> None:
        node = self.node

        def restart() -> None:
            if self.node is node:
                self._halt()
                self._log = []
                self._start(announce=False)

        self.world.keep_running_for(0, restart)
