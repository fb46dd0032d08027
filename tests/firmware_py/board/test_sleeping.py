"""Sleeping boards and their bridge, flashed onto virtual boards under a small delivery."""

import ast
import time

import pytest

from firmware_py.board.control import LONGEST_WIRE_BYTES, open_wire, seal_wire
from firmware_py.links.lines import LONGEST_LINE_BYTES, from_line, to_line
from firmware_py.links.link import GATEWAY
from firmware_py.net import codec
from firmware_py.net.keyed import Signer
from motekit.field.flashing.agent import compile_agent
from motekit.field.flashing.image import main_py
from motekit.field.flashing.remote import Remote
from motekit.field.virtual import start_boards
from motekit.field.virtual.air import Air
from support.live import console, read_until, subscriber, wait_until

KEY = b"k" * 32
# Each test's own `Script` follows this.
PRELUDE = """
from firmware_py.net.direct import Delivery
class Base(Delivery):
    def __init__(self, node):
        self.node, self.board = node, node.platform
        node.set_timer("begin", 0, self.begin)
    def begin(self): pass
    def after(self, delay_ms, action): self.node.set_timer("next", delay_ms, action)
    def tell(self, to, body):
        self.board.transmit(to, self.node.framer.seal(6, self.node.address, body))
    def say(self, *facts): print("says", repr(facts))
    def logged(self): return self.board.records(0, 999)
"""
BRIDGE = """
class Script(Base):
    def begin(self): self.board.radio(True)
    def on_frame(self, kind, source, body):
        self.tell(source, b"ack")
        self.board.wire(9, bytes((source, -self.board.rssi_dbm())) + body)
    def on_wire(self, source, message): self.board.wire(source, bytes((source,)) + message[1:])
"""
CALLER = """
class Script(Base):
    def begin(self): self.board.radio(True)
    def on_radio(self): self.tell(0, b"hello"); self.after(300, self.rest)
    def on_frame(self, kind, source, body):
        if source == 0:
            self.tell(0, b"bye")
            self.rest()
    def rest(self):
        self.board.radio(False)
        self.say(self.board.clock_ms(), self.board.slept_ms(), self.board.usage())
        self.after(500, self.begin)
"""


@pytest.fixture
def flash(micropython, write):
    def flash_one(board, script, address=1, kind="SleepingBoard", **changes):
        module = "bridge" if kind == "BridgeBoard" else "sleeping"
        provision = {
            "address": address,
            "neighbours": (),
            "run": 1,
            "framer": ("firmware_py.net.frame", "Framer"),
            "delivery": ("script", "Script"),
            "application": ("firmware_py.node", "Program"),
        }
        settings = {
            "address": address,
            "fleet": "ours",
            "control_key": KEY,
            "board": (f"firmware_py.board.{module}", kind),
            "link": ("firmware_py.links.tree", "TreeLink"),
            "data": "motekit",
            "page_records": 100,
            "watchdog_ms": 3000,
            "sensing": None,
            "channel": 6,
            "uart": None,
        } | changes
        classes = [settings["board"], settings["link"], ("firmware_py.board.main", "main")]
        classes += [provision["framer"], provision["application"]]
        files = compile_agent(classes, {"script": write("script.py", PRELUDE + script)}).files
        files |= {
            "settings": codec.encode((1, settings)),
            "provision": codec.encode((1, provision)),
        }
        with Remote(board.port) as remote:
            if remote.read("main.py") is None:
                remote.ask("import os; os.mkdir('motekit'); os.mkdir('motekit/a')")
            for name, data in files.items():
                remote.write(f"motekit/a/{name}", data)
            remote.write("main.py", main_py("a"))

    return flash_one


def said(port):
    read_until(port, b"says ")
    return ast.literal_eval(read_until(port, b"\n").decode())


def wired(port):
    read_until(port, b"#")
    to, frame = from_line(b"#" + read_until(port, b"\n"))
    assert to == GATEWAY
    return open_wire(Signer(KEY), frame)


def events_in(records):
    return [codec.decode(record)[1:] for record in records]


@pytest.mark.slow
def test_a_sleeper_meets_its_bridge_and_counts_its_time(stack, tmp_path, flash):
    air = Air()
    bridge, near, far = start_boards(stack, tmp_path / "boards", 3, 160, air)
    air.link(bridge, near, -71)
    air.link(near, far)
    flash(bridge, BRIDGE, 0, "BridgeBoard", station=9)
    flash(far, CALLER, 2)
    flash(near, CALLER, 1)
    wait_until(lambda: near.sleeps)
    with console(near) as port:
        said(port)
        first, began_s = said(port), near.radio_on_s
        clock_ms, slept_ms, usage = [said(port) for _ in range(4)][-1]
        measured_s = near.radio_on_s - began_s
    assert (usage[0], usage[0] + usage[1]) == (slept_ms, clock_ms)
    assert slept_ms - first[1] > 0.6 * (clock_ms - first[0])
    assert usage[3] - first[2][3] == 8
    assert measured_s > 4 * 0.045
    assert (usage[2] - first[2][2]) / 1000 == pytest.approx(measured_s, rel=0.3)
    with console(bridge) as port:
        # "bye" is sent in the very event that stops the radio; node 2 is out of range.
        assert {wired(port) for _ in range(6)} == {(0, b"\x01\x47hello"), (0, b"\x01\x47bye")}
        for board in (near, far):
            board.power_off()
        for key, address in ((b"other", 0), (KEY, 5), (KEY, 0)):
            port.write(to_line(0, seal_wire(Signer(key), address, b"?%d%s" % (address, key[:1]))))
        assert wait_until(lambda: (m := wired(port)[1])[0] != 1 and m) == b"\x090k"
    assert (bridge.sleeps, bridge.resets) == (0, 1)


