"""What the tap says became of frames, where the layout leaves only one cause."""

from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from firmware_py.net.frame import BROADCAST, Framer
from motekit.core.profiles import load_hardware
from simnet.faults import LinkFaults
from simnet.mote import Mote
from simnet.power import Supply
from simnet.tap import Fate, Frame, Kind, Log, Loss
from simnet.world import World

RADIOS = ["ieee802154", "ieee802154-lpl", "lora-eu868", "wifi-mqtt"]
NEAR = [{1: -60.0}, {0: -60.0}]


@pytest.fixture(autouse=True)
def plain_firmware(monkeypatch):
    def sender(addressees, platform):
        waiting = list(addressees)

        def send():
            if waiting:
                platform.transmit(waiting.pop(), bytes(60))

        idle = dict.fromkeys(("on_frame", "sleep_ms"), lambda *_: None)
        return SimpleNamespace(
            start=send, on_sent=send, checks=0, operations=0, framer=Framer, **idle
        )

    monkeypatch.setattr("simnet.mote.Node", sender)


def fates(radio, sends, links, **faults):
    """Of data frames. A node whose `sends` are None stays off."""
    hardware, told = load_hardware(radio, None), []
    world = World(hardware.radio, links, LinkFaults(**faults), seed=0)
    for address, addressees in enumerate(sends):
        supply = Supply(hardware.currents_ma, hardware.listen_share)
        world.motes.append(Mote(world, address, addressees, hardware.board, supply))
    with world.tapped(told.append):
        for mote in world.motes:
            if mote.provision is not None:
                mote.boot()
        assert world.run_events(10**6)
    frames = [item for item in told if isinstance(item, Frame)]
    found = [item for item in told if isinstance(item, Fate)]
    assert len(frames) == sum(mote.frames_sent for mote in world.motes)
    if not hardware.radio.hub:  # each unicast has exactly one fate
        counts = Counter(fate.frame.number for fate in found)
        assert all(counts[frame.number] == 1 for frame in frames if frame.to != BROADCAST)
    return [fate for fate in found if fate.frame.kind is not Kind.ACK]


def losses(*arguments, **faults):
    return {fate.loss for fate in fates(*arguments, **faults)}


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("to", [1, BROADCAST])
def test_a_clear_link_loses_frames_only_to_faults_and_power(radio, to):
    assert losses(radio, [[to] * 5, []], NEAR) == {None}
    assert losses(radio, [[to] * 5, []], NEAR, loss=1) == {Loss.FAULT}
    assert losses(radio, [[to] * 5, []], NEAR, corrupt=1) == {Loss.FAULT}
    assert losses(radio, [[to] * 5, None], NEAR) == {Loss.POWERED_OFF}


@pytest.mark.parametrize("radio", RADIOS[:3])
@pytest.mark.parametrize("below_db", [2.9, 20])
def test_weak_signal(radio, below_db):
    dbm = load_hardware(radio, None).radio.sensitivity_dbm - below_db
    assert losses(radio, [[1] * 5, []], [{1: dbm}, {0: dbm}]) == {Loss.WEAK_SIGNAL}


def test_hidden_terminals_collide_with_each_other():
    links = [{1: -60.0}, {0: -60.0, 2: -60.0}, {1: -60.0}]
    found = fates("ieee802154", [[BROADCAST] * 30, [], [BROADCAST] * 30], links)
    lost = {(fate.frame.sender, fate.loss, *fate.others) for fate in found if fate.loss}
    assert lost == {(0, Loss.COLLISION, 2), (2, Loss.COLLISION, 0)}


def test_a_radio_cannot_hear_while_it_transmits():
    assert losses("lora-eu868", [[1], [0]], NEAR) == {Loss.TRANSMITTING}


def test_a_sender_gives_up_on_a_busy_channel():
    links = [{other: -60.0 for other in range(12) if other != node} for node in range(12)]
    found = fates("ieee802154", [[BROADCAST] * 5] * 12, links)
    unsent = [fate for fate in found if fate.loss is Loss.CHANNEL_BUSY]
    sent = {fate.frame.number for fate in found} - {0}
    assert unsent and len(unsent) + len(sent) == 60


def test_listeners_come_and_go():
    world, first, second = World(None, [], LinkFaults(), seed=0), [], []
    with world.tapped(first.append):
        for listening in (world.tapped(second.append), nullcontext()):
            with listening:
                world.record(0, ("up",))
    assert (first, second) == ([Log(0, 0, ("up",))] * 2, [Log(0, 0, ("up",))])
    assert world.tap is None
