"""ESP-NOW for a sleeping network. Frames go bare, so the air carries what the simulator bills."""

import sys
import time

from firmware_py.links.espnow import EVERYONE, MOST_ADDRESSES, EspNowRadio
from firmware_py.net.frame import BROADCAST, DATAGRAM, OVERHEAD_BYTES, RELAYED, SEGMENT, TREE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.shapes import BoardSettings

_REMEMBERED = 5  # of the addresses last used, through a deep sleep


class TreeLink(EspNowRadio):
    """Nobody is told its neighbours, so a MAC address is learnt from any frame that is heard.

    The signature is the node's to check. A false address lasts until the true one is heard again.
    A frame for an unknown address is broadcast, so it goes without the radio's retries.
    """

    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__(settings)
        self._recent: list[int] = []  # the addresses in `_macs`, the longest unused first

    def send(self, to: int, frame: bytes) -> None:
        """Returns when the radio is done with the frame, so it may be stopped at once."""
        if to in self._macs:
            self._use(to)
        self._put(self._macs.get(to, EVERYONE), frame, True)

    def receive(self, now_ms: int) -> "tuple[int, bytes] | None":
        mac, frame = self._take()
        if mac is None:
            return None
        # At a gathering, neighbours negotiate in datagrams and segments.
        kind = frame[0] & 0x0F if len(frame) >= OVERHEAD_BYTES else None
        if kind not in (TREE, SEGMENT, DATAGRAM, RELAYED) or not 0 < frame[0] >> 4 < 3:
            self.damaged += 1
            return None
        self.rssi_dbm = self.stream.peers_table[mac][0]
        source = frame[3] << 8 | frame[4]
        if source != BROADCAST and kind != RELAYED:  # that one comes from a relay's radio
            self._use(source)
            if len(self._recent) > MOST_ADDRESSES:
                self._forget(self._recent.pop(0))
            self._learn(source, mac)
        return BROADCAST, bytes(frame)  # the radio does not say whom it was for

    def wait(self, duration_ms: int) -> None:
        if sys.platform != "esp32":
            return super().wait(duration_ms)
        # Its `poll` looks only at each 10 ms tick of FreeRTOS, which would blur a beacon's time.
        began_ms = time.ticks_ms()
        while time.ticks_diff(time.ticks_ms(), began_ms) < duration_ms:
            for _ in self.poller.ipoll(0):
                return

    def remember(self) -> "Message":
        return tuple([(a, self._macs[a]) for a in self._recent[-_REMEMBERED:] if a in self._macs])

    def recall(self, state: "Message") -> None:
        for address, mac in state:
            self._use(address)
            self._learn(address, mac)

    def _use(self, address: int) -> None:
        if address in self._recent:
            self._recent.remove(address)
        self._recent.append(address)
