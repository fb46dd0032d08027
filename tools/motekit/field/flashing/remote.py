"""A board's raw REPL and files, through mpremote."""

import ast
import hashlib
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from motekit.field.fleet.ports import close_port, device_of, open_port
from motekit.files.errors import EquipmentError

_GREETINGS = 3
_GREETING_S = 3
_CHUNK_BYTES = 512
_QUOTED_CHARACTERS = 300
_NO_MICROPYTHON = """\
{port}: no MicroPython answers here. If the board has it, press its reset button and try again.
A board of a sleeping network listens only for a few seconds: press it while this command waits.
To install it on an ESP32 (this erases the board):
  1. Download the .bin for your chip from micropython.org/download (plain ESP32: ESP32_GENERIC).
  2. pip install esptool
  3. esptool --port {port} erase-flash
  4. esptool --port {port} --baud 460800 write-flash 0x1000 THE_FILE.bin
     The address is 0x1000 for the ESP32 and S2, and 0 for the S3, C3 and C6.
To install it on a Pico W:
  1. Download the .uf2 from micropython.org/download/RPI_PICO_W (Pico 2 W: RPI_PICO2_W).
  2. Hold BOOTSEL while you plug the board in, and copy the file to the drive that appears.
Then run this command again."""

Broken = (TransportError, OSError, SyntaxError, ValueError)  # what a pulled cable looks like


class _Transport(SerialTransport):  # type: ignore[misc]
    """mpremote only prints what a board says in place of a prompt, and waits while it talks."""

    heard = b""

    def read_until(self, *values: Any, timeout_overall: float | None = None, **rest: Any) -> bytes:
        if timeout_overall is None:
            return bytes(super().read_until(*values, **rest))
        data, ending, deadline_s = b"", values[1], time.monotonic() + timeout_overall
        while not data.endswith(ending) and time.monotonic() < deadline_s:
            data += self.serial.read(1)
        self.heard = data or self.heard
        return data


class Remote:
    """Entering stops the board's program. Leaving starts its main.py, if the board is there."""

    def __init__(self, port: str) -> None:
        self.port = port
        try:
            self._transport = _Transport(device_of(port), timeout=0.5)
        except (TransportError, ValueError):
            try:
                close_port(open_port(port))  # this says why, unless the trouble has passed
            except FileNotFoundError as error:
                raise EquipmentError(str(error)) from None
            self._transport = _Transport(device_of(port), timeout=0.5, wait=1)
        self._transport.serial.write_timeout = 5

    def __enter__(self) -> Self:
        try:
            self.interrupt()
        except BaseException:
            close_port(self._transport.serial)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(*Broken):
            if self._transport.in_raw_repl:
                self.restart()
        close_port(self._transport.serial)

    def interrupt(self) -> None:
        # Opening the port may have rebooted the board, or it may be asleep.
        self._transport.heard = b""
        for _ in range(_GREETINGS):
            with suppress(TransportError):
                self._transport.serial.write(b"\n")  # ends any half line of a frame
                self._transport.enter_raw_repl(timeout_overall=_GREETING_S)
                return
        problem = _NO_MICROPYTHON.format(port=self.port)
        if words := self._transport.heard.decode(errors="replace").strip():
            problem += f"\nThe board's last words were {words[-_QUOTED_CHARACTERS:]!r}"
        raise EquipmentError(problem)

    def restart(self) -> None:
        """A soft reset, which keeps a USB port open so that the start can be watched."""
        self._transport.exit_raw_repl()
        self._transport.serial.write(b"\x04")
        self._transport.read_until(1, b"soft reboot", timeout_overall=_GREETING_S)

    def lines(self, duration_s: float) -> Iterator[str]:
        """What the board prints, with an empty line whenever it pauses."""
        deadline_s, line = time.monotonic() + duration_s, b""
        while time.monotonic() < deadline_s:
            line += self._transport.serial.readline()
            if line.endswith(b"\n"):
                yield line.decode(errors="replace").strip()
                line = b""
            else:
                yield ""

    def ask(self, script: str) -> Any:
        """Run a script, and return the Python value that it prints."""
        try:
            output = self._transport.exec(script).decode().strip()
        except TransportExecError as error:
            raise OSError(error.error_output.strip().splitlines()[-1]) from None
        return ast.literal_eval(output) if output else None

    def read(self, path: str) -> bytes | None:
        exists = self._transport.fs_exists(path)
        return bytes(self._transport.fs_readfile(path, _CHUNK_BYTES)) if exists else None

    def write(self, path: str, data: bytes) -> None:
        self._transport.fs_writefile(path, data, _CHUNK_BYTES)
        if self._transport.fs_hashfile(path, "sha256") != hashlib.sha256(data).digest():
            raise OSError(f"{path} arrived damaged")

    def replace(self, path: str, data: bytes, draft: str) -> None:
        """All at once, or not at all."""
        self.write(draft, data)
        self.ask(f"import os; os.rename({draft!r}, {path!r})")
