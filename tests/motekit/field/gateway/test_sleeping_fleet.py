"""`flash` and `gateway` for a sleeping network, on virtual boards that are deaf while asleep."""

import csv
import json
import shutil
import time
from itertools import pairwise
from pathlib import Path

import pytest
from rich.console import Console

from bench import sleeping_fleet
from bench.sleeping_fleet import HOPS, NODES, SAMPLE_S
from firmware_py.net import codec
from motekit.core.trace import Trace
from motekit.core.tree.live import Standing
from motekit.field.fleet.manifest import make_manifest
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.secrets import Secrets
from motekit.field.gateway.journal import journal_path, read_journal
from motekit.field.gateway.table import draw_table
from motekit.field.gateway.tree_record import TreeRecord
from motekit.files.errors import EquipmentError
from support.live import subscriber

STAR = sleeping_fleet.SETTINGS | {"layout.nodes": 1, "sleep.relays": False, "sleep.period_s": 1}
STAR |= {
    "sleep.report_minutes": [0.02],
    "sharing.periods_s": [0.5],
    "logging.period_minutes": 0.008,
}


def following(script):
    """An `on_turn` that runs a generator, which yields each condition that it waits for."""
    state = {}

    def on_turn(collector):
        if collector.phase == "running":
            steps = state.setdefault("steps", script(collector))
            while not collector.interrupted and state.get("awaited", lambda: True)():
                state["awaited"] = next(steps, None)
                collector.interrupted = state["awaited"] is None

    on_turn.is_done = lambda: state.get("awaited", True) is None
    return on_turn


def play(fleet, script, limit_s=60, **options):
    on_turn = following(script)
    result = fleet.gateway(on_turn, limit_s=limit_s, **options)
    assert on_turn.is_done(), fleet.plan().tree.summarise(result)
    return result


def logged(collector, kind, after_s=-1e9):
    """The nodes whose log has such a record."""
    return {
        a for time_s, a, event in collector.record.dated if event[0] == kind and time_s > after_s
    }


def caught_up(collector):
    """A condition: every sensor has delivered a reading that is taken from now on."""
    now_s = collector.record.clock_ms() / 1000
    return lambda: logged(collector, "r", now_s) == collector.mission.histories.keys()


def catch_up(collector):
    yield caught_up(collector)


