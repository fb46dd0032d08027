"""The gateway of a user's application: it keeps the nodes' logs, and notes their messages."""

from firmware_py.apps.own.runner import USER, Runner
from firmware_py.collection import RECORDS, keep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.node import Node


class GatewayRunner(Runner):
    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        self.peers = self.user.nodes = self.settings["nodes"]

    def on_message(self, source: int, message: "Message") -> None:
        if message[0] == RECORDS:
            keep(self.node, source, message)
        elif message[0] == USER:
            self.node.platform.report(("message", source, repr(message[1:])))
        super().on_message(source, message)
