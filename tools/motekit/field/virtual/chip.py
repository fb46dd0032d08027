"""One MicroPython process: a virtual board's processor, from one reset to the next."""

import math
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from motekit.field.virtual.peripherals import Peripherals
from motekit.field.virtual.terminal import Terminal
from motekit.field.virtual.wire import LATER, File, Wire

RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_CTRL_A, _CTRL_C = b"\x01", b"\x03"
_REPL_READS_WITHIN_S = 0.3
_FOR_EVER_MS = 1 << 40


class Chip:
    """With `raw`, it skips main.py and opens the raw REPL, as after a soft reset from there."""

    def __init__(
        self, command: list[str], folder: Path, parts: Peripherals, uart: Terminal, raw: bool
    ) -> None:
        self.console = Terminal()
        self.in_raw_repl = raw
        self.wants_reset = False
        self.wakes_s = math.inf  # while it sleeps
        self.is_deep = False  # then the wake is a reset
        self.slept_s = 0.0
        self.sleeps = 0
        self._asleep_since_s = self._gained_ms = 0.0
        self._parts, self._uart = parts, uart
        self.wire = Wire(self._objects(parts))
        far = self.wire.far
        self._held: bytes | None = b"" if raw else None  # output before the raw REPL is open
        self._tail = b""
        self._in_scripts = self._interruptible = True
        self._booted = False
        self._unheeded_s = math.inf
        environment = {"MICROPYPATH": str(folder / "rom"), "FLASH": str(folder / "flash.img")}
        self.process = subprocess.Popen(
            [*command, "-i", "-c", "import _start"],
            stdin=self.console.far,
            stdout=self.console.far,
            stderr=self.console.far,
            pass_fds=(far.fileno(), uart.far, parts.radio.ear),
            env=environment | {"WIRE": str(far.fileno())},
            cwd=folder,
            start_new_session=True,  # out of reach of the user's own Ctrl-C
        )
        far.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self.console.close()
        self.wire.near.close()

    @property
    def is_listening(self) -> bool:
        return self._booted and self._held is None

    def type(self, data: bytes) -> None:
        """Pass input on. Ctrl-C interrupts a running program, unless that has turned it off."""
        if self.wakes_s < math.inf:
            return
        if _CTRL_C in data and self._interruptible:
            if self._in_scripts:
                self.process.send_signal(signal.SIGINT)
                data = data.replace(_CTRL_C, b"")
            else:
                self._unheeded_s = time.monotonic() + _REPL_READS_WITHIN_S
        self.console.write(data)

    def output(self) -> bytes:
        data = self.console.read()
        if self._held is not None:
            self._held += data
            if RAW_BANNER not in self._held:
                return b""
            data, self._held = self._held[self._held.index(RAW_BANNER) :], None
        self._tail = (self._tail + data)[-len(data) - len(RAW_BANNER) :]
        raw_at, friendly_at = self._tail.rfind(RAW_BANNER), self._tail.rfind(b"information.\r\n>>>")
        if raw_at != friendly_at:
            self.in_raw_repl = raw_at > friendly_at
        return data if self.in_raw_repl else re.sub(rb"\r?\n", b"\r\n", data)

    def tick(self) -> None:
        now_s = time.monotonic()
        if now_s >= self.wakes_s and self.is_deep:
            self.wants_reset = True
        elif now_s >= self.wakes_s:
            self.wakes_s = math.inf
            self._uart.discard_unread()
            whole_ms = round(self._gained_ms)
            self._gained_ms += (
                1000 * (now_s - self._asleep_since_s) * self._parts.surroundings.clock_error
            )
            self.wire.resume(round(self._gained_ms) - whole_ms)
        if now_s >= self._unheeded_s:
            self._unheeded_s = math.inf
            if self.console.unread_bytes():  # so the REPL is running something
                self.process.send_signal(signal.SIGINT)

    def _objects(self, parts: Peripherals) -> dict[str, Any]:
        machine = SimpleNamespace(
            UART=lambda *_, **__: File(self._uart.far),
            lightsleep=self._sleep,
            deepsleep=self._sleep_deeply,
            reset=self._reset,
            soft_reset=sys.exit,
            **vars(parts.modules["machine"]),
        )
        return parts.modules | {
            "machine": machine,
            "micropython": SimpleNamespace(kbd_intr=self._set_interrupt),
            "console": SimpleNamespace(scripts=self._scripts, open_repl=self._open_repl),
        }

    def _sleep(self, duration_ms: int) -> object:
        if self._parts.station.is_active:  # a real one sleeps, and its radio may not work again
            raise OSError("Wi-Fi must be stopped before light sleep")
        duration_s = max(1, duration_ms) / 1000 / (1 + self._parts.surroundings.clock_error)
        self._asleep_since_s = time.monotonic()
        self.wakes_s = self._asleep_since_s + duration_s
        self._parts.rtc.gain(duration_s * self._parts.surroundings.clock_error)
        self.slept_s += duration_s
        self.sleeps += 1
        return LATER

    def _sleep_deeply(self, duration_ms: int = 0) -> object:
        self._sleep(duration_ms or _FOR_EVER_MS)
        self.is_deep, self._parts.watchdog.due_s = True, math.inf
        return LATER

    def _reset(self) -> object:
        self.wants_reset = True
        return LATER

    def _set_interrupt(self, character: int) -> None:
        self._interruptible = character == _CTRL_C[0]

    def _scripts(self) -> list[str]:
        self._booted = True
        return ["boot.py"] if self.in_raw_repl else ["boot.py", "main.py"]

    def _open_repl(self) -> None:
        self._in_scripts, self._interruptible = False, True
        self.console.write(_CTRL_A * self.in_raw_repl)
