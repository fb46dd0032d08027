"""Stand-ins for a board's own modules. Their work is done in `motekit.field.virtual.peripherals`.

On a board these modules are in ROM, so here they take as little of the heap as can be.
"""

import json
import os

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_wire = open(int(os.getenv("WIRE") or ""), "r+b")  # noqa: SIM115


def ask(path: str, *call: "Any") -> "Any":
    """Read the attribute at a dotted path; or, given arguments and keywords, call it."""
    try:
        _wire.write(json.dumps((path, call)) + "\n")  # type: ignore[arg-type]
        line = _wire.readline()
        # Ctrl-C can leave an earlier answer unread, or half read.
        while line and not line.startswith(b'["' + path.encode() + b'",'):
            line = _wire.readline()
        _, kind, answer = json.loads(line)
    except (OSError, ValueError):  # the supervisor is gone
        raise SystemExit from None
    if kind == "raise":
        raise getattr(__import__("builtins"), answer[0])(answer[1])
    if kind == "file":
        return open(answer, "r+b")
    return Proxy(answer) if kind == "object" else answer


class Proxy:
    def __init__(self, path: str) -> None:
        self.path = path

    def __getattr__(self, name: str) -> "Any":
        if self.path == "micropython" and name != "kbd_intr":
            return getattr(micropython, name)
        if self.path == "machine" and name in ("ADC", "I2C", "SoftI2C"):
            return getattr(__import__("_buses"), name)
        if self.path == "machine" and name == "lightsleep":
            return __import__("time")._lightsleep
        if self.path == "machine" and name == "RTC":
            return __import__("_rtc").RTC
        return ask(self.path + "." + name)

    def __call__(self, *values: "Any", **settings: "Any") -> "Any":
        return ask(self.path, values, settings)
