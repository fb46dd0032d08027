"""The board's MQTT client on real MicroPython, against a broker that misbehaves on cue."""

import queue
import socket
import subprocess
import threading
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.links.mqtt_packets import PacketReader, publish_packet
from support import ROOT
from support.live import PATIENCE_S

NETWORK = """
STA_IF = 0
class WLAN:
    def __init__(self, _): pass
    def active(self, _): pass
    def isconnected(self): return True
"""
# The clock is the test's to move: each line on standard input is run between two turns.
DRIVER = """
import select, sys
from firmware_py.links.mqtt import MqttLink
link = MqttLink({
    "address": 1, "neighbours": (0, 2), "topic": "t", "broker": ("127.0.0.1", int(sys.argv[1])),
    "login": ("Zoë".encode(), b"pw"), "keepalive_s": 30, "tls": None, "wifi": (None, None),
})
link.start()
now_ms, keys = 0, select.poll()
keys.register(sys.stdin)
while True:
    packet = link.receive(now_ms)
    if packet:
        print("frame", packet[1].decode())
    elif keys.poll(0):
        exec(sys.stdin.readline() or "sys.exit()")
    else:
        link.wait(2)
"""
CONNACK, SUBACK = b"\x20\x02\x00\x00", b"\x90\x05\x00\x01\x00\x00\x00"


def publish(payload):
    return b"\x30" + bytes([3 + len(payload)]) + b"\x00\x01t" + payload


class Scene:
    def __init__(self, stack, micropython, folder):
        self.stack, self.lines = stack, queue.SimpleQueue()
        self.server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.server.settimeout(PATIENCE_S)
        (folder / "network.py").write_text(NETWORK)
        command = [micropython, "-c", DRIVER, str(self.server.getsockname()[1])]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.board = subprocess.Popen(command, env={"MICROPYPATH": f"{ROOT}:{folder}"}, **pipes)
        stack.enter_context(self.board)
        stack.callback(self.board.kill)
        threading.Thread(target=lambda: list(map(self.lines.put, self.board.stdout))).start()

    def said(self):
        return self.lines.get(timeout=PATIENCE_S).strip()

    def do(self, code="pass"):
        """Returns only if the board's loop is still turning."""
        for line in (code, "print('done')"):
            print(line, file=self.board.stdin, flush=True)
        return list(iter(self.said, "done"))

    def accept(self):
        self.peer = self.stack.enter_context(self.server.accept()[0])
        self.peer.settimeout(PATIENCE_S)
        self.stream = self.stack.enter_context(self.peer.makefile("rb"))
        return self.packet()

    def packet(self):
        first, size = self.stream.read(2)
        size += 128 * (self.stream.read(1)[0] - 1) if size > 127 else 0
        return first, self.stream.read(size)

    def welcome(self):
        connect = self.accept()
        self.peer.sendall(CONNACK)
        sent = connect, self.packet(), self.packet()
        self.peer.sendall(SUBACK)
        assert self.said() == "motekit: link up"
        assert self.packet() == (0xC0, b"")
        return sent

    def hang_up(self):
        self.peer.shutdown(socket.SHUT_WR)

    def is_calling(self):
        self.do()
        self.server.settimeout(0.2)
        with suppress(TimeoutError):
            self.server.accept()[0].close()
            return True
        return False


@pytest.fixture
def scene(stack, micropython, tmp_path):
    return Scene(stack, micropython, tmp_path)


def test_the_packets_are_those_of_the_standard(scene):
    connect, subscribe, online = scene.welcome()
    names = b"\x00\x0at/status/1" * 2 + b"\x00\x07offline"
    assert connect == (
        0x10,
        b"\x00\x04MQTT\x04\xe6\x00\x1e" + names + b"\x00\x04Zo\xc3\xab\x00\x02pw",
    )
    assert subscribe == (
        0x82,
        b"\x00\x01\x00\x08t/from/0\x00\x00\x08t/from/2\x00\x00\x06t/to/1\x00",
    )
    assert online == (0x31, b"\x00\x0at/status/1online")
    scene.do("link.send(0xFFFF, b'all'); link.send(2, bytes(200))")
    assert scene.packet() == (0x30, b"\x00\x08t/from/1all")  # one publish for every neighbour
    assert scene.packet() == (0x30, b"\x00\x06t/to/2" + bytes(200))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"\x20\x02\x00\x02", "keepalive"),  # Mosquitto's word for one above its max_keepalive
        (b"\x20\x02\x00\x05", "wrong MQTT user or password"),
        (CONNACK + SUBACK[:-1] + b"\x80", "forbids a topic"),
        (b"\xff" * 9, "does not speak MQTT"),
        (b"\x30" + b"\xff" * 8, "does not speak MQTT"),
        (CONNACK + b"to/1", "does not speak MQTT"),  # the middle of a packet
    ],
)
def test_a_refusal_is_named(scene, answer, cause):
    scene.accept()
    scene.peer.sendall(answer)
    assert cause in scene.said()


