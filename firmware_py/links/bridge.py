"""An ESP-NOW node that also joins its fellows to the gateway, over its serial line."""

import select

from firmware_py.links.espnow import EspNowLink
from firmware_py.links.link import Link
from firmware_py.links.serial import SerialLink
from firmware_py.net.frame import BROADCAST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.shapes import BoardSettings


class BridgeLink(Link):
    may_stop = False

    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__()
        self._address = settings["address"]
        self._on_air = settings["on_air"]
        self._air, self._wire = EspNowLink(settings), SerialLink(settings)
        for link in (self._air, self._wire):
            self.poller.register(link.stream, select.POLLIN)

    def start(self) -> None:
        self._air.start()

    def send(self, to: int, frame: bytes) -> None:
        if to == BROADCAST or to in self._on_air:
            self._air.send(to, frame)
        if to not in self._on_air:
            self._wire.send(to, frame)

    def receive(self, now_ms: int) -> "tuple[int, bytes] | None":
        self.damaged = self._air.damaged + self._wire.damaged
        packet = self._wire.receive(now_ms)
        if packet is not None:
            if packet[1] and packet[0] != self._address:
                self._air.send(*packet)
            return packet
        packet = self._air.receive(now_ms)
        if packet is not None and packet[0] != self._address and packet[0] not in self._on_air:
            self._wire.send(*packet)
        return packet
