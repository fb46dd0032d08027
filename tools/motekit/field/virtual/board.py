"""A virtual board: flash memory, a serial port, and a supervisor that resets its processor."""

import hashlib
import os
import selectors
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Self

from motekit.field.virtual.air import Air
from motekit.field.virtual.chip import Chip
from motekit.field.virtual.interpreter import fill_rom, find_micropython
from motekit.field.virtual.peripherals import (
    DEEP_SLEEP_RESET,
    HARD_RESET,
    POWER_ON,
    WATCHDOG_RESET,
    Peripherals,
    RealTimeClock,
)
from motekit.field.virtual.surroundings import Surroundings
from motekit.field.virtual.terminal import Terminal
from motekit.files.signals import uninterrupted

_BOOT_TEXT = b"\xf8\x00\x80rst:0x1 (POWERON_RESET),boot:0x13\r\nentry 0x400805cc\r\n"
_RING_BYTES = 260  # an ESP32's console input
_BYTES_PER_S = 11_520
_TICK_S = 0.02
_IDLE_TICK_S = 0.1


class VirtualBoard:
    """Its files are a littlefs image in `folder`, and outlive it. `port` outlives a replugging."""

    def __init__(
        self, folder: Path, heap_kb: int = 160, flash_kb: int = 848, air: Air | None = None
    ) -> None:
        self.heap_kb = heap_kb
        self._micropython = find_micropython()
        self._folder = folder = folder.absolute()
        folder.mkdir(parents=True, exist_ok=True)
        fill_rom(folder / "rom")
        if not (folder / "flash.img").exists():
            (folder / "flash.img").touch(0o600)
            os.truncate(folder / "flash.img", flash_kb * 1024)
        self.port, self.uart_port = str(folder / "port"), str(folder / "uart")
        self.mac = hashlib.sha256(os.fsencode(folder)).hexdigest()[:12]
        self._radio_on_s = 0.0  # before the last reset
        self.surroundings = Surroundings()
        self.received_bytes = self.overrun_bytes = self.resets = self.deep_sleeps = 0
        self.cut_after_bytes: int | None = None  # pull the cable, and so the power, part way
        self._air = air or Air()
        self._cable: Terminal | None = None
        self._uart, self._uart_cable = Terminal(), _plugged(self.uart_port)
        self._chip: Chip | None = None
        self._parts: Peripherals | None = None
        self._typed = b""
        self._typed_s = 0.0
        self._jobs: deque[tuple[Callable[[], None], Future[None]]] = deque()
        self._bell = Terminal()
        self._open = True
        self._thread = threading.Thread(target=self._supervise, daemon=True)
        self._thread.start()
        self.plug()
        self.power_on()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def slept_s(self) -> float:
        """In light sleep, since the last reset."""
        return self._chip.slept_s if self._chip else 0

    @property
    def sleeps(self) -> int:
        """Calls of `lightsleep`, since the last reset."""
        return self._chip.sleeps if self._chip else 0

    @property
    def radio_on_s(self) -> float:
        """Since the board was made, with the time that the radio takes to start."""
        parts = self._parts
        return self._radio_on_s + (parts.station.on_s if parts else 0)

    def power_on(self) -> None:
        self._do(lambda: self._reset(POWER_ON))

    def power_off(self) -> None:
        self._do(self._power_off)

    def plug(self) -> None:
        self._do(lambda: setattr(self, "_cable", self._cable or _plugged(self.port)))

    def unplug(self) -> None:
        """The data lines only: the board keeps its power."""
        self._do(self._unplug)

    def inject(self, to_board: bytes = b"", to_host: bytes = b"") -> None:
        """Put noise on the line."""

        def inject() -> None:
            self._typed += to_board
            self._say(to_host)

        self._do(inject)

    @uninterrupted()
    def close(self) -> None:
        if self._open:
            self.power_off()
            self.unplug()
            self._do(lambda: setattr(self, "_open", False))
            self._thread.join()
            Path(self.uart_port).unlink(missing_ok=True)
            for terminal in (self._uart, self._uart_cable, self._bell):
                terminal.close()

    def _do(self, job: Callable[[], None]) -> None:
        """Only the supervisor's thread touches the process and the terminals."""
        done: Future[None] = Future()
        self._jobs.append((job, done))
        os.write(self._bell.far, b".")
        done.result(timeout=30)

    def _supervise(self) -> None:
        while self._open:
            chip, ready = self._chip, self._wait()
            if self._cable and self._cable.near in ready:
                self._receive(self._cable.read())
            if self._uart.near in ready:
                self._uart_cable.write(self._uart.read())
            if self._uart_cable.near in ready:
                self._uart.write(self._uart_cable.read())
            if chip and chip is self._chip:
                self._tend(chip, ready)
            self._bell.read()
            while self._jobs:
                job, done = self._jobs.popleft()
                try:
                    job()
                except OSError as error:  # such as a full disk: this thread must live to tidy up
                    done.set_exception(error)
                else:
                    done.set_result(None)

    def _wait(self) -> set[int]:
        chip = self._chip
        terminals = (self._bell, self._cable, self._uart, self._uart_cable, chip and chip.console)
        with selectors.PollSelector() as selector:
            for source in [t.near for t in terminals if t] + (
                [chip.wire.near.fileno()] if chip else []
            ):
                selector.register(source, selectors.EVENT_READ)
            wait_s = 0.005 if self._typed else _IDLE_TICK_S
            if chip:
                wait_s = min(wait_s, chip.wakes_s - time.monotonic())
            return {key.fd for key, _ in selector.select(wait_s)}

    def _tend(self, chip: Chip, ready: set[int]) -> None:
        self._say(chip.output())
        chip.tick()
        self._type(chip)
        if chip.wire.near.fileno() in ready and not chip.wire.serve():
            self._say(chip.output() + b"MPY: soft reboot\r\n")
            self._start(chip.in_raw_repl)
        elif chip.wants_reset:
            self.deep_sleeps += chip.is_deep
            self._reset(DEEP_SLEEP_RESET if chip.is_deep else HARD_RESET)
        elif self._parts and time.monotonic() > self._parts.watchdog.due_s:
            self._reset(WATCHDOG_RESET)

    def _receive(self, data: bytes) -> None:
        self.received_bytes += len(data)
        if self.cut_after_bytes is not None and self.received_bytes > self.cut_after_bytes:
            self.cut_after_bytes = None
            self._power_off()
            self._unplug()
        elif self._chip:
            self._typed += data

    def _type(self, chip: Chip) -> None:
        """A program gets its input at the line's speed, and loses what overruns its ring."""
        if not (self._typed and chip.is_listening):
            return
        data, self._typed = self._typed, b""
        if not chip.in_raw_repl:  # there, mpremote's flow control rules out an overrun
            now_s = time.monotonic()
            count = int(min(now_s - self._typed_s, _TICK_S) * _BYTES_PER_S)
            data, self._typed, self._typed_s = data[:count], data[count:], now_s
            room_bytes = max(0, _RING_BYTES - chip.console.unread_bytes())
            self.overrun_bytes += len(data[room_bytes:])
            data = data[:room_bytes] + b"\x03" * (b"\x03" in data[room_bytes:])
        chip.type(data)

    def _say(self, data: bytes) -> None:
        if self._cable and data:
            self._cable.write(data)

    def _reset(self, cause: int) -> None:
        rtc = self._parts.rtc if self._parts and cause != POWER_ON else RealTimeClock()
        self._power_off()
        self.resets += 1
        self._parts = Peripherals(self.surroundings, self._air, self.mac, cause, rtc)
        self._say(_BOOT_TEXT)
        self._start(False)

    def _start(self, raw: bool) -> None:
        """A soft reset leaves the peripherals as they are, the watchdog too."""
        assert self._parts
        if self._chip:
            self._chip.kill()
        command = [self._micropython, "-X", f"heapsize={self.heap_kb}k"]
        self._chip = Chip(command, self._folder, self._parts, self._uart, raw)

    def _power_off(self) -> None:
        if self._chip and self._parts:
            self._chip.kill()
            self._parts.radio.close()
            self._radio_on_s += self._parts.station.on_s
        self._chip = self._parts = None
        self._typed = b""
        self._uart.discard_unread()

    def _unplug(self) -> None:
        if self._cable:
            Path(self.port).unlink(missing_ok=True)
            self._cable.close()
        self._cable = None


def _plugged(link: str) -> Terminal:
    terminal = Terminal()
    Path(link).unlink(missing_ok=True)
    Path(link).symlink_to(terminal.path)
    return terminal
