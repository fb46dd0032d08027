"""A pseudo-terminal that stands for a serial cable."""

import fcntl
import os
import pty
import struct
import termios
import tty
from contextlib import suppress


class Terminal:
    """The supervisor reads and writes `near`. Another program opens `path`, or inherits `far`."""

    def __init__(self) -> None:
        self.near, self.far = pty.openpty()
        tty.setraw(self.far)
        os.set_blocking(self.near, False)
        self.path = os.ttyname(self.far)

    def read(self) -> bytes:
        try:
            return os.read(self.near, 4096)
        except OSError:
            return b""

    def write(self, data: bytes) -> None:
        """What nobody reads is lost, as on a wire."""
        with suppress(OSError):
            os.write(self.near, data)

    def unread_bytes(self) -> int:
        return int(struct.unpack("i", fcntl.ioctl(self.far, termios.FIONREAD, bytes(4)))[0])

    def discard_unread(self) -> None:
        termios.tcflush(self.far, termios.TCIFLUSH)

    def close(self) -> None:
        os.close(self.near)
        os.close(self.far)
