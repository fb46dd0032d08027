"""An MQTT client that waits for the network only to stop. docs/boards.md lists the topics."""

import select
import socket

from firmware_py.links import mqtt_packets
from firmware_py.links.link import GATEWAY, Link
from firmware_py.links.mqtt_packets import CONNACK, DISCONNECT, PINGREQ, PUBLISH, SUBACK
from firmware_py.links.wifi import Wifi
from firmware_py.net.frame import BROADCAST
from firmware_py.node import load_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.shapes import BoardSettings

_FIRST_PAUSE_MS = 250
_LONGEST_PAUSE_MS = 30_000
_MOST_QUEUED = 8
_MOST_UNANSWERED = 20  # with about 32, a Pico W's write blocks although it was told not to
_PARTING_POLLS = 25  # of at most 20 ms each
_BAD_CERTIFICATE = -0x2700


class MqttLink(Link):
    """Prints each change of its state, which is how `motekit flash` learns what is wrong."""

    ready = False
    longest_start_ms = 10_000  # a Pico W takes 3 to 6 s to join

    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__()
        self._settings = settings
        self._wifi = Wifi(*settings["wifi"])
        self.may_stop = bool(settings["wifi"][0])  # boot.py would not join it again
        self._tls = settings["tls"] and load_class("firmware_py.links.tls", "Tls")(*settings["tls"])
        self._socket: Any = None
        self._outbox: list[bytes] = []
        self._state = ""
        self._pause_ms = _FIRST_PAUSE_MS
        self._due_ms = self._wifi_ms = 0  # of the next attempt or ping; of the next look at Wi-Fi

    def start(self) -> None:
        self._wifi.start()
        self._pause_ms = _FIRST_PAUSE_MS
        self._due_ms = self._wifi_ms = 0

    def stop(self) -> None:
        if self._state == "up":
            self._part()
        self._close()
        self._state, self.ready = "", False
        self._wifi.stop()

    def is_drained(self) -> bool:
        return self._state != "up" or not self._outbox

    def _part(self) -> None:
        """A broker hangs up on a DISCONNECT, which shows that it has all that went before."""
        self._outbox.append(DISCONNECT)
        try:
            for _ in range(_PARTING_POLLS):
                self._flush()
                self.poller.poll(20)
                data = self._socket.read(256)
                if data == b"":
                    return
                if data:
                    self._unanswered = 0
        except OSError:
            return

    def send(self, to: int, frame: bytes) -> None:
        if self._state == "up" and len(self._outbox) < _MOST_QUEUED:
            address = self._settings["address"] if to == BROADCAST else to
            topic = self._topic("from" if to == BROADCAST else "to", address)
            self._outbox.append(mqtt_packets.publish_packet(topic, frame))

    def receive(self, now_ms: int) -> "tuple[int, bytes] | None":
        packet = None
        try:
            if now_ms >= self._wifi_ms:
                trouble = self._wifi.trouble(now_ms)
                if trouble:
                    raise ValueError(trouble)
                self._wifi_ms = now_ms + 1000
            if self._socket is not None:
                packet = self._exchange(now_ms)
            elif now_ms >= self._due_ms:
                self._dial(now_ms)
        except (OSError, ValueError) as error:
            reason = str(error) if isinstance(error, ValueError) else "down: " + str(error)
            # Mbed TLS says so in words, or by a number, depending on the release.
            bad = "certificate" in reason or error.args[0] == _BAD_CERTIFICATE
            self._hang_up(now_ms, "refused: bad certificate" if bad else reason)
        self.ready = self._state == "up" and len(self._outbox) < 2
        return packet

    def wait(self, duration_ms: int) -> None:
        self.poller.poll(min(duration_ms, 5 if self._outbox else 1000 if self._socket else 100))

    def _topic(self, kind: str, address: int) -> bytes:
        node = "gateway" if address == GATEWAY else str(address)
        return "/".join((self._settings["topic"], kind, node)).encode()

    def _dial(self, now_ms: int) -> None:
        settings = self._settings
        self._reader = mqtt_packets.PacketReader()
        self._heard_ms = now_ms
        self._unanswered = 0
        self._dialling = True
        self._accepted = False
        self._socket = socket.socket()
        self.poller.register(self._socket, select.POLLOUT)
        self._socket.setblocking(False)
        self._socket.setsockopt(6, getattr(socket, "TCP_NODELAY", 1), 1)  # not every port names it
        try:
            # The host is a number, because looking up a name would block.
            self._socket.connect(socket.getaddrinfo(*settings["broker"])[0][-1])
        except OSError as error:
            if error.errno not in (36, 115, 119):  # each port's EINPROGRESS
                raise
        will = self._topic("status", settings["address"])
        login = settings["login"]
        self._outbox = [mqtt_packets.connect_packet(will, settings["keepalive_s"], will, login)]

    def _exchange(self, now_ms: int) -> "tuple[int, bytes] | None":
        keepalive_ms = 1000 * self._settings["keepalive_s"]
        if now_ms - self._heard_ms > keepalive_ms:
            raise ValueError("down: the broker does not answer")
        if self._dialling and not self._connected():
            return None
        if self._state == "up" and now_ms >= self._due_ms:
            self._due_ms = now_ms + keepalive_ms // 3
            if PINGREQ not in self._outbox:
                self._outbox.append(PINGREQ)
        self._flush()
        data = None
        while True:
            packet = self._reader.take()
            if packet is not None:
                self._heard_ms, self._unanswered = now_ms, 0
                frame = self._on_packet(*packet)
                if frame:
                    return self._settings["address"], frame
            elif data:  # one read a turn, so that a flood cannot hold the board here
                return None
            else:
                data = self._socket.read(256)
                if data == b"":
                    raise ValueError("down: the broker hung up")
                if data is None:
                    return None
                self._reader.inbox += data

    def _connected(self) -> bool:
        if not self.poller.poll(0):
            return False
        self._dialling = False
        if self._tls:
            self.poller.unregister(self._socket)
            self._socket = self._tls.wrap(self._socket)
        self.poller.register(self._socket, select.POLLIN)
        return True

    def _flush(self) -> None:
        # One packet at a time: TLS must be offered the same bytes until it has taken them.
        outbox = self._outbox
        while outbox and self._unanswered < _MOST_UNANSWERED:
            outbox[0] = outbox[0][self._socket.write(outbox[0]) or 0 :]
            if outbox[0]:
                return
            outbox.pop(0)
            self._unanswered += 1
            if self._unanswered == _MOST_UNANSWERED // 2:
                outbox.insert(0, PINGREQ)

    def _on_packet(self, first_byte: int, body: bytes) -> "bytes | None":
        address = self._settings["address"]
        if first_byte == PUBLISH and len(body) > 2:  # a retained one is old, and is passed over
            return body[2 + (body[0] << 8 | body[1]) :]
        if first_byte == CONNACK and not self._accepted:
            self._accepted = True
            if body[1:] in (b"\x04", b"\x05"):
                raise ValueError("refused: wrong MQTT user or password")
            if body[1:] != b"\x00":
                raise ValueError("refused: the broker rejects the client id or the keepalive")
            topics = [self._topic("from", other) for other in self._settings["neighbours"]]
            self._outbox += [
                mqtt_packets.subscribe_packet(topics + [self._topic("to", address)]),
                mqtt_packets.publish_packet(self._topic("status", address), b"online", True),
            ]
        elif first_byte == SUBACK and self._accepted:
            if b"\x80" in body[2:]:
                raise ValueError("refused: the broker forbids a topic")
            self._pause_ms = _FIRST_PAUSE_MS
            self._become("up")
        return None

    def _hang_up(self, now_ms: int, reason: str) -> None:
        if self._socket is not None:
            # The address spreads a fleet's calls, so that they do not all come at once.
            self._due_ms = now_ms + self._pause_ms + self._settings["address"] * 37 % self._pause_ms
            self._pause_ms = min(2 * self._pause_ms, _LONGEST_PAUSE_MS)
        self._close()
        self._become(reason)

    def _close(self) -> None:
        if self._socket is not None:
            self.poller.unregister(self._socket)
            self._socket.close()
        self._socket = None
        self._outbox = []

    def _become(self, state: str) -> None:
        if state != self._state:
            self._state = state
            print("motekit: link", state)
