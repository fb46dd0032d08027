"""Finding the network, losing it, and getting every record through all the same."""

import pytest

from bench import tree_campaign
from bench.seeded import verdict
from bench.tape import play, recording
from firmware_py.net import codec
from firmware_py.net.frame import TREE
from simnet.mote import Packet
from simnet.tap import Frame
from support.stack import deepest_call
from support.trees import CHAIN, DIAMOND, Tree


def test_a_chain_forms_and_delivers_through_loss(tmp_path):
    tree = Tree(tmp_path, CHAIN, faults__loss=0.1).run(180)
    assert [tree.parent(name) for name in "abc"] == ["gateway", "a", "b"]
    assert tree.undelivered() == 0
    assert tree.worst_date_s() < 2


def test_an_alarm_climbs_the_chain_within_two_periods_and_its_ladder(tmp_path):
    tree = Tree(tmp_path, CHAIN).run(30)
    for _ in range(8):
        tree.hot.add("c")
        tree.run(5).hot.clear()
        tree.run(6.3)
    delays_s = [each.arrived_s - each.record.time_s for each in tree.arrivals("alarm")]
    assert len(delays_s) == len(tree.arrivals("clear")) == 8
    assert max(delays_s) < 180


@pytest.mark.parametrize("seed", range(3))
def test_an_alarm_finds_a_way_round_a_parent_that_has_just_died(tmp_path, seed):
    """The other two are leaves then, which hold no meetings."""
    tree = Tree(tmp_path, "gateway-a a-r1 a-r2 a-r3 r1-x r2-x r3-x", seed).run(40 + seed)
    dead = tree.parent("x")
    tree[dead].crash()
    tree.hot.add("x")
    [alarm] = tree.run(11).arrivals("alarm")
    assert alarm.arrived_s - alarm.record.time_s < 600
    assert tree.parent("x") in {"r1", "r2", "r3"} - {dead}


def test_a_relay_that_loses_power_with_others_parcels_costs_no_record(tmp_path):
    tree = Tree(tmp_path, CHAIN).run(30)
    tree["gateway"].crash()  # so that they pile up in the relays
    tree.run(3)
    tree["b"].crash()
    tree["a"].crash()
    tree.run(10)
    for name in ("a", "b", "gateway"):
        tree[name].boot()
    assert tree.run(60).undelivered(60) == 0
    assert tree.worst_date_s() < 5


def test_nodes_hold_their_records_while_the_computer_is_away(tmp_path):
    tree = Tree(tmp_path, CHAIN).run(30)
    tree["station"].crash()
    drains_ma = tree.mean_ma(600)
    assert tree.parent("c") == "b"
    assert max(drains_ma.values()) < 0.6
    tree["station"].boot()
    assert tree.undelivered(60) == 0


def test_a_second_bridge_takes_over(tmp_path):
    tree = Tree(tmp_path, "gateway1-a a-b b-c c-gateway2").run(40)
    assert (tree.parent("a"), tree.parent("c")) == ("gateway1", "gateway2")
    tree["gateway1"].crash()
    tree.run(60)
    assert [tree.parent(name) for name in "abc"] == ["b", "c", "gateway2"]
    assert tree.undelivered() == 0


def test_with_no_network_a_node_logs_on_and_searches_within_its_budget(tmp_path):
    tree = Tree(tmp_path, CHAIN, boot=False)
    for name in ("a", "station"):
        tree[name].boot()
    tree.run(24 * 60)
    # Always listening, it would draw 84 mA; a leaf in touch draws 0.37.
    assert tree.mean_ma(3 * 24 * 60)["a"] < 0.5
    tree["gateway"].boot()
    assert tree.run(2).parent("a") == "gateway"
    assert tree.undelivered(90) == 0
    assert len(tree.arrivals("r")) > 4 * 24 * 12 * 0.98


def test_a_gateway_that_is_started_hours_after_the_nodes_reaches_them_all_soon(tmp_path):
    tree = Tree(tmp_path, CHAIN, boot=False)
    for name in "abc":
        tree[name].boot()
    tree.run(5 * 60)
    tree["station"].boot()
    tree["gateway"].boot()
    assert tree.run(10).parent("c") == "b"


def test_old_frames_do_not_set_a_rebooted_nodes_clock(tmp_path):
    tree, heard = Tree(tmp_path, CHAIN, boot=False), []
    with tree.world.tapped(heard.append):
        for mote in tree.world.motes:
            mote.boot()
        tree.run(30)
    sender, victim = tree["b"], tree["c"]
    old = [f.data for f in heard if isinstance(f, Frame) and f.sender == sender.address and f.data]
    assert any(frame[0] & 0x0F == TREE for frame in old)
    tree.run(60)
    sender.crash()
    victim.crash()
    victim.boot()
    for frame in old:
        victim.receive(Packet(sender, None, victim.address, frame, 0), frame)
        tree.run(0.002)
    assert tree.parent("c") is None
    assert [r for r in tree.world.log if r.address == victim.address and r.event[0] == "clock"][
        1:
    ] == []


def test_a_new_run_empties_the_logs_down_the_tree(tmp_path):
    tree = Tree(tmp_path, CHAIN).run(120)
    station, before = tree["station"], tree["c"].log_end()
    version, fields = codec.decode(station.provision)
    fields["tree"]["began_s"] += 1
    station.crash()
    station.provision = codec.encode((version, fields))
    tree.world.next_wanted.clear()
    tree.world.collected.clear()
    tree.world.arrived_s.clear()
    station.boot()
    tree.run(75)
    assert tree.parent("c") == "b"
    assert 0 < tree["c"].log_end() < before
    assert {each.record.address for each in tree.arrivals("r")} == {0, 1, 2}
    assert min(each.record.time_s for each in tree.arrivals("r")) > 120 * 60


@pytest.mark.parametrize("seed", [*range(12), pytest.param(12, marks=pytest.mark.slow)])
def test_a_slice_of_the_fault_campaign(seed):
    assert verdict(tree_campaign.trial, seed) is None


def test_the_campaign_notices_a_route_that_loops(monkeypatch, tmp_path):
    monkeypatch.setattr("firmware_py.tree.uplink.Uplink.may_follow", lambda *_: True)
    monkeypatch.setattr(
        "firmware_py.tree.uplink.Uplink.is_connected", lambda u: u.parent is not None
    )
    tree = Tree(tmp_path, CHAIN).run(30)
    tree["a"].crash()
    assert any(tree_campaign.has_loop(tree.run(1).world) for _ in range(60))


def eventful(folder, algo):
    tree = Tree(folder, DIAMOND, faults__loss=0.1, negotiation__algorithm=algo).run(25)
    tree[tree.parent("x")].crash()
    tree.hot.add("x")
    tree.run(12)
    for mote in tree.world.motes:
        mote.boot()
    return tree.run(12)


@pytest.mark.parametrize("algo", ["hush", "cocoa"])
def test_micropython_sends_the_same_bytes(algo, micropython, tmp_path):
    with recording() as tapes:
        tree = eventful(tmp_path, algo)
    assert tree.arrivals("alarm")
    assert tree.arrivals("tree")
    assert play(tapes, tmp_path) == [line for tape in tapes for line in tape.outputs]


def test_calls_nest_no_deeper_than_a_picos_stack_allows(tmp_path):
    assert 10 < deepest_call(lambda: eventful(tmp_path, "hush")) <= 21
