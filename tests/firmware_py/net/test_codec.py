import contextlib
import zlib
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.net import codec
from firmware_py.net.frame import SEGMENT, Framer

scalars = st.one_of(
    st.none(), st.booleans(), st.integers(), st.floats(width=32, allow_nan=False),
    st.binary(), st.text(),
)  # fmt: skip
flat = st.lists(scalars, max_size=40).map(tuple)
messages = st.lists(scalars | flat | st.dictionaries(st.integers(), flat), max_size=5).map(tuple)


@given(messages)
def test_a_message_comes_back_as_it_was(message):
    assert codec.decode(codec.encode(message)) == message


def test_the_documented_bytes():
    message = (5, 300, -2, None, True, "é", (1, 2), {2: 0, 1: False}, 1.0)
    assert codec.encode(message).hex(" ") == (
        "05 81 2c e5 02 e0 e2 e7 02 c3 a9 c2 01 02 e9 02 01 e1 02 00 e3 3f 80 00 00"
    )


@given(st.binary(max_size=40))
def test_any_bytes_decode_or_raise_value_error(data):
    with contextlib.suppress(ValueError):
        assert isinstance(codec.decode(data), tuple)


@pytest.mark.parametrize("data", [b"\x81", b"\xc3\x01", b"\xe6\x05ab", b"\xff", b"\xc1" * 20])
def test_malformed_bytes_are_refused(data):
    with pytest.raises(ValueError):
        codec.decode(data)


def test_an_integer_has_at_most_131072_bits():
    longest = (1 << 131_072) - 1
    assert codec.decode(codec.encode((longest,))) == (longest,)
    with pytest.raises(ValueError):
        codec.decode(b"\xe4" + b"\xff" * 20_000 + b"\x01")


def framer_of(run):
    return Framer(SimpleNamespace(provision={"run": run}))


def test_a_frame_is_header_body_and_crc32():
    frame = framer_of(0x0102).seal(SEGMENT, 0x0304, b"hi")
    assert frame[:-4] == b"\x11\x01\x02\x03\x04hi"
    assert int.from_bytes(frame[-4:], "little") == zlib.crc32(frame[:-4])
    assert framer_of(0x0102).open(frame) == (SEGMENT, 0x0304, b"hi")


def test_every_flipped_bit_and_every_cut_is_refused():
    framer = framer_of(7)
    frame = framer.seal(SEGMENT, 3, bytes(range(20)))
    number = int.from_bytes(frame)
    damaged = [(number ^ 1 << bit).to_bytes(len(frame)) for bit in range(8 * len(frame))]
    damaged += [frame[:size] for size in range(len(frame))]
    assert {framer.open(each) for each in damaged} == {None}
    assert framer.damaged == len(damaged)


def test_a_frame_of_another_run_is_refused():
    framer = framer_of(8)
    assert framer.open(framer_of(7).seal(SEGMENT, 3, b"")) is None
    assert framer.stale == 1
