"""Medium access, energy and batteries, under a firmware application that only sends frames."""

from dataclasses import replace
from itertools import pairwise

import pytest

from firmware_py.net.frame import BROADCAST, Framer
from motekit.core.profiles import load_hardware, load_profile
from simnet.energy import Battery
from simnet.faults import LinkFaults
from simnet.mote import Mote
from simnet.power import Supply
from simnet.world import World

FRAME = bytes(30)


class Sender:
    """In place of the firmware: sends its frames one after another, and keeps what it hears."""

    checks = operations = 0
    framer = Framer

    def __init__(self, addressees, platform):
        self.addressees, self.platform, self.heard = list(addressees), platform, []

    def on_sent(self):
        if self.addressees:
            self.platform.transmit(self.addressees.pop(0), FRAME)

    start = on_sent

    def on_frame(self, frame):
        self.heard.append((self.platform.world.env.now, frame))

    def sleep_ms(self):
        return None


@pytest.fixture(autouse=True)
def plain_firmware(monkeypatch):
    monkeypatch.setattr("simnet.mote.Node", Sender)


def run(radio, sends, links=None, board=None, battery=None, temperature_c=20, **faults):
    hardware = load_hardware(radio, board)
    nodes = range(len(sends))
    links = links or [{other: -70.0 for other in nodes if other != node} for node in nodes]
    world = World(hardware.radio, links, LinkFaults(**faults), seed=0)
    for address, addressees in enumerate(sends):
        supply = Supply(hardware.currents_ma, hardware.listen_share, battery, temperature_c)
        world.motes.append(Mote(world, address, addressees, hardware.board, supply))
    for mote in world.motes:
        mote.boot()
    assert world.run_events(10**6)
    return world.motes


def test_csma_waits_the_standards_backoff():
    _, receiver = run("ieee802154", [[BROADCAST] * 400, []])
    cpu_us = receiver.board.cpu_us(len(FRAME), 0)
    gaps_us = {b[0] - a[0] - cpu_us for a, b in pairwise(receiver.node.heard)}
    assert gaps_us == {640 + slots * 320 + 128 + 192 + 47 * 32 for slots in range(8)}


def test_a_unicast_is_acknowledged_or_tried_four_times():
    assert [mote.frames_sent for mote in run("ieee802154", [[1], []])] == [1, 1]
    assert [mote.frames_sent for mote in run("ieee802154", [[1], []], loss=1)] == [4, 0]


@pytest.mark.parametrize("radio", ["ieee802154", "espnow"])
def test_carrier_sense_helps_only_those_who_hear_each_other(radio):
    sends = [[BROADCAST] * 300, [], [BROADCAST] * 300]
    hidden = [{1: -70.0}, {0: -70.0, 2: -70.0}, {1: -70.0}]
    in_sight, out_of_sight = (
        len(run(radio, sends, links)[1].node.heard) for links in (None, hidden)
    )
    assert in_sight > 1.15 * out_of_sight


def test_under_low_power_listening_a_broadcast_costs_seven_unicasts_or_more():
    def transmit_us(addressees):
        return run("ieee802154-lpl", [addressees, []])[0].meter.transmit_us

    broadcast_us = transmit_us([BROADCAST])
    learnt_unicast_us = (transmit_us([1] * 51) - transmit_us([1])) / 50
    assert broadcast_us == pytest.approx(127_500, rel=0.02)
    assert 7 * learnt_unicast_us < broadcast_us < 25 * learnt_unicast_us


def test_lora_keeps_silent_for_99_airtimes():
    sender, receiver = run("lora-eu868", [[1] * 10, []])
    airtime_us = sender.meter.transmit_us / 10
    gaps = [(b[0] - a[0]) / airtime_us for a, b in pairwise(receiver.node.heard)]
    assert len(gaps) == 9
    assert 100 <= min(gaps) <= max(gaps) <= 101


@pytest.mark.parametrize("radio", ["wifi-mqtt", "serial"])
def test_a_hub_takes_a_broadcast_once_and_hands_it_to_each_subscriber(radio):
    sender, *others = run(radio, [[BROADCAST], [], [], []])
    assert [len(mote.node.heard) for mote in others] == [1, 1, 1]
    assert sender.meter.transmit_us == load_hardware(radio, None).radio.airtime_us(len(FRAME))


def test_faults_come_at_the_rates_asked_for():
    faults = {"loss": 0.3, "corrupt": 0.1, "duplicate": 0.2, "delay_s": 0.5}
    heard = run("serial", [[1] * 3000, []], **faults)[1].node.heard
    assert len(heard) == pytest.approx(3000 * 0.7 * 1.2, rel=0.04)
    assert sum(frame != FRAME for _, frame in heard) == pytest.approx(0.1 * len(heard), rel=0.2)


def test_charge_is_time_in_each_state_times_its_current():
    sender, receiver = run("ieee802154", [[BROADCAST] * 10, []], board="tmote")
    air_s, cpu_s = 10 * 47 * 32e-6, 11 * 1000e-6 + 10 * 30 * 10e-6
    assert sender.supply.drawn_mc(1_000_000) == pytest.approx(
        {
            "transmit": air_s * 17.7,
            "receive": 0,
            "listen": (1 - air_s) * 20.0,
            "cpu": cpu_s * 1.8,
            "sense": 0,
            "sleep": (1 - cpu_s) * 0.0545,
            **dict.fromkeys(("idle", "wake", "start", "flash"), 0),
        }
    )
    assert receiver.supply.drawn_mc(1_000_000)["receive"] == pytest.approx(air_s * 20.0)


def test_an_idle_tmote_under_low_power_listening_draws_the_published_current():
    (mote,) = run("ieee802154-lpl", [[]], board="tmote")
    assert 0.08 <= mote.supply.drawn_mc(1_000_000)["listen"] <= 0.16


@pytest.mark.parametrize(("temperature_c", "share"), [(25, 1), (0, 0.8), (-20, 0.6)])
def test_a_node_dies_when_its_battery_is_empty(temperature_c, share):
    battery = replace(load_profile(Battery, "cr2032"), self_discharge_per_year=2.0)
    (mote,) = run("ieee802154-lpl", [[]], None, "tmote", battery, temperature_c)
    mote.world.run_for(100 * 86_400 * 10**6)
    current_ma = 0.0545 + 20.0 * 0.006 + 2.0 * 225 / (365.25 * 24)
    assert mote.node is None
    assert mote.emptied_us / 3600e6 == pytest.approx(225 * share / current_ma, rel=1e-4)
