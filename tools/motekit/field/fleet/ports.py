"""Serial ports: finding them without touching them, and saying why one does not open."""

import errno
import os
import time
from contextlib import suppress
from typing import Any

from motekit.files.errors import EquipmentError

_BAUD = 115_200
VIRTUAL_PLATFORMS = ("linux", "darwin")  # what a virtual board gives as `sys.platform`
_MAKERS = {
    0x2E8A: "Raspberry Pi",
    0x303A: "Espressif",
    0x10C4: "CP210x bridge, usual on ESP32 boards",
    0x1A86: "CH340 bridge, usual on ESP32 boards",
    0x0403: "FTDI bridge",
    0xF055: "MicroPython",
}


def usb_ports() -> list[dict[str, Any]]:
    """Whatever is on a USB serial port, board or not. None is opened."""
    from serial.tools.list_ports import comports

    return [
        {
            "port": port.device,
            "id": port.serial_number and f"id:{port.serial_number}",
            "description": _MAKERS.get(port.vid) or port.description,
        }
        for port in sorted(comports(), key=lambda port: port.device)
        if port.vid is not None
    ]


def device_of(port: str) -> str:
    """`id:SERIAL` follows a board from socket to socket."""
    if port.startswith("id:"):
        return next((str(found["port"]) for found in usb_ports() if found["id"] == port), port)
    return os.path.realpath(port) if os.path.islink(port) else port


def open_port(port: str, tries: int = 3, **options: Any) -> Any:
    """Exclusively, as mpremote does. Raises FileNotFoundError if it is not there (yet)."""
    import serial

    try:
        line = serial.serial_for_url(
            device_of(port), _BAUD, do_not_open=True, exclusive=True, **options
        )
        # RTS without DTR resets an ESP32, and Windows raises them one after the other.
        line.dtr = line.rts = os.name != "nt"
        line.open()
        if os.name == "nt":
            line.dtr = True
            line.rts = True
        return line
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        if number == errno.ENOENT or "FileNotFoundError" in str(error):
            mend = "Check the cable; `motekit boards` lists the ports"
            if os.path.basename(port) == "port":  # as a virtual board's is called
                mend = "Leave `motekit boards --virtual N` running"
            raise FileNotFoundError(f"{port}: there is no such port. {mend}.") from None
        if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
            if tries > 1:  # the last program to use it may be closing just now
                time.sleep(0.1)
                return open_port(port, tries - 1, **options)
            mend = "the port is busy. Close what has it open: a gateway, Thonny or a terminal"
        elif number == errno.EACCES:
            mend = "permission denied. Join the port's group (dialout or uucp), and log in again"
        else:
            mend = f"cannot open it as a serial port: {error}"
        raise EquipmentError(f"{port}: {mend}.") from None


def close_port(line: Any) -> None:
    with suppress(OSError):  # a pseudo-terminal has no such wire, and a pulled cable none left
        line.rts = False
    with suppress(OSError):
        line.close()
