import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.links.lines import from_line, to_line
from motekit.field.flashing.agent import compile_agent
from motekit.field.flashing.remote import Remote
from support.live import console, mpremote, read_until, wait_until

ECHO = """
import micropython, time
from firmware_py.links.serial import SerialLink
link = SerialLink({"uart": None})
print("ready")
try:
    while True:
        packet = link.receive(time.ticks_ms())
        if packet is None:
            link.wait(100)
        elif packet[1] == b"nap":
            print("napping")
            time.sleep(1)
            print("awake")
        else:
            print("a print without its # newline", end="")
            link.send(*packet)
finally:
    micropython.kbd_intr(3)
"""
EVERY_BYTE = bytes(range(256))


@given(st.integers(0, 0xFFFF), st.binary(max_size=250), st.binary(max_size=30))
def test_a_line_is_a_harmless_comment_whatever_it_holds_or_follows(to, frame, junk):
    line = to_line(to, frame)
    assert line[:1] + line[-1:] == b"#\n"
    assert line[:-1].decode().isprintable()
    assert from_line(junk + line[:-1] + b"\r") == (to, frame)


@given(st.binary(min_size=1, max_size=100), st.data())
def test_a_line_that_has_lost_bytes_is_refused(frame, data):
    line = to_line(1, frame).rstrip(b"=\n")
    start = data.draw(st.integers(0, len(line) - 1))
    assert from_line(line[:start] + line[start + data.draw(st.integers(1, 20)) :]) is None


def test_the_longest_frame_fits_an_esp32s_input_ring():
    assert len(to_line(0, bytes(160))) <= 260


def echoing(boards, write):
    [board] = boards(1)
    with Remote(board.port) as remote:
        for name, data in compile_agent([], {"echo": write("echo.py", ECHO)}).files.items():
            remote.write(name, data)
        remote.write("main.py", b"import echo")
        remote.restart()
        assert "ready" in remote.lines(60)
    return board


def echo_of(port, frame):
    """Sent until it comes back, since a busy board's input ring can overrun."""

    def echoed():
        port.write(b"\n" + to_line(7, frame))
        return next((p for p in map(from_line, port.readlines()) if p and p[1] == frame), None)

    return wait_until(echoed)


@pytest.mark.quick
def test_every_byte_value_passes_amid_prints_and_noise(boards, write):
    board = echoing(boards, write)
    with console(board) as port:
        for noise in (
            b"",
            b"\x03",
            b"\x04\x01\x02",
            EVERY_BYTE[::-1],
            random.Random(0).randbytes(999),
        ):
            board.inject(to_board=noise)
            for half in (EVERY_BYTE[:128], EVERY_BYTE[128:]):
                assert echo_of(port, half) == (7, half)


def test_an_overrun_loses_whole_frames_and_no_more(boards, write):
    board = echoing(boards, write)
    with console(board) as port:
        port.write(to_line(7, b"nap"))
        read_until(port, b"napping\r\n")
        port.write(b"".join(to_line(7, bytes([n]) * 100) for n in range(5)))
        read_until(port, b"awake\r\n")
        wait_until(lambda: board.overrun_bytes)
        assert from_line(read_until(port, b"\n")) == (7, bytes(100))
        assert echo_of(port, b"after") == (7, b"after")


def test_mpremote_and_a_person_can_still_get_in(boards, write):
    board = echoing(boards, write)
    assert "echo.mpy" in mpremote(board, "ls").stdout
    with console(board) as port:
        port.write(b"\x04")
        read_until(port, b"ready")
        port.write(b"\x03\x03")
        read_until(port, b">>> ")
        port.write(to_line(7, b"import os; os.remove('main.py')") + b"print(6 * 7)\r")
        assert b"Error" not in read_until(port, b"42")
