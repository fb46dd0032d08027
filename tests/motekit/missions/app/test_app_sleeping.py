"""Applications on the sleeping network, in simulation."""

import itertools
from pathlib import Path

import pytest

import motekit
from bench.tape import play, recording
from support.apps import EXAMPLES, SLEEPING, by_node, rows, write_app

CHAIN = {"sleep.max_hops": 4, "layout.file": "places.csv", "layout.links": "links.csv"}
NETWORKS = {
    "chain": CHAIN,
    "star": {"sleep.relays": False},
    "wifi": {"hardware.radio": "wifi-mqtt"},
    "regular talks": {"sleep.talk_minutes": 4, "sleep.relays": False},
}
COUNTER = """
class Counter(Application):
    values = ("a", "b", "c")
    def on_start(self):
        self.set_interval(60_000)
        if self.value is None:
            self.negotiate()
    def on_timer(self, tag):
        self.save((self.saved or 0) + 1)
        self.record("n", self.saved)
    def cost(self, value):
        return value != self.values[self.address]
"""


@pytest.fixture
def run(cli, write):
    """In `CHAIN`, the gateway hears only node 1, and node 3 only node 2."""
    write("places.csv", "name,x,y\n1,1,0\n2,2,0\n3,3,0\n")
    write("links.csv", "from,to,rssi_dbm\ngateway,1,-60\n1,2,-60\n2,3,-60\n")

    def run_app(code, changes, **options):
        result = motekit.run(write_app(".", code), overrides=SLEEPING | changes, out=".", **options)
        assert result.error is None
        return result

    return run_app


def lines(node, folder="."):
    log = rows(Path(folder, "log.csv"))
    return [row["text"] for row in log if (row["node"], row["kind"]) == (node, "log")]


@pytest.mark.parametrize("network", NETWORKS)
def test_nodes_agree_and_readings_arrive_once_through_loss_and_a_reboot(run, network):
    reboot = {"kind": "reboot", "node": "2", "day": 0.05}
    result = run(COUNTER, NETWORKS[network] | {"faults.loss": 0.1, "events": [reboot]})
    assert result.assignment == {"1": "a", "2": "b", "3": "c"}
    readings = by_node(rows("readings.csv"))
    assert len(readings) == 3
    for counts in readings.values():
        assert counts == list(range(1, len(counts) + 1))
        assert len(counts) > 120  # of 144; the last wait for a report
    assert result.settings["sleep"]["relays"] == (network == "chain")


@pytest.mark.parametrize("network", NETWORKS)
def test_messages_go_in_order_to_the_gateway_back_and_to_a_neighbour(run, network):
    code = """
    class Mine(Application):
        def on_start(self):
            if self.address == 2:
                for size in (0, 30, 250):
                    self.send(self.gateway, (size, "é" * size))
        def on_message(self, sender, message):
            self.log(sender == self.gateway, message[0], message[1] == "é" * message[0])
            if sender == self.gateway:
                self.send(1, message)
    class Hub(Gateway):
        def on_message(self, sender, message):
            self.log(self.nodes[sender], message[0])
            self.send(sender, message)
    """
    run(code, NETWORKS[network] | {"faults.loss": 0.1, "days": 0.15})
    assert lines("station") == ["3 0", "3 30", "3 250"]
    assert lines("3") == [f"True {size} True" for size in (0, 30, 250)]
    assert lines("2") == [f"False {size} True" for size in (0, 30, 250)]


def test_a_long_message_comes_whole_to_a_node_that_reboots_in_the_middle(run):
    code = """
    class Mine(Application):
        def on_message(self, sender, message):
            self.log(self.clock_ms() > 1_200_000, message == (bytes(range(100)) * 10,))
    class Hub(Gateway):
        def on_start(self):
            self.send(0, (bytes(range(100)) * 10,))
    """
    reboot = {"kind": "reboot", "node": "1", "day": 0.005}
    run(code, {"events": [reboot]})
    assert lines("1") == ["True True"]


