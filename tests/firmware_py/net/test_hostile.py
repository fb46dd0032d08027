"""Frames whose check is valid, from a sender that keeps no other rule."""

import pytest

from bench import fuzz_wire
from bench.fuzz.frames import STRANGER, Desk, tick
from bench.seeded import verdict
from firmware_py.net import codec, segment
from firmware_py.net.frame import DATAGRAM, RELAYED, SEGMENT

# Node 1 sends a message within the limit, which is more than this heap can hold, and then another.
ENDLESS = """
from bench.fuzz.frames import Desk, SEGMENT, codec, record, segment
desk = Desk(0, [], limit_bytes=1 << 20)
desk.node.start()
head = bytearray()
codec.write_varint(head, 2000 * 140)
for sequence in range(2002):
    payload = {0: bytes(head), 2001: record(b"\\x01\\x07")}.get(sequence, bytes(140))
    body = segment.pack(0, [(0, segment.DATA, 0, sequence, 0)], payload)
    desk.node.on_frame(desk.node.framer.seal(SEGMENT, 1, body))
assert desk.log == [("lost", 1), ("heard", 1, (1, 7))], desk.log
"""


@pytest.mark.parametrize(("target", "runs"), [("frames", 8), ("serial", 4), ("mqtt", 20)])
def test_a_slice_of_the_fuzzing(micropython, target, runs):
    verdicts = [verdict(lambda seed: fuzz_wire.trial(target, seed), seed) for seed in range(runs)]
    assert verdicts == [None] * runs


def started(**options):
    desk = Desk(0, [], **options)
    desk.node.start()
    return desk


@pytest.mark.parametrize(
    ("kind", "source", "body"),
    [
        (RELAYED, STRANGER, b""),
        (RELAYED, STRANGER, b"\x01\x09\x00"),  # the path is cut short
        (RELAYED, STRANGER, b"\x05\x01\x00\x00"),  # the hop is past its end
        (SEGMENT, STRANGER, b"\x00\x09"),  # the slots are cut short
        (DATAGRAM, 8, b"\x01"),  # there is no such node
    ],
)
def test_a_signed_frame_that_is_malformed_is_counted(kind, source, body):
    node = started(keyed=True, boots=1).node
    node.on_frame(Desk(STRANGER, [], keyed=True).node.framer.seal(kind, source, body))
    assert node.framer.damaged == 1


def test_an_empty_datagram_is_no_message():
    desk = started()
    for body in (b"", b"\x01"):
        desk.node.on_frame(desk.node.framer.seal(DATAGRAM, 1, body))
    assert desk.log == [("heard", 1, (1,))]


@pytest.mark.parametrize("head", [b"\xe9\x07", b"\xff\xff\xff\xff\x7f", b"\xff" * 5])
def test_a_message_past_the_limit_is_not_kept_and_its_sender_is_lost(head):
    desk = started(limit_bytes=1000)
    for sequence in range(50):
        body = segment.pack(0, [(0, segment.DATA, 0, sequence, 0)], head + b"\xff" * 100)
        desk.node.on_frame(desk.node.framer.seal(SEGMENT, 1, body))
        assert len(desk.node.delivery._by_address[1]._inbox) < 5
    assert desk.log[0] == ("lost", 1)


def test_a_sender_learns_that_its_message_was_dropped_and_the_next_arrives():
    air = []
    desks = [Desk(0, air, limit_bytes=500), Desk(1, air, limit_bytes=5000)]
    for desk in desks:
        desk.node.start()
    for message in ((1, bytes(600)), (1, "next")):
        desks[1].node.delivery.send((0,), codec.encode(message))
    for _ in range(50):
        tick(desks)
    assert desks[0].log == [("lost", 1), ("heard", 1, (1, "next"))]
    assert desks[1].log == [("heard", 0, (0,))]  # "do not wait for me"


def test_a_message_that_outgrows_the_heap_is_dropped_too(micropython):
    assert fuzz_wire.on_micropython(ENDLESS, heap_kb=200) is None
