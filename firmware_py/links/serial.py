"""A serial line to the gateway: a UART, or the line that the REPL uses."""

import select
import sys

import machine
import micropython

from firmware_py.links.lines import LONGEST_LINE_BYTES, from_line, to_line
from firmware_py.links.link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.shapes import BoardSettings

_PAUSE_MS = 250  # no line stops for this long


class SerialLink(Link):
    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__()
        uart = settings["uart"]
        self._on_repl = uart is None
        if uart is None:
            self.stream: Any = sys.stdin.buffer
            self._out: Any = sys.stdout.buffer
            micropython.kbd_intr(-1)  # or one byte of noise could stop the agent
        else:
            tx, rx = machine.Pin(uart[1]), machine.Pin(uart[2])
            # With its defaults, a Pico cuts a long line short.
            self.stream = self._out = machine.UART(
                uart[0], 115200, tx=tx, rx=rx, rxbuf=1024, txbuf=1024, timeout=100, timeout_char=10
            )
        self.poller.register(self.stream, select.POLLIN)
        self._line = bytearray()
        self._heard_ms = 0

    def send(self, to: int, frame: bytes) -> None:
        self._out.write(to_line(to, frame))

    def receive(self, now_ms: int) -> "tuple[int, bytes] | None":
        if now_ms - self._heard_ms > _PAUSE_MS and self._line != b"\x03":
            self._line = bytearray()
        for _ in range(LONGEST_LINE_BYTES):  # endless noise must not starve the timers
            if not self.poller.poll(0):
                break
            self._heard_ms = now_ms
            byte = self.stream.read(1) or b""  # a longer read would block; a UART may give None
            if byte == b"\n" or len(self._line) >= LONGEST_LINE_BYTES:
                packet = from_line(bytes(self._line))
                self._line = bytearray()
                self.damaged += packet is None
                return packet
            self._line.extend(byte)
            # mpremote's greeting, or a person's Ctrl-C twice. Noise rarely starts a line so.
            if byte == b"\x03" and self._on_repl and bytes(self._line) in (b"\r\x03", b"\x03\x03"):
                raise KeyboardInterrupt
        return None
