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
    from typing import Any

    from firmware_py.shapes import BoardSettings

EVERYONE = b"\xff\xff\xff\xff\xff\xff"
MOST_ADDRESSES = 19  # the radio holds 20 peers, and `EVERYONE` is one
_PACKET_BYTES = 250


class EspNowRadio(Link):
    """It keeps who has which MAC address, because only a unicast gets the radio's retries.

    Around sleep it follows MicroPython's manual: only the station stops, so the peers stay.
    """

    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__()
        self._channel = settings["channel"]
        self._macs: dict[int, bytes] = {}
        self._station = network.WLAN(network.STA_IF)
        self._station.active(True)
        self._station.disconnect()  # an access point would impose its own channel
        self.stream = espnow.ESPNow()
        self._reset()
        self.poller.register(self.stream, select.POLLIN)

    def start(self) -> None:
        station = self._station
        station.active(True)
        station.config(channel=self._channel, pm=station.PM_NONE)  # a stop forgets the channel

    def stop(self) -> None:
        self._station.active(False)
        while self._take()[0] is not None:  # after the next start, they would pass for new
            pass

    def _reset(self) -> None:
        stream = self.stream
        stream.active(False)  # forgets its peers; and the buffer is sized only at a start
        stream.config(rxbuf=2048)
        stream.active(True)
        for mac in set(self._macs.values()) | {EVERYONE}:
            stream.add_peer(mac)

    def _put(self, mac: bytes, packet: bytes, wait: bool) -> None:
        try:
            self.stream.send(mac, packet, wait)
        except OSError:  # its buffers are full, which is one more way to lose a frame
            return

    def _take(self) -> "Any":
        """A MAC address and a packet, or None twice."""
        try:
            return self.stream.recv(0)
        except ValueError:  # it met a half-written packet, and its buffer is now out of step
            self.damaged += 1
            self._reset()
            return None, None

    def _learn(self, address: int, mac: bytes) -> None:
        macs = self._macs
        if macs.get(address) != mac:
            self._forget(address)
            if len(macs) < MOST_ADDRESSES and mac != EVERYONE:
                if mac not in macs.values():
                    self.stream.add_peer(mac)
                macs[address] = mac

    def _forget(self, address: int) -> None:
        mac = self._macs.pop(address, None)
        if mac is not None and mac not in self._macs.values():
            self.stream.del_peer(mac)


class EspNowLink(EspNowRadio):
    """For a board that knows its neighbours."""

    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__(settings)
        self._wanted = settings["neighbours"] + (GATEWAY,)

    def send(self, to: int, frame: bytes) -> None:
        # An order goes to everyone, so that a board that was swapped is found again.
        mac = EVERYONE if to == BROADCAST or frame[0] & 0x0F == ORDER else self._macs.get(to)
        packet = frame if len(frame) + 2 > _PACKET_BYTES else struct.pack(">H", to) + frame
        self._put(mac or EVERYONE, packet, False)

    def receive(self, now_ms: int) -> "tuple[int, bytes] | None":
        mac, message = self._take()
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
            source = GATEWAY if kind == ORDER else frame[3] << 8 | frame[4]
            if source in self._wanted:
                self._learn(source, mac)
        return to, frame


def _addressee(frame: bytes) -> int:
    """The next hop of a relayed frame, or the one node in a segment's slots; else everyone."""
    kind, at = frame[0] & 0x0F, 7
    if kind == RELAYED and frame[5] < 100:
        at += 2 * frame[5]
    elif kind != SEGMENT or frame[6] != 1:
        return BROADCAST
    return frame[at] << 8 | frame[at + 1]
