"""The timeline's tracks against the meter, and made-up frames through the capture and the log."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest

from firmware_py.net import codec, segment
from firmware_py.net.frame import DATAGRAM, RELAYED, SEGMENT, Framer
from firmware_py.net.keyed import KeyedFramer
from firmware_py.net.stream import record
from motekit.core.trace import Trace, traced
from motekit.core.trace.timeline import Track
from simnet.energy import PARTS, Meter
from simnet.faults import LinkFaults
from simnet.mote import Mote
from simnet.tap import OFF, State
from simnet.world import World
from support.traces import lines, slices

NAMES = ['a "b", c', "nœud\n</script>", "r1", "r2"]


@pytest.mark.parametrize(("busy", "rest"), [("receive", "listen"), ("cpu", "sleep")])
def test_a_track_keeps_the_meter_s_times(busy, rest):
    """However activities overlap, come late, outlast the power or fill all of the time."""
    for seed in range(60):
        dice, meter, part = random.Random(seed), Meter(), PARTS[busy]
        track, laid = Track(fits_power=part == "cpu"), []
        now_us, powered_us, on, longest_us = 0, 0, False, dice.choice([5, 100, 190, 500])
        for step in range(dice.choice([10, 600])):
            if step == 0 or dice.random() < 0.02:
                on = not on
                laid += track.add(State(now_us, 0, part, rest if on else OFF, 1.0), now_us)
            if on:
                start_us = max(0, now_us + dice.randint(-300, 300))
                time_us = dice.randint(1, longest_us * (100 if dice.random() < 0.002 else 1))
                setattr(meter, f"{busy}_us", getattr(meter, f"{busy}_us") + time_us)
                laid += track.add(State(start_us, 0, part, busy, 1.0, time_us), now_us)
            step_us = dice.randrange(200)
            now_us, powered_us = now_us + step_us, powered_us + on * step_us
        times_us = Counter()
        for each in laid + track.finish(now_us):
            times_us[each.state] += each.duration_us
        times_s = meter.times_s(powered_us, listen_share=1.0)
        assert [times_us[s] for s in (busy, rest)] == [
            round(times_s[s] * 1e6) for s in (busy, rest)
        ]


def sealed(kind, body, keyed=False):
    node = SimpleNamespace(provision={"run": 7, "key": b"k" * 32}, boots=3)
    return (KeyedFramer if keyed else Framer)(node).seal(kind, 0, body)


def capture(folder, frames, events=()):
    world = World(None, [{} for _ in NAMES], LinkFaults(), seed=0)
    world.motes += [Mote(world, address, b"") for address in range(len(NAMES))]
    with traced(Trace(folder), world, NAMES):
        for frame in frames:
            world.tap.frame(0, 1, frame, len(frame))
        for event in events:
            world.record(1, event)


def test_every_kind_of_value(tmp_path, tshark):
    values = [
        (5, "5", 5),
        (16_383, "16383", 16_383),
        (-(2**40), "-1099511627776", -(2**40)),
        (2**5000, "inf", hex(2**5000)),
        ((None, False, True, ()), "(None, False, True, ())", [None, False, True, []]),
        (-21.5, "-21.5", -21.5),
        (float("inf"), "inf", "inf"),
        (b"\x00\xff", "0x00ff", {"hex": "00ff"}),
        ("hello", '"hello"', "hello"),
        ((1,) * 40, "(" + ", ".join("1" * 40) + ")", [1] * 40),
        ({1: {"a": 2}}, '{1: {"a": 2}}', {"1": {"a": 2}}),
    ]
    capture(tmp_path, [sealed(DATAGRAM, codec.encode([value])) for value, *_ in values])
    assert tshark(tmp_path, "motekit.message") == [(f"({text})",) for _, text, _ in values]
    assert [line["message"] for line in lines(tmp_path, "sent")] == [[v] for *_, v in values]


def test_a_signed_message_in_fragments_along_a_path(tmp_path, tshark):
    data, frames = record(codec.encode([1, b"x" * 9])), []
    for sequence, part in [(4095, data[:5]), (4095, data[:5]), (0, data[5:])]:
        body = segment.pack(2, [(1, segment.DATA, 9, sequence, 300)], part)
        frames += [sealed(RELAYED, segment.pack_path(hop, (2, 3, 1), body), True) for hop in (0, 1)]
    capture(tmp_path, frames)
    fields = ["version", "run", "path", "boots", "boot", "slot", "slot.boot", "slot.ack"]
    shown = tshark(tmp_path, *(f"motekit.{field}" for field in fields))
    assert set(shown) == {("2", "7", "2;3;1", "3", "2", "1", "9", "300")}
    whole = f"(1, 0x{'78' * 9})"
    for passes in ([], ["-2"]):
        assert tshark(
            tmp_path, "motekit.hop", "motekit.slot.seq", "motekit.message", options=passes
        ) == [("0", "4095", ""), ("1", "4095", "")] * 2 + [("0", "0", whole), ("1", "0", whole)]
    [sent] = lines(tmp_path, "sent")
    assert (sent["frame"], sent["message"]) == (5, [1, {"hex": "78" * 9}])


def test_nonsense_and_giants_break_no_file(tmp_path, tshark):
    dice = random.Random(0)
    frames = [sealed(SEGMENT, b"\x00\x09"), sealed(DATAGRAM, codec.encode([bytes(300_000)]))]
    frames += [sealed(dice.randrange(3), dice.randbytes(dice.randrange(30))) for _ in range(200)]
    capture(tmp_path, [*frames, b"", b"\x11"])
    shown = tshark(tmp_path, "_ws.col.Info", "_ws.lua.error")
    assert [info for info, _ in shown[:2]] == ["segment malformed", "too long to capture"]
    assert [error for _, error in shown] == [""] * 204
    assert lines(tmp_path, "sent")


def test_names_and_logs_stay_text(tmp_path, tshark):
    capture(tmp_path, [sealed(DATAGRAM, b"\x01")], [("note", '"},\n', float("nan"))])
    assert tshark(tmp_path, "motekit.sender_name", "motekit.to_name") == [tuple(NAMES[:2])]
    [log] = lines(tmp_path, "log")
    assert (log["node"], log["event"]) == (NAMES[1], ["note", '"},\n', "nan"])
    assert slices(tmp_path) == {}
