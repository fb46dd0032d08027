"""Delivery for a perfect link: one frame a message, and no acknowledgements."""

from firmware_py.net.frame import BROADCAST, DATAGRAM
from firmware_py.node import STEADY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from firmware_py.node import Node


class Delivery:
    """What a node asks of any delivery. This one trusts its link; `reliable` does not."""

    due_ms: "int | None" = None  # when `pump` next has work
    probe_ms: "int | None" = None  # how long an awaited node may be silent before a probe
    hop_ms = 1  # about how long a short frame takes to reach a neighbour
    frame_bytes = 1 << 16  # the longest message that fits one datagram
    duty_cycled = False
    collects = False  # True: it takes the node's log to the gateway by itself
    bytes_delivered = 0  # acknowledged by other nodes; probes do not count

    def __init__(self, node: "Node") -> None:
        self._node = node
        self.forum = node  # the node as negotiations see it. A sleeping network has its own

    def start(self) -> None:
        """The node has booted, and its application is about to start."""

    def resume(self, memory: bytes) -> None:
        """In place of `start`. Only a delivery that sleeps deeply hears of this."""

    def activity(self) -> int:
        return STEADY

    def facts(self) -> "dict[str, Any]":
        return {}

    def ticks_for(self, duration_ms: int) -> int:
        """The delay of a timer that is to take this long in truth."""
        return duration_ms

    def upload(self) -> None:
        """If it `collects`: the log holds something that the gateway should have at once."""

    def send(self, addresses: "Sequence[int]", message: bytes) -> None:
        """Deliver a message once and in order: to one node, or to several neighbours."""
        node = self._node
        to = addresses[0] if len(addresses) == 1 else BROADCAST
        node.platform.transmit(to, node.framer.seal(DATAGRAM, node.address, message))

    def announce(self, addresses: "Sequence[int]", message: bytes) -> None:
        """Put a message on the air once, for whichever of these neighbours hear it."""
        self.send(addresses, message)

    def probe(self, address: int, silent_ms: int = 0) -> None:
        """Find out whether a node lives, unless it was heard in the last `silent_ms`."""

    def is_sending(self, address: int) -> bool:
        """Whether anything sent to a node is still on its way."""
        return False

    def sending(self) -> list[int]:
        """Every node for which `is_sending` is true."""
        return []

    def on_frame(self, kind: int, source: int, body: bytes) -> None:
        self._node.deliver(source, body)

    def on_sent(self) -> None:
        """The link is ready for another frame."""

    def on_radio(self) -> None:
        """The radio has started. Only a delivery that stops it hears of this."""

    def on_wire(self, source: int, message: bytes) -> None:
        """On a bridge, from the gateway's computer; and there, from a bridge."""

    def pump(self) -> None:
        """Hand the link the next frame, if one is due."""