def test_a_long_sleep_is_one_wake_on_a_drifting_clock(boards, flash):
    script = """
class Script(Base):
    def begin(self): self.after(4200, self.nap)
    def nap(self):
        self.say(self.board.clock_ms(), self.board.battery_mv())
        self.after(6000, self.nap)
"""
    [board] = boards(1)
    board.surroundings.clock_error, board.surroundings.volts[3] = 0.5, 1.3
    flash(board, script, battery_pin=3, battery_ratio=3)
    with console(board) as port:
        (before_ms, battery_mv), began_s, sleeps = said(port), time.monotonic(), board.sleeps
        wait_until(lambda: board.slept_s > 3)
        port.write(b"\r\x03")  # lost on a sleeping chip
        after_ms, _ = said(port)
    assert after_ms - before_ms == pytest.approx(6000, abs=300)
    assert time.monotonic() - began_s == pytest.approx(4, abs=0.8)  # longer than the watchdog
    assert board.sleeps - sleeps <= 2
    assert (battery_mv, board.resets) == (3900, 1)


def test_state_and_log_outlive_power_cuts_faults_and_flashing(boards, flash):
    script = """
class Script(Base):
    def begin(self):
        boots = self.node.boots
        self.say(boots, self.node.saved, self.board.battery_mv(), *self.logged())
        self.node.save(boots)
        self.board.report(("plan", boots, 0))
        if boots == 1:
            self.board.radio(True)
        if boots == 3:
            self.board.start_afresh()
    def on_radio(self): raise ValueError("x" * 99)
"""
    [board] = boards(1)

    flash(board, script)
    wait_until(lambda: board.sleeps)
    with console(board) as port:
        board.power_on()
        assert said(port)[:3] == (1, 0, None)
        read_until(port, b"motekit: fault")
    wait_until(lambda: board.sleeps)  # which the stand-in refuses while the radio is on
    with console(board) as port:
        board.power_on()
        boots, saved, _, first, records = said(port)
    assert (boots, saved, first) == (2, 1, 0)
    *plans, (kind, text), up = events_in(records)
    assert [*plans, up] == [("plan", 0, 0), ("up",), ("plan", 1, 0), ("up",)]
    assert (kind, text[:14]) == ("fault", "ValueError('xx")
    flash(board, script)  # boot 3, which starts afresh as boot 4
    wait_until(lambda: board.sleeps)
    with console(board) as port:
        board.power_on()
        boots, saved, _, first, records = said(port)
    assert (boots, saved, first) == (5, 4, 0)
    assert events_in(records) == [("plan", 4, 0), ("up",)]
    flash(board, script, fleet="theirs")
    wait_until(lambda: board.sleeps)
    with console(board) as port:
        board.power_on()
        boots, *_, records = said(port)
    assert (boots, events_in(records)) == (1, [("plan", 0, 0), ("up",)])


@pytest.mark.slow
def test_on_wifi_it_joins_publishes_and_leaves_cleanly(flash, mosquitto, stack, tmp_path):
    script = """
class Script(Base):
    def begin(self): self.board.radio(True)
    def on_radio(self): self.tell(0xFFFE, b"hello")
    def on_sent(self): self.board.radio(False); self.after(500, self.begin)
"""
    air, broker = Air("ship", "secret"), mosquitto()
    [board] = start_boards(stack, tmp_path / "boards", 1, 160, air)
    _, heard = subscriber(stack, broker.port, "t/#")
    mqtt = {"broker": ("127.0.0.1", broker.port), "topic": "t", "login": (), "keepalive_s": 30}
    mqtt |= {"tls": None, "wifi": ("ship", "secret"), "neighbours": ()}
    flash(board, script, link=("firmware_py.links.mqtt", "MqttLink"), **mqtt)
    wait_until(lambda: board.sleeps > 2)
    payloads = [payload for _, payload in heard]
    hellos = sum(b"hello" in payload for payload in payloads)
    assert hellos >= 3
    assert payloads.count(b"online") - hellos in (0, 1)
    assert b"offline" not in payloads  # the will of a client that just vanishes


def test_flash_writes_wait_for_the_end_of_a_meeting_unless_a_record_is_asked_for(boards, flash):
    script = """
import os
class Script(Base):
    def begin(self): self.after(1000, lambda: self.board.radio(True))
    def sizes(self): return sum(os.stat("motekit/" + n)[6] for n in os.listdir("motekit"))
    def on_radio(self):
        self.seen = [self.sizes()]
        self.board.report(("plan", 1, 1))
        self.after(60, self.ask)
    def ask(self):
        self.seen.append(self.sizes())
        self.logged()
        self.seen.append(self.sizes())
        self.board.report(("plan", 2, 2))
        self.board.radio(False)
        self.after(500, lambda: self.say(*[n - self.seen[0] for n in self.seen + [self.sizes()]]))
"""
    [board] = boards(1)
    flash(board, script)
    with console(board) as port:
        assert said(port) == (0, 0, 40, 80)


def test_the_longest_wire_message_fits_a_line_and_only_its_own_key_opens_it():
    signer, message = Signer(KEY), bytes(range(LONGEST_WIRE_BYTES))
    frame = seal_wire(signer, 258, message)
    assert frame[:3] == b"\x17\x01\x02"
    assert len(to_line(GATEWAY, frame)) <= LONGEST_LINE_BYTES
    assert open_wire(signer, frame) == (258, message)
    for other in (b"", frame[:-1], signer.sign(b"\x13\x01\x02"), signer.sign(b"\x17")):
        assert open_wire(signer, other) is None
    assert open_wire(Signer(b"other"), frame) is None
    with pytest.raises(ValueError, match="too long"):
        seal_wire(signer, 0, message + b".")
