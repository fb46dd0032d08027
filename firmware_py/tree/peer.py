"""What sensor nodes and bridges have in common: a radio, a place in the tree, and children."""

from firmware_py.net import codec
from firmware_py.net.direct import Delivery
from firmware_py.net.frame import TREE
from firmware_py.rand import Random
from firmware_py.tree.children import Children
from firmware_py.tree.messages import BATCH, CALL
from firmware_py.tree.radio import FRAME_OPERATIONS, Radio
from firmware_py.tree.schedule import Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.node import Node


class Peer(Delivery):
    collects = True

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        self.node, self.platform = node, node.platform
        settings = self.settings = node.provision["tree"]
        self.frame_bytes = node.provision["link"]["mtu_bytes"] - node.framer.overhead_bytes
        self.turn_ms = settings["turn_ms"]
        self.schedule = Schedule(settings)
        self.random = Random(node.provision["seed"], "tree", node.address, node.boots)
        self.radio = Radio(node, self.platform, settings["start_ms"], self.before_radio)
        self.children = Children(self)
        self.began_s: int = node.network_state[0] if node.network_state else 0
        self.gathering = 0

    # For `Children`

    def header(self, kind: int) -> "Message":
        """A message that starts with a `Header`."""
        raise NotImplementedError

    def is_connected(self) -> bool:
        raise NotImplementedError

    def take(self, parcels: "Message", is_urgent: bool) -> bool:
        """Origins and parcels in turn, to pass on. False if there is no room."""
        raise NotImplementedError

    def on_child(self, is_new: bool, has_more: bool) -> None:
        """A child's batch is about to be answered."""

    def before_radio(self) -> None:
        """The radio is about to start."""

    # For the node

    def on_frame(self, kind: int, source: int, body: bytes) -> None:
        if kind == TREE:
            self.node.operations += FRAME_OPERATIONS
            try:
                message = codec.decode(body)
                if message[0] == BATCH:
                    if self.settings["relays"]:  # or else it was broadcast, for a bridge
                        self.children.on_batch(source, message)
                elif message[0] == CALL:
                    self.on_call(source, message)
                else:
                    self.on_message(source, message)
            except (IndexError, TypeError, ValueError):  # signed, but not by this release
                self.node.framer.damaged += 1

    def on_call(self, source: int, message: "Message") -> None:
        self.children.on_call(message)

    def on_message(self, source: int, message: "Message") -> None:
        """Any but a batch or a call."""

    def on_radio(self) -> None:
        self.radio.on_radio()

    def on_sent(self) -> None:
        self.radio.on_sent()

    def pump(self) -> None:
        self.radio.pump()
