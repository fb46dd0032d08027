"""The few packets of MQTT 3.1.1 that a node needs. It publishes at QoS 0: delivery retries."""

import struct

from firmware_py.net import codec
from firmware_py.net.stream import record

CONNACK, PUBLISH, SUBACK = 0x20, 0x30, 0x90
PINGREQ, DISCONNECT = b"\xc0\x00", b"\xe0\x00"
_LARGEST_BYTES = 1536  # a frame of 1,024 bytes, and its topic
_BROKERS_KINDS = (2, 3, 4, 9, 13)  # CONNACK, PUBLISH, PUBACK, SUBACK and PINGRESP


def _packet(first_byte: int, body: bytes) -> bytes:
    return bytes((first_byte,)) + record(body)  # MQTT writes a length as our streams do


def _sized(data: bytes) -> bytes:
    return struct.pack(">H", len(data)) + data


def connect_packet(name: bytes, keepalive_s: int, will: bytes, login: tuple[bytes, ...]) -> bytes:
    """A clean session. `will` is the topic that keeps `offline` if the node vanishes."""
    head = b"\x00\x04MQTT\x04" + struct.pack(">BH", (0x26, 0xA6, 0xE6)[len(login)], keepalive_s)
    return _packet(0x10, head + b"".join(map(_sized, (name, will, b"offline") + login)))


def subscribe_packet(topics: list[bytes]) -> bytes:
    return _packet(0x82, b"\x00\x01" + b"".join([_sized(topic) + b"\x00" for topic in topics]))


def publish_packet(topic: bytes, payload: bytes, retain: bool = False) -> bytes:
    return _packet(PUBLISH | retain, _sized(topic) + payload)


class PacketReader:
    """Hands out only whole packets, and passes over an oversized one without storing it."""

    def __init__(self) -> None:
        self.inbox = b""
        self._skip_bytes = 0

    def take(self) -> "tuple[int, bytes] | None":
        """The next packet's first byte and body. Raises ValueError if this is not MQTT."""
        while True:
            data = self.inbox[self._skip_bytes :]
            self._skip_bytes -= len(self.inbox) - len(data)
            self.inbox = data
            try:
                size, start = codec.read_varint(data[:5], 1)
            except IndexError:
                if len(data) < 5:
                    return None
                size = -1
            # A reader that is out of step may stay so for ever, unless it starts again.
            if size < 0 or data[0] >> 4 not in _BROKERS_KINDS:
                raise ValueError("down: the broker does not speak MQTT")
            if size <= _LARGEST_BYTES:
                if start + size > len(data):
                    return None
                self.inbox = data[start + size :]
                return data[0], data[start : start + size]
            self._skip_bytes = start + size