def test_a_neighbour_that_dies_is_given_up_and_the_gatherings_end(run):
    code = """
    class Mine(Application):
        def on_start(self):
            if self.address == 0:
                self.set_timer(600_000)
        def on_timer(self, tag):
            self.send(1, ())
        def on_lost(self, address):
            self.log("lost", address)
    """
    changes = {"events": [{"kind": "node_death", "node": "2", "day": 0.001}], "layout.nodes": 2}
    sooner, later = (run(code, changes | {"days": days}).nodes[0] for days in (0.25, 0.5))
    assert lines("1") == ["lost 1"]
    listened_j = [node["energy_by_state_j"]["listen"] for node in (sooner, later)]
    gathering_j = 4 * 68 * 3.8 / 1000
    assert listened_j[0] > 2 * gathering_j
    assert listened_j[1] - listened_j[0] < 2 * gathering_j


def test_timers_and_dates_keep_true_time_on_clocks_that_do_not(run):
    code = """
    class Mine(Application):
        def on_start(self):
            self.set_interval(600_000)
        def on_timer(self, tag):
            self.record("n", self.battery_percent())
            self.log("tick")
    """
    result = run(code, CHAIN | {"sleep.clock_tolerance": 0.02, "hardware.battery_mah": 5})
    for node in result.nodes:
        true_s = [float(row["time_s"]) for row in rows("log.csv") if row["node"] == node["name"]]
        mine = [row for row in rows("readings.csv") if row["node"] == node["name"]]
        dated_s = [float(row["time_s"]) for row in mine]
        assert dated_s == pytest.approx(true_s[: len(mine)], abs=1)
        gaps_s = [later - earlier for earlier, later in itertools.pairwise(true_s[1:])]
        assert gaps_s == pytest.approx([600] * len(gaps_s), abs=1.5)
        assert len(gaps_s) > 10
        assert float(mine[-1]["value"]) == pytest.approx(100 * node["battery_left_share"], abs=5)
        assert float(mine[-1]["value"]) < 90


@pytest.mark.parametrize("algo", ["cocoa", "dpop", "afb-bj", "dsa"])
def test_other_algorithms_negotiate_in_gatherings(run, algo):
    assert run(COUNTER, CHAIN, algo=algo).assignment == {"1": "a", "2": "b", "3": "c"}


def test_a_node_with_no_neighbours_needs_no_gathering(run):
    result = run(COUNTER, {"network.neighbours": 0, "days": 0.001})
    assert result.assignment == {"1": "a", "2": "b", "3": "c"}


def test_a_node_that_is_cut_off_is_named_and_stops_no_skip(run):
    cut = {"kind": "partition", "nodes": ["3"], "day": 0, "hours": 1000}
    result = run(COUNTER, {"events": [cut], "days": 10, "simulation.fast_forward": True})
    assert result.assignment == {"1": "a", "2": "b", "3": None}
    assert "Nothing has reached a gateway from 3" in result.notes[0]
    assert sum(gap["to_s"] - gap["from_s"] for gap in result.mission["record"]["gaps"]) > 8 * 86_400


def test_the_frost_example_keeps_every_frost_of_its_season(cli):
    cli("init", "app-frost")
    result = motekit.run("app-frost.toml", overrides={"layout.nodes": 3}, out=".")
    assert (result.buildable, result.mission["lasts"]) == (True, True)
    assert lines("1") == ["wind machines on", "wind machines off"] * 3
    assert len(result.mission["record"]["gaps"]) > 3


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES)
def test_fast_forward_gives_each_sleeper_the_energy_of_a_full_run(cli, example):
    cli("init", example)
    changes = {"layout.nodes": 3, "days": 4}
    quick = motekit.run(f"{example}.toml", overrides=changes)
    full = motekit.run(f"{example}.toml", overrides=changes | {"simulation.fast_forward": False})
    assert sum(gap["to_s"] - gap["from_s"] for gap in quick.mission["record"]["gaps"]) > 2 * 86_400
    expected_j = [node["energy_j"] for node in full.nodes]
    assert [node["energy_j"] for node in quick.nodes] == pytest.approx(expected_j, rel=0.03)
    assert quick.buildable


@pytest.mark.parametrize("example", ["app", "app-frost"])
def test_a_sleeping_example_sends_the_same_bytes_on_micropython(
    cli, example, micropython, tmp_path
):
    cli("init", example)
    changes = {"layout.nodes": 3, "days": 0.03, "faults.loss": 0.1}
    changes |= {"settings.frost_c": 9} if example == "app-frost" else {}
    with recording() as tapes:
        motekit.run(f"{example}.toml", overrides=changes)
    assert len(tapes) == 5
    assert play(tapes, tmp_path) == [line for tape in tapes for line in tape.outputs]
