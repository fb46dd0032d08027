"""The links on real MicroPython, over mock devices that never stop or give too little."""

import pytest

from bench.fuzz_wire import on_micropython

MQTT = """
from bench.fuzz.mqtt import CONNACK, PINGRESP, SETTINGS, SUBACK, MqttLink, device
link = MqttLink(SETTINGS)
link.receive(0)
"""
SERIAL = """
from bench.fuzz.serial import SETTINGS, BridgeLink, device, to_line
link = BridgeLink(SETTINGS)
"""
CASES = {
    "a flood of packets lets the board go on": MQTT
    + """
device.endless = PINGRESP * 128
link.receive(0)
assert device.reads == 1
""",
    "only the first connack is answered": MQTT
    + """
device.chunks = [CONNACK * 50]
link.receive(0)
assert len(link._outbox) == 2
""",
    "a suback before the connack means nothing": MQTT
    + """
device.chunks = [SUBACK]
link.receive(0)
assert not link.ready
""",
    "pings do not pile up for a broker that talks but never reads": MQTT
    + """
device.chunks, device.endless = [CONNACK + SUBACK], PINGRESP
link.receive(0)
device.room_bytes = 0
for turn in range(50):
    link.receive(11_000 * turn)
assert len(link._outbox) == 3
""",
    "a read that times out loses nothing": SERIAL
    + """
line = to_line(1, b"frame")
device.chunks = [line[:5], None, line[5:]]
assert link.receive(0) == (1, b"frame")
""",
    "a bridge outlives an empty frame": SERIAL
    + """
device.chunks = [to_line(2, b"")]
assert link.receive(0) == (2, b"")
""",
}


@pytest.mark.parametrize("case", CASES)
def test_a_link_stays_sound(micropython, case):
    assert on_micropython(CASES[case]) is None
