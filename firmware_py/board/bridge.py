"""The mains-powered root of a sleeping network, on a serial line to the gateway's computer."""

import select

from firmware_py.board.control import open_wire, seal_wire
from firmware_py.board.sleeping import SleepingBoard
from firmware_py.links.link import GATEWAY
from firmware_py.links.serial import SerialLink
from firmware_py.net.keyed import Signer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.node import Node
    from firmware_py.shapes import BoardSettings


class BridgeBoard(SleepingBoard):
    """It never sleeps. Its lines are addressed to GATEWAY, and the computer's to the bridge."""

    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__(settings)
        self._signer = Signer(settings.pop("control_key"))
        self._line = SerialLink(settings)
        self.link.poller.register(self._line.stream, select.POLLIN)
        self._for_line: list[bytes] = []
        self._warned = False

    def _may_sleep(self, now_ms: int) -> bool:
        return False

    def _receive(self, node: "Node", now_ms: int) -> bool:
        if super()._receive(node, now_ms):
            return True
        packet = self._line.receive(now_ms)
        if packet is None:
            return False
        opened = open_wire(self._signer, packet[1])
        if opened is None and not self._warned:
            self._warned = True
            print("motekit: ignoring a gateway with another key or fleet")
        if opened is not None and packet[0] == opened[0] == self.address:
            self._call(node.on_wire, self.settings.get("station", GATEWAY), opened[1])
        return True

    def _rest(self, now_ms: int) -> None:
        if self.node is None:  # after a fault, only to notice mpremote's greeting
            self._line.receive(now_ms)
        super()._rest(now_ms)

    def _flush(self) -> None:
        super()._flush()  # the air first: a long line takes 30 ms, and a child is waiting
        while self._for_line:
            self._line.send(GATEWAY, seal_wire(self._signer, self.address, self._for_line.pop(0)))

    def wire(self, to: int, message: bytes) -> None:
        self._for_line.append(message)
