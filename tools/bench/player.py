"""A platform that reads its inputs from a tape and prints its outputs. Runs on MicroPython.

An entry on the tape is a line with a name and a length, and then that many bytes.
"""

import struct

from firmware_py.net.codec import decode
from firmware_py.node import Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

EVENTS = ("start", "stop", "on_frame", "on_sent", "on_wake", "on_radio", "on_wire")
OUTPUTS = ("transmit", "save", "report", "radio", "wire", "start_afresh")


def output(name: str, arguments: "Any") -> str:
    """The interpreters print floats differently, so those of an event are shown as their bits."""
    if name == "report":
        fields = [struct.pack("<d", f) if isinstance(f, float) else f for f in arguments[0]]
        arguments = (tuple(fields), arguments[1] if arguments[1:] else None)
    return name + " " + str(arguments)


class Player:
    def __init__(self, tape: "Any") -> None:
        self.tape = tape

    def __getattr__(self, name: str) -> "Any":
        def call(*arguments: "Any") -> "Any":
            if name in OUTPUTS:
                return print(output(name, arguments))
            recorded, size = self.tape.readline().decode().split()
            assert recorded == name
            data = self.tape.read(int(size))
            if name == "read":
                return struct.unpack("<d", data)[0] if data else None
            return decode(data)[0]

        return call


def play(tape: "Any") -> None:
    platform: Any = Player(tape)
    node = None
    for line in tape:
        name, size = line.decode().split()
        if name == "boot":
            node = None  # frees the last life first
            node = Node(tape.read(int(size)), platform)
        elif node is not None:
            getattr(node, name)(*decode(tape.read(int(size))))
            print("sleep", node.sleep_ms())