def test_a_half_packet_neither_stalls_it_nor_is_delivered_cut(scene):
    scene.welcome()
    for byte in publish(b"slowly")[:-1]:
        scene.peer.sendall(bytes([byte]))
        assert scene.do() == []
    scene.peer.sendall(b"y" + publish(b"cut short")[:-3])
    assert scene.said() == "frame slowly"
    scene.hang_up()
    assert scene.said() == "motekit: link down: the broker hung up"


def test_stray_oversized_and_retained_packets_do_not_derail_it(scene):
    scene.welcome()
    oversized = b"\x30\x80\x80\xc0\x01" + bytes(3 << 20)  # more than the whole heap
    retained = b"\x31" + publish(b"old")[1:]
    scene.peer.sendall(b"\x40\x02\x00\x07" + oversized + retained + publish(b"after"))
    assert scene.said() == "frame after"


def test_a_silent_broker_is_noticed_and_the_subscription_is_made_again(scene):
    first = scene.welcome()
    scene.do("now_ms = 10_000")
    assert scene.packet() == (0xC0, b"")
    scene.peer.sendall(b"\xd0\x00" + publish(b"pong"))
    assert scene.said() == "frame pong"
    assert scene.do("now_ms = 39_000") == []
    assert [*scene.do("now_ms = 41_000"), *scene.do()] == [
        "motekit: link down: the broker does not answer"
    ]
    scene.do("now_ms = 42_000")
    assert scene.welcome() == first


def test_it_backs_off_from_a_broker_that_never_answers(scene):
    scene.accept()
    scene.do("now_ms = 31_000")
    for pause_ms in (250, 500, 1000):
        scene.do(f"now_ms += {pause_ms - 1}")
        assert not scene.is_calling()
        scene.do(f"now_ms += {pause_ms}")
        assert scene.is_calling()
        scene.do("[link.receive(now_ms) or link.wait(10) for _ in range(5)]")


def test_it_writes_no_more_than_a_pico_w_can_queue_for_a_broker_that_is_silent(scene):
    scene.welcome()
    flood = "any(link.send(2, b'x') or link.receive(now_ms) for _ in range(1000))"
    assert scene.do(flood + "; print(link.ready)") == ["False"]
    scene.do("now_ms = 31_000")
    sent = list(iter(lambda: scene.stream.peek(1) and scene.packet()[0], b""))
    assert (len(sent), sent.count(0xC0)) == (19, 1)


@pytest.mark.slow
def test_it_outlives_65536_publishes(scene):
    scene.welcome()
    scene.peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    ready = "next(1 for _ in range(10**9) if link.receive(now_ms) or link.ready)"
    code = f"all({ready} and not link.send(2, b'x') for _ in range(66_000))"
    print(code, file=scene.board.stdin, flush=True)
    for _ in range(66_000):
        while (packet := scene.packet()) == (0xC0, b""):
            scene.peer.sendall(b"\xd0\x00")
        assert packet == (0x30, b"\x00\x06t/to/2x")


@given(st.lists(st.binary(max_size=700), max_size=6), st.integers(1, 300))
def test_packets_survive_any_split(payloads, step):
    stream = b"".join(publish_packet(b"t", payload) for payload in payloads)
    reader, taken = PacketReader(), []
    for at in range(0, len(stream), step):
        reader.inbox += stream[at : at + step]
        taken += [body[3:] for _, body in iter(reader.take, None)]
        assert len(reader.inbox) < 520
    assert taken == [payload for payload in payloads if len(payload) <= 509]