def readings(folder, node):
    with (folder / "readings.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["node"] == node]


def gaps_s(folder, node):
    return [b - a for a, b in pairwise(float(row["time_s"]) for row in readings(folder, node))]


def test_a_chain_of_eight_forms_its_tree_and_delivers_all_through_a_power_cut(
    micropython, shared_links, stack, tmp_path
):
    fleet, seen = sleeping_fleet.chain(stack, tmp_path, {}), {}

    def script(collector):
        for board in fleet.boards[:-1]:
            board.power_on()
        yield lambda: len(logged(collector, "tree")) == len(HOPS)
        yield caught_up(collector)
        relay = seen["relay"] = collector.facts(NODES.index("7"))["parent"]
        fleet.boards[NODES.index(relay)].power_off()
        yield caught_up_without(collector, NODES.index(relay))
        yield lambda: collector.facts(NODES.index("7"))["parent"] not in (relay, None)
        fleet.boards[NODES.index(relay)].power_on()
        yield caught_up(collector)
        seen["log"] = collector.record.dated

    def caught_up_without(collector, relay):
        now_s = collector.record.clock_ms() / 1000 + 1
        return lambda: len(logged(collector, "r", now_s) - {relay}) == len(HOPS) - 1

    result = play(fleet, script, limit_s=300)
    links = {frozenset(link) for link in sleeping_fleet.LINKS}
    for address, node in enumerate(result.nodes):
        name, board = node["name"], fleet.boards[address]
        assert {name, result.mission["tree"][name]} in links and node["hops"] >= HOPS[name]
        assert node["reboots"] == (name == seen["relay"])
        assert 0 < node["radio_on_s"] < board.radio_on_s < result.sim_time_s
        # Between boots, no reading is missing or doubled.
        log = [(r.event[0], r.time_s) for r in seen["log"] if r.address == address]
        log = [(kind, time_s) for kind, time_s in log if kind in ("r", "up")]
        steps_s = [b[1] - a[1] for a, b in pairwise(log) if a[0] == b[0] == "r"]
        assert steps_s == pytest.approx([SAMPLE_S] * len(steps_s), abs=SAMPLE_S / 2)
        assert all(b[1] - a[1] < 2 * SAMPLE_S for a, b in pairwise(log) if a[0] == "up")
        rows = readings(fleet.out, name)
        assert len(rows) == sum(kind == "r" for kind, _ in log) > 20
        assert rows[-1]["reading_c"] == "-18.0"
    assert result.mission["record"]["complete"] and not any("broke" in n for n in result.notes)


def test_a_run_outlives_its_gateway_its_journal_and_a_bridge(rig, stack, tmp_path):
    gateways = [{"name": "fore", "at_m": [0, 1, 1]}, {"name": "aft", "at_m": [1, 1, 1]}]
    changes = STAR | {"gateways": gateways}
    fleet = rig(["espnow"] * 3, flash=False, source="reefer", set=changes)
    fleet.entries[1]["node"], fleet.entries[2]["node"] = "fore", "aft"
    fleet.edit()
    sensor, *bridges = fleet.boards
    sensor.surroundings.temperature_c, sensor.surroundings.i2c_pins = -18.0, (6, 7)
    sensor.surroundings.volts[2] = 1.8  # half of a cell that is well run down
    assert fleet.load() == []
    screen = Console(record=True, width=100)

    def warm_up(collector):
        port = collector.plan.manifest.endpoint().port
        _, heard = subscriber(stack, port, "motekit/fleet/readings/1")
        yield caught_up(collector)
        sensor.surroundings.temperature_c = -5.0
        yield lambda: heard and json.loads(heard[-1][1]).get("alarm")
        screen.print(draw_table(collector))

    first = play(fleet, warm_up, trace=Trace(tmp_path / "trace"))
    [alarm] = first.mission["alarms"]
    assert (alarm["node"], alarm["raised"], alarm["reading_c"]) == ("1", True, -5.0)
    assert first.nodes[0]["battery_left_share"] < 0.6
    assert first.lifetime_days < 0.6 * fleet.plan().tree.forecast_days()[0]
    assert screen.export_text().splitlines()[2].split()[:3] == ["1", "alarm", "-5.0"]
    assert "alarm" in (tmp_path / "trace" / "events.jsonl").read_text()
    assert "raised an alarm" in (fleet.out / "report.html").read_text()

    def lose_a_bridge(collector):
        yield caught_up(collector)
        lost = collector.facts(0)["parent"]
        bridges[["fore", "aft"].index(lost)].power_off()
        yield lambda: collector.facts(0)["parent"] != lost
        yield caught_up(collector)

    second = play(fleet, lose_a_bridge)
    assert second.assignment["1"] in ("fore", "aft")
    assert second.live["run"] == first.live["run"] and second.mission["alarms"] == [alarm]
    assert max(gaps_s(fleet.out, "1")) < 0.9
    so_far = [row["reading_c"] for row in readings(fleet.out, "1")]

    shutil.rmtree(fleet.out)
    third = play(fleet, catch_up, wait_s=1)
    assert third.live["run"] == first.live["run"] and third.sim_time_s > second.sim_time_s
    assert [row["reading_c"] for row in readings(fleet.out, "1")][: len(so_far)] == so_far

    fourth = play(fleet, catch_up, wait_s=1, fresh=True)
    assert fourth.live["run"] > first.live["run"]
    assert {row["reading_c"] for row in readings(fleet.out, "1")} == {"-5.0"}

    for bridge in bridges:
        bridge.power_off()
    with pytest.raises(EquipmentError, match="No answer from the bridge fore"):
        fleet.gateway(wait_s=0.1)


def test_a_node_on_wifi_wakes_publishes_and_sleeps_through_a_restart(rig):
    changes = STAR | {"hardware.radio": "wifi-mqtt", "sleep.turn_ms": 100}
    fleet = rig(["mqtt"], flash=False, source="reefer", set=changes, wifi_ssid="Dock")
    fleet.air.ssid = "Dock"
    assert fleet.load() == []

    def sleep_and_report(collector):
        yield lambda: fleet.boards[0].sleeps
        yield caught_up(collector)

    first, second = play(fleet, sleep_and_report), play(fleet, sleep_and_report)
    assert first.assignment == {"1": "gateway"} and first.live["run"] == second.live["run"]
    assert max(gaps_s(fleet.out, "1")) < 2


def test_the_gateway_ends_once_it_has_the_whole_voyage(rig):
    changes = STAR | {"hardware.radio": "wifi-mqtt", "voyage.days": 0.001}
    fleet = rig(["mqtt"], source="reefer", set=changes)
    plan = fleet.plan()
    TreeRecord(plan, plan.tree, int(time.time()) - 84, 0, fleet.out).close()
    result = fleet.gateway(limit_s=60)
    assert 86.4 <= float(readings(fleet.out, "1")[-1]["time_s"]) <= result.sim_time_s < 120


def open_record(folder, **changes):
    data = {"source": "reefer", "set": STAR | changes}
    plan = Plan(make_manifest(data, Path("fleet.toml")), Secrets("a key of some length"))
    return TreeRecord(plan, plan.tree, 1000, 0, folder), plan.tree


def log_of(*times_ms):
    return [codec.encode((time_ms, "r", 0, -1800)) for time_ms in times_ms]


def test_records_are_kept_once_and_a_new_board_starts_its_log_again(tmp_path):
    record, _ = open_record(tmp_path)
    assert record.keep(0, 0, log_of(10, 20)) == 2
    assert len(read_journal(journal_path(tmp_path, 1000))[-1]["log"]) == 2  # before the receipt
    assert record.keep(0, 1, log_of(20, 30)) == 3
    assert record.keep(0, 7, log_of(80)) == 8  # its log had dropped four
    assert record.keep(0, 0, log_of(10, 20)) == 8
    assert record.keep(0, 0, [*log_of(5), codec.encode((100, "clock", 90))]) == 2
    record.close()
    again, mission = open_record(tmp_path)
    again.close()
    assert [r.time_s for r in again.dated if r.event[0] == "r"] == [0.01, 0.02, 0.03, 0.08, 0.095]
    assert mission.histories[0].dropped == 4


def test_after_a_day_a_battery_is_judged_by_what_its_node_counted(tmp_path):
    record, mission = open_record(tmp_path)
    record.keep(0, 0, log_of(10))
    record.stand(0, Standing(0, 1, 1, 1000, 0, 50_000, 50_000, 0))
    assert mission.result("finished", None, None).nodes[0]["lifetime_from"] == "model"
    record.stand(0, Standing(86_400_000, 1, 1, 500, 0, 914_000, 914_000, 0))  # on for 1 %
    record.close()
    network = mission.network
    drain_ma = 0.99 * 0.18 + 0.01 * (16 + 68) + network.battery.self_discharge_ma
    expected_days = 1 + network.capacity_mc / 2 / drain_ma / 86_400
    assert mission.result("finished", None, None).lifetime_days == pytest.approx(expected_days)
