"""What a user's sensor nodes and gateway share: timers, messages, a log and saved state."""

from firmware_py.net import codec
from firmware_py.node import Program, load_class
from firmware_py.rand import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container
    from typing import Any

    from firmware_py.net.codec import Message
    from firmware_py.node import Node

USER = 0  # the first field of a user's message. 1 and 3 are collection's, and 2 is a round's
LONGEST_MESSAGE_BYTES = 1024
_LONGEST_STATE_BYTES = 1024
_LONGEST_LINE = 200  # in characters
_PART_BYTES = 24  # of a line, so that it fits a log record
_SHORTEST_PERIOD_MS = 10
_RETRY_MS = 600_000  # between attempts to reach a node that was given up


class Runner(Program):
    """It checks what the user's code gives it, so that a slip is blamed on the user's line."""

    peers: "Container[int]"  # whom the user's code may send to

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        settings = self.settings = node.provision["app"]
        self.user: Any = load_class(*settings["code"])()
        self.user._runner = self
        self.user.name, self.user.address = settings["name"], node.address
        self.user.settings = settings["settings"]
        self.user.random = Random(node.provision["seed"], "app", node.address, node.boots)
        self.user.saved = node.saved[0] if node.saved else None
        self.lost: list[int] = []
        self._state = codec.encode((self.user.saved,))  # as saved, whatever is done to it since
        self._timers: dict[int | str, tuple[int, bool]] = {}  # each one's delay, and if it repeats

    def on_start(self) -> None:
        self.user.on_start()

    def on_message(self, source: int, message: "Message") -> None:
        if message[0] == USER:
            self.user.on_message(source, message[1:])

    def on_lost(self, address: int) -> None:
        if not self.lost:
            self.node.set_timer("retry", _RETRY_MS, self._retry)
        self.lost.append(address)
        self.node.platform.report(("lost", address))
        self.user.on_lost(address)

    def on_back(self, address: int) -> None:
        self.lost.remove(address)
        if not self.lost:
            self.node.cancel_timer("retry")
        self.node.platform.report(("back", address))
        self.user.on_back(address)

    def _retry(self) -> None:
        self.node.set_timer("retry", _RETRY_MS, self._retry)
        for address in self.lost:
            self.node.delivery.probe(address)

    def facts(self, clock_ms: int) -> "dict[str, Any]":
        return {"timers_ms": [delay_ms for delay_ms, _ in self._timers.values()]}

    # For the user's code

    def set_timer(self, tag: "int | str", delay_ms: "Any", repeats: bool) -> None:
        least_ms = _SHORTEST_PERIOD_MS if repeats else 0
        if not isinstance(delay_ms, (int, float)) or not delay_ms >= least_ms:
            raise ValueError("give a number of milliseconds, from " + str(least_ms) + " up")
        if not isinstance(tag, (int, str)):
            raise TypeError("a timer's tag is a text or a whole number; on_timer is given it")
        node, period_ms = self.node, round(delay_ms)
        self._arm(tag, node.now_ms + node.delivery.ticks_for(period_ms), period_ms, repeats)

    def _arm(self, tag: "int | str", due_ms: int, period_ms: int, repeats: bool) -> None:
        node = self.node

        def ring() -> None:
            nonlocal due_ms
            if repeats:  # from when it was due, so that lateness does not add up
                due_ms = max(due_ms + node.delivery.ticks_for(period_ms), node.now_ms)
                node.set_timer(("app", tag), due_ms - node.now_ms, ring)
            else:
                del self._timers[tag]
            self.user.on_timer(tag)

        self._timers[tag] = (period_ms, repeats)
        node.set_timer(("app", tag), due_ms - node.now_ms, ring)

    def cancel_timer(self, tag: "int | str") -> None:
        self._timers.pop(tag, None)
        self.node.cancel_timer(("app", tag))

    def send(self, to: int, message: "Message") -> bool:
        if to not in self.peers:
            raise ValueError(repr(to) + " is not the address of a neighbour or of the gateway")
        data = packed(message)
        if to not in self.lost:
            self.node.messages += 1
            self.node.delivery.send((to,), data)
        return to not in self.lost

    def log(self, line: str) -> None:
        part = ""
        for character in line[:_LONGEST_LINE]:
            if len((part + character).encode()) > _PART_BYTES:
                self.node.platform.report(("log", part, True))
                part = ""
            part += character
        self.node.platform.report(("log", part, False))

    def save(self, state: "Any") -> None:
        data = codec.encode((state,))
        if len(data) > _LONGEST_STATE_BYTES:
            raise ValueError("saved state may take 1024 bytes, and this takes " + str(len(data)))
        self.user.saved = codec.decode(data)[0]  # just as a reboot would bring it back
        if data != self._state:  # flash wears
            self._state = data
            self.store()

    def store(self, *more: "Any") -> None:
        self.node.save(codec.decode(self._state) + more)


def packed(message: "Message") -> bytes:
    if not isinstance(message, (tuple, list)):
        raise TypeError("a message is a tuple, such as (value,)")
    data = codec.encode((USER,) + tuple(message))
    if len(data) > LONGEST_MESSAGE_BYTES:
        raise ValueError("a message may take 1024 bytes, and this takes " + str(len(data)))
    return data
