"""The gateway's end of one serial cable."""

import threading
from contextlib import suppress
from typing import Any

from firmware_py.links.lines import LONGEST_LINE_BYTES, from_line, to_line
from motekit.field.fleet.ports import close_port, open_port
from motekit.field.gateway.line import Arrival, Inbox, Line
from motekit.files.errors import EquipmentError

_REOPEN_S = 0.25
_LEAVE_REPL = b"\r\x02\x04\n"  # Ctrl-B and Ctrl-D; to a running agent, a line of noise


class SerialLine(Line):
    """A port that is missing is waited for, at the start as after a pulled cable."""

    def __init__(self, port: str, inbox: Inbox) -> None:
        self.port = port
        self.last_words: str | None = None  # of the agent, on its console
        self._inbox = inbox
        self._serial: Any = None
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._open()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def send(self, to: int, frame: bytes) -> None:
        self._write(to_line(to, frame))

    def leave_repl(self) -> None:
        """Start main.py on a board that mpremote or a person has left at its prompt."""
        self._write(_LEAVE_REPL)

    def close(self) -> None:
        self._closing.set()
        with self._lock, suppress(AttributeError):  # not every kind of port can
            self._serial.cancel_read()
        self._thread.join()
        self._drop()

    def _write(self, data: bytes) -> None:
        with self._lock, suppress(OSError):
            if self._serial is not None:
                self._serial.write(data)

    def _open(self) -> None:
        try:
            self._serial = open_port(self.port, timeout=0.5, write_timeout=0.1)
            self.trouble = None
        except FileNotFoundError as error:
            self.trouble = str(error)

    def _drop(self) -> None:
        with self._lock:
            lost, self._serial = self._serial, None
            if lost is not None:
                close_port(lost)

    def _listen(self) -> None:
        rest = b""
        while not self._closing.is_set():
            try:
                if self._serial is None:
                    self._closing.wait(_REOPEN_S)
                    self._open()
                    continue
                data = self._serial.read(max(1, self._serial.in_waiting))
            except (OSError, EquipmentError) as error:
                known = isinstance(error, EquipmentError)
                self.trouble = str(error) if known else f"{self.port}: the cable was pulled."
                self._drop()
                continue
            *lines, rest = (rest[-LONGEST_LINE_BYTES:] + data).split(b"\n")
            for line in lines:
                self._take(line)

    def _take(self, line: bytes) -> None:
        packet = from_line(line)
        if packet is not None and packet[1]:
            self._inbox.put(Arrival(self, *packet))
        elif line.startswith(b"motekit: "):
            self.last_words = line.decode(errors="replace").strip().removeprefix("motekit: ")
