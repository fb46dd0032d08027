"""ESP-NOW: frames straight from board to board, each behind its addressee's two bytes.

A frame that leaves no room for those goes without, and its own header says whom it is for.
"""

import select
import struct

import espnow
import network

from firmware_py.links.link import GATEWAY, Link
from firmware_py.net.frame import BROADCAST, ORDER, RELAYED, SEGMENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.shapes import BoardSettings

_EVERYONE = b"\xff\xff\xff\xff\xff\xff"
_MOST_ADDRESSES = 19  # the radio holds 20 peers, and `_EVERYONE` is one
_PACKET_BYTES = 250


class EspNowLink(Link):
    """It learns who has which MAC address, because only a unicast gets the radio's retries."""

    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__()
        station = network.WLAN(network.STA_IF)
        station.active(True)
        station.disconnect()  # an access point would impose its own channel
        station.config(channel=settings["channel"], pm=station.PM_NONE)
        self.stream = espnow.ESPNow()
        self.stream.active(False)  # forgets its peers; and the buffer is sized only at a start
        self.stream.config(rxbuf=2048)
        self.stream.active(True)
        self.stream.add_peer(_EVERYONE)
        self.poller.register(self.stream, select.POLLIN)
        self._wanted = settings["neighbours"] + (GATEWAY,)
        self._macs: dict[int, bytes] = {}

    def send(self, to: int, frame: bytes) -> None:
        # An order goes to everyone, so that a board that was swapped is found again.
        mac = _EVERYONE if to == BROADCAST or frame[0] & 0x0F == ORDER else self._macs.get(to)
        packet = frame if len(frame) + 2 > _PACKET_BYTES else struct.pack(">H", to) + frame
        try:
            self.stream.send(mac or _EVERYONE, packet, False)
        except OSError:  # its buffers are full, which is one more way to lose a frame
            return

    def receive(self, now_ms: int) -> "tuple[int, bytes] | None":
        mac, message = self.stream.recv(0)
        if mac is None:
            return None
        if len(message) < 3:
            self.damaged += 1
            return None
        to, frame = message[0] << 8 | message[1], bytes(message[2:])
        if len(message) + 2 > _PACKET_BYTES and 0x10 <= message[0] < 0x30:  # a frame's version
            to, frame = _addressee(message), bytes(message)
        kind = frame[0] & 0x0F
        if len(frame) > 4 and kind != RELAYED:  # whose source is not its sender
            self._learn(GATEWAY if kind == ORDER else frame[3] << 8 | frame[4], mac)
        return to, frame

    def _learn(self, address: int, mac: bytes) -> None:
        macs = self._macs
        if address in self._wanted and macs.get(address) != mac:
            old = macs.pop(address, None)
            if old is not None and old not in macs.values():
                self.stream.del_peer(old)
            if len(macs) < _MOST_ADDRESSES and mac != _EVERYONE:
                if mac not in macs.values():
                    self.stream.add_peer(mac)
                macs[address] = mac


def _addressee(frame: bytes) -> int:
    """The next hop of a relayed frame, or the one node in a segment's slots; else everyone."""
    kind, at = frame[0] & 0x0F, 7
    if kind == RELAYED and frame[5] < 100:
        at += 2 * frame[5]
    elif kind != SEGMENT or frame[6] != 1:
        return BROADCAST
    return frame[at] << 8 | frame[at + 1]
