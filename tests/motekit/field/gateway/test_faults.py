"""The run finishes whatever befalls the links, and what is not genuine is refused."""

import random
import signal
import socket

import pytest

from bench.board_needs import container
from firmware_py.net.frame import DATAGRAM, ORDER, REPORT
from support.live import chain, chain_optimum, events, have_planned, later, story, subscriber

# CoCoA, but each variable waits a while before it asks, so that a fault comes in mid-run.
SLOW = """
from firmware_py.algorithms.constructive.cocoa import Cocoa
class Slow(Cocoa):
    def inquire(self):
        self.set_timer(400)
    def on_timer(self, tag):
        if self.value is None:
            super().inquire()
"""
MIX = ["mqtt", "serial"] * 4


@pytest.fixture
def slow(rig, mosquitto, write):
    def make(links=MIX, **settings):
        write("slow.py", SLOW)
        broker = mosquitto()
        fleet = rig(links, solving=chain(8), algo="slow.py", broker=broker.url, **settings)
        return fleet, broker

    return make


def midway(fault):
    def script(session):
        yield lambda: events(session, "value", 1)
        assert not events(session, "value", 7)
        yield from fault(session)

    return story(script, then_leave=False)


def test_the_broker_restarts(slow):
    fleet, broker = slow(["mqtt"] * 8)

    def fault(session):
        broker.stop()
        yield later(1.5)
        broker.start()

    result = fleet.gateway(midway(fault))
    assert (result.status, result.assignment, result.lost) == ("finished", chain_optimum(8), [])


def test_the_broker_goes_silent_without_hanging_up(slow):
    fleet, broker = slow(keepalive_s=2)

    def fault(session):
        broker.process.send_signal(signal.SIGSTOP)
        yield later(4)
        broker.process.send_signal(signal.SIGCONT)

    result = fleet.gateway(midway(fault))
    assert (result.status, result.assignment, result.lost) == ("finished", chain_optimum(8), [])


def test_wifi_drops_and_a_cable_is_replugged(slow):
    fleet, _ = slow(wifi_ssid="Dock", flash=False)
    fleet.air.ssid = "Dock"
    assert fleet.flash() == []

    def fault(session):
        fleet.air.access_point_on = False
        fleet.boards[5].unplug()
        yield lambda: not session.switch.mqtt.online  # by their last wills
        fleet.air.access_point_on = True
        fleet.boards[5].plug()

    result = fleet.gateway(on_turn := midway(fault))
    assert on_turn.told
    assert (result.status, result.assignment, result.lost) == ("finished", chain_optimum(8), [])


def test_a_link_goes_silent_for_good(slow):
    fleet, _ = slow(patience_s=3)
    result = fleet.gateway(midway(lambda session: iter([fleet.boards[5].unplug()])))
    assert (result.status, result.lost) == ("finished", ["a5"])
    assert [node["name"] for node in result.nodes if not node["alive"]] == ["a5"]
    assert [name for name, value in result.assignment.items() if value is None] == ["v5"]
    assert result.cost == 0


@pytest.mark.parametrize("victim", [4, 5], ids=["mqtt", "serial"])
def test_a_board_loses_power(slow, victim):
    fleet, _ = slow()

    def fault(session):
        for board in (fleet.boards[0], fleet.boards[victim]):
            board.power_off()
        yield later(1)
        for board in (fleet.boards[0], fleet.boards[victim]):
            board.power_on()

    result = fleet.gateway(midway(fault))
    assert (result.status, result.assignment["v0"]) == ("finished", 0)
    assert None not in result.assignment.values()
    assert [node["reboots"] for node in result.nodes] == [int(a in (0, victim)) for a in range(8)]


def test_serial_noise(slow):
    fleet, _ = slow(["serial"] * 8)
    dice = random.Random(0)

    def noise(session):
        while True:
            for board in fleet.boards:
                board.inject(dice.randbytes(40) + b"\x03", dice.randbytes(40))
            yield later(0.1)

    result = fleet.gateway(story(noise))
    assert (result.status, result.assignment) == ("finished", chain_optimum(8))
    assert all(node["refused"]["damaged"] and not node["reboots"] for node in result.nodes)


def test_a_board_that_was_left_at_its_prompt_is_started(rig):
    fleet = rig(["serial"] * 2, solving=chain(2))
    fleet.boards[0].inject(b"\r\x03\r\x01")
    assert fleet.gateway().assignment == chain_optimum(2)


def test_forged_replayed_and_stale_frames_are_refused_and_counted(rig, mosquitto, stack):
    broker = mosquitto()
    fleet = rig(["mqtt"] * 2, broker=broker.url)
    client, heard = subscriber(stack, broker.port, "motekit/#")
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def recorded(topic, kind):
        return [p for t, p in heard if t == f"motekit/fleet/{topic}" and p[0] & 0x0F == kind]

    fleet.gateway(story(lambda session: iter([lambda: recorded("from/0", DATAGRAM)])))
    stale = recorded("from/0", DATAGRAM)[0]
    before = {}

    def script(session):
        def counts():
            return session.members[1].totals()[0]

        yield have_planned(session)
        heard.clear()
        yield lambda: recorded("from/0", DATAGRAM) and recorded("to/gateway", REPORT)
        yield lambda: recorded("to/1", ORDER)
        yield later(0.6)
        before.update(counts()._asdict())
        reading, report = recorded("from/0", DATAGRAM)[0], recorded("to/gateway", REPORT)[0]
        hot = reading[:8] + b"\xbf\xff" + reading[10:]
        order = recorded("to/1", ORDER)[0]
        for frame in [stale] * 2 + [hot] * 3 + [order[:-1]] + [reading] * 5 + [order]:
            client.publish("motekit/fleet/to/1", frame)
        for frame in (report, report[:-1] + b"?", b"\x14"):
            client.publish("motekit/fleet/to/gateway", frame)
        yield lambda: counts().replayed >= 6 and session.roster.refused["forged"] == 2

    result = fleet.gateway(story(script), fresh=True)
    refused = {"damaged": 0, "stale": before["stale"] + 2, "forged": 4, "replayed": 6}
    assert result.nodes[1]["refused"] == refused
    assert result.live["refused"] == {"forged": 2, "replayed": 1}
    assert result.mission["alarms"] == []


def test_a_whole_mqtt_sensor_fits_128_kb_and_does_not_grow_over_10000_messages(rig, mosquitto):
    settings = container(neighbours=6, rates=8)  # as in the default scenario
    settings["set"]["sharing.periods_s"] = [0.015 + rate / 1000 for rate in range(8)]
    fleet = rig(["mqtt"] * 7, heap_kb=128, broker=mosquitto().url, log_period_s=1, **settings)
    free_bytes = {}

    def script(session):
        member = session.members[0]
        yield have_planned(session)
        while (heard := member.totals()[1].frames_heard) < 11_000:
            free_bytes[heard] = member.report.free_bytes
            yield later(0.5)

    result = fleet.gateway(on_turn := story(script), limit_s=240)
    assert on_turn.told
    assert [node["reboots"] for node in result.nodes] == [0] * 7
    # On a busy machine, the heap is still settling some hundreds of frames after the plan.
    early = [size for heard, size in free_bytes.items() if 1500 < heard < 4000]
    late = [size for heard, size in free_bytes.items() if heard > 9000]
    assert max(late) > max(early) - 512  # a leak of one block in 300 messages would show
