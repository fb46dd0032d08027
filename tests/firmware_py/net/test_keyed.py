import hmac
import random
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import motekit
from firmware_py.net import segment
from firmware_py.net.frame import DATAGRAM, RELAYED, SEGMENT, Framer
from firmware_py.net.keyed import KeyedFramer, Signer
from support import SMALL_BOX, colouring, ring


def framer(address=0, boots=0, run=7, key=b"k" * 32, probed=None):
    delivery = SimpleNamespace(probe=([] if probed is None else probed).append)
    provision = {"run": run, "key": key, "node_count": 3}
    facts = {"address": address, "boots": boots, "neighbours": (0, 1)}
    return KeyedFramer(SimpleNamespace(provision=provision, delivery=delivery, **facts))


def refusals(opener):
    return opener.forged, opener.replayed, opener.stale


@given(st.binary(max_size=64), st.binary(max_size=200))
def test_the_signer_is_hmac_sha256(key, data):
    assert Signer(key).digest(data) == hmac.digest(key, data, "sha256")


def test_any_changed_bit_or_cut_is_refused():
    frame, opener = framer().seal(DATAGRAM, 0, b"hello"), framer(1)
    flips = [
        (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame)) for bit in range(8 * len(frame))
    ]
    fakes = [*flips, *(frame[:size] for size in range(len(frame)))]
    assert [opener.open(fake) for fake in fakes] == [None] * len(fakes)
    assert sum(refusals(opener)) == len(fakes)
    assert opener.open(frame) == (DATAGRAM, 0, b"hello")


def test_another_key_no_key_and_another_run_are_told_apart():
    opener = framer(1)
    plain = Framer(SimpleNamespace(provision={"run": 7}))
    for sealer in (framer(key=b"x" * 32), plain, framer(run=7 + 0x10000), framer(run=8)):
        assert opener.open(sealer.seal(DATAGRAM, 0, b"hello, world")) is None
    assert refusals(opener) == (3, 0, 1)


def test_shuffled_and_repeated_frames_each_count_once():
    dice, sealer, opener = random.Random(0), framer(), framer(1)
    frames = [sealer.seal(DATAGRAM, 0, b"%d" % number) for number in range(300)]
    timed = [(at + dice.uniform(0, 20), frame) for at, frame in enumerate(frames) for _ in "ab"]
    opened = [opener.open(frame) for _, frame in sorted(timed)]
    assert sorted(int(each[2]) for each in opened if each) == list(range(300))
    assert not any(map(opener.open, frames))
    assert refusals(opener) == (0, 600, 0)


def test_frames_from_before_a_senders_reboot_are_refused():
    old, opener = framer(), framer(1)
    unsent = [old.seal(DATAGRAM, 0, b"") for _ in range(3)][-1]
    assert opener.open(framer(boots=1).seal(DATAGRAM, 0, b""))
    assert opener.open(unsent) is None


def test_a_relay_has_a_window_of_its_own():
    opener = framer(2)
    assert opener.open(framer(0).seal(DATAGRAM, 0, b""))
    relayed = framer(1).seal(RELAYED, 0, segment.pack_path(1, (1, 2), b""))
    assert opener.open(relayed)
    assert opener.open(relayed) is None


def test_a_rebooted_node_cannot_be_fed_recorded_readings():
    sealer, probed = framer(), []
    recorded = [sealer.seal(DATAGRAM, 0, b"old") for _ in range(5)]
    opener = framer(1, boots=1, probed=probed)
    assert opener.open(recorded[0]) is None
    assert probed == [0]
    assert opener.open(sealer.seal(SEGMENT, 0, segment.pack(0, [(1, 0, 0, 0, 0)], b"")))
    assert opener.open(recorded[1]) is None  # that segment was for the earlier boot
    assert opener.open(sealer.seal(SEGMENT, 0, segment.pack(0, [(1, 0, 1, 0, 0)], b"")))
    assert not any(map(opener.open, recorded))
    assert opener.open(sealer.seal(DATAGRAM, 0, b"new"))


def test_the_simulator_counts_the_extra_bytes():
    plain, signed = (motekit.solve(colouring(9, ring(9)), authenticate=on) for on in (False, True))
    assert (signed.assignment, signed.frames) == (plain.assignment, plain.frames)
    assert signed.bytes == plain.bytes + 10 * plain.frames


# In hush, a neighbour's answer and its repeat can both come before it has learnt of the reboot.
@pytest.mark.parametrize(("algo", "least", "most_each"), [("cocoa", 0, 1), ("hush", 1, 2)])
def test_an_authenticated_voyage_relays_alarms_and_takes_back_a_rebooted_node(
    algo, least, most_each
):
    events = [{"kind": "reboot", "day": 0.1, "node": "1"}, {"kind": "door", "day": 0.3}]
    changes = SMALL_BOX | {"events": events, "layout.size_m": [8, 2, 2], "voyage.days": 0.5}
    plain, signed = (
        motekit.run(algo=algo, overrides=changes | {"security.authenticate": on})
        for on in (False, True)
    )
    assert signed.mission["alarms"]
    assert signed.bytes / signed.frames > 1.2 * plain.bytes / plain.frames
    rebooted = signed.nodes[0]
    assert least <= rebooted["refused"]["stale"] <= most_each * len(rebooted["neighbours"])
    assert rebooted["final_period_s"] == plain.nodes[0]["final_period_s"]
    assert sum(node["refused"]["forged"] for node in signed.nodes) == 0
