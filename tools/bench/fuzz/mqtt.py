"""A broker that sends garbage, huge lengths, split packets and floods, and then behaves."""

from bench.fuzz.devices import device
from bench.fuzz.garbage import check_small, mangled, noise
from firmware_py.links.mqtt import MqttLink
from firmware_py.links.mqtt_packets import PINGREQ, publish_packet
from firmware_py.rand import Random

_KEEPALIVE_S = 30
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SETTINGS: "Any" = {
    "address": 1,
    "neighbours": (0, 2),
    "topic": "t",
    "broker": (),
    "login": (),
    "keepalive_s": _KEEPALIVE_S,
    "tls": None,
    "wifi": (None, None),
}
CONNACK, SUBACK, PINGRESP = b"\x20\x02\x00\x00", b"\x90\x05\x00\x01\x00\x00\x00", b"\xd0\x00"
_HUGE = (b"\x30\xff\xff\xff\x7f", b"\x30\x81\x0c", b"\x30\xff\xff\xff\xff\xff")
_MOST_QUEUED = 12
_MOST_HELD_BYTES = 2048


class _Session:
    def __init__(self, dice: Random) -> None:
        self._dice, self._now_ms = dice, 0
        self._link = MqttLink(SETTINGS)
        self._greeted = self._subscribed = 0  # the last connection that was

    def _turn(self, pause_ms: int) -> "tuple[int, bytes] | None":
        self._now_ms += pause_ms
        device.reads = 0
        packet = self._link.receive(self._now_ms)
        check_small(self._link, _MOST_QUEUED, _MOST_HELD_BYTES)
        return packet

    def _say(self, data: bytes) -> None:
        while data:
            size = 1 + self._dice.below(self._dice.choice((3, 600)))
            device.chunks.append(data[:size])
            data = data[size:]

    def _bad_packets(self) -> bytes:
        dice = self._dice
        body = noise(dice, 127)
        framed = bytes((dice.choice((0x20, 0x30, 0x31, 0x90, dice.below(256))), len(body))) + body
        sound = dice.choice((CONNACK, SUBACK, PINGRESP, publish_packet(b"t", noise(dice, 700))))
        return dice.choice((sound, sound, framed, mangled(dice, sound), body, dice.choice(_HUGE)))

    def misbehave(self) -> None:
        dice = self._dice
        device.room_bytes = dice.choice((0, 1, 1000))
        device.endless = self._bad_packets() if dice.chance(0.3) else b""
        self._say(self._bad_packets() * dice.choice((1, 1, 40)))
        device.chunks += dice.choice(([], [], [None], [b""]))
        pause_ms = dice.choice((1, 1, 11_000))
        for _ in range(dice.choice((2, 20))):
            self._link.send(2, b"x")
            self._turn(pause_ms)

    def behave(self, duration_s: int) -> bool:
        """Answer as a broker does. True once frames pass both ways."""
        device.room_bytes, device.endless = 1000, b""
        for _ in range(duration_s):
            written, device.written = device.written, b""
            if self._greeted != device.connections:
                self._greeted = device.connections
                self._say(CONNACK)
            if b"t/to/1" in written:
                self._subscribed = device.connections
                self._say(SUBACK)
            if PINGREQ in written:
                self._say(PINGRESP)
            if self._subscribed == device.connections and b"t/to/2hello" in written:
                self._say(publish_packet(b"t/to/1", b"answer"))
            self._link.send(2, b"hello")
            for pause_ms in [1000] + [0] * len(device.chunks):
                if self._turn(pause_ms) == (1, b"answer"):
                    return True
        return False


def trial(seed: int) -> None:
    dice = Random("mqtt", seed)
    session = _Session(dice)
    device.connect(None)
    for _ in range(3):
        for _ in range(1 + dice.below(5)):
            session.misbehave()
        assert session.behave(5 * _KEEPALIVE_S), "the link did not recover"
