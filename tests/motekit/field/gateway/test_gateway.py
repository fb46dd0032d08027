"""Flash, boot, negotiate and collect, on real MicroPython and a real Mosquitto."""

import csv
import json
import subprocess
import sys
import time
from dataclasses import fields

import pytest
from rich.console import Console

import motekit
from motekit.field.gateway.journal import read_journal
from motekit.field.gateway.running import run_gateway
from motekit.field.gateway.table import draw_table
from motekit.files.errors import EquipmentError
from motekit.problems.pydcop_writer import dump
from support.live import (
    chain,
    chain_optimum,
    events,
    have_planned,
    later,
    story,
    subscriber,
    wait_until,
)

MIX = ["mqtt", "serial", "uart", "bridge", "espnow", "mqtt", "espnow", "serial"]
FLEETS = {"mqtt": ["mqtt"] * 8, "serial": ["serial"] * 8, "mix": MIX, "espnow": ["espnow"] * 8}


@pytest.mark.parametrize("links", FLEETS.values(), ids=FLEETS)
def test_eight_boards_solve_a_problem_and_then_watch_a_cargo(links, rig, mosquitto):
    fleet = rig(links, solving=chain(8), algo="cocoa", broker=mosquitto().url)
    simulated = motekit.solve(chain(8), algo="cocoa", net="serial")  # timing changes no count
    for _ in range(2):
        result = fleet.gateway()
        assert (result.status, result.assignment) == ("finished", chain_optimum(8))
        assert (result.messages, result.checks) == (simulated.messages, simulated.checks)
    assert {node["runtime"] for node in result.nodes} == {"micropython"}
    assert result.nodes[0].keys() > simulated.nodes[0].keys()
    assert json.loads((fleet.out / "result.json").read_text())["cost"] == 0

    fleet.manifest.with_name("spots.csv").write_text(
        "name,x,y\n" + "".join(f"a{i},{i / 10},0\n" for i in range(8))
    )
    changes = {"layout.file": str(fleet.manifest.with_name("spots.csv"))}
    fleet.edit(source="container-desk", set=changes | {"sharing.periods_s": [0.5, 1]})
    assert fleet.flash() == []

    def script(session):
        yield have_planned(session)
        for board in fleet.boards:
            board.surroundings.temperature_c = 35
        yield lambda: len(events(session, "alarm")) == 8
        yield lambda: all(session.facts(m)["reading_c"] > 34 for m in session.members.values())

    voyage = fleet.gateway(story(script))
    assert set(voyage.assignment.values()) <= {0.5, 1}
    assert {alarm["node"] for alarm in voyage.mission["alarms"]} == set(voyage.assignment)
    rows = list(csv.DictReader((fleet.out / "cargo.csv").open()))
    assert {(row["node"], round(float(row["reading_c"]))) for row in rows} >= {
        (node, reading_c) for node in voyage.assignment for reading_c in (21, 35)
    }
    assert "8 of 8 nodes are running" in (fleet.out / "report.html").read_text()


@pytest.mark.quick
def test_its_own_broker_carries_mqtt_boards_and_readings_for_people(rig, stack, write):
    names = ["a/#", "<b>=+é"]
    spots = write("spots.csv", f"name,x,y\n{names[0]},0,0\n{names[1]},1,0\n")
    fleet = rig(["mqtt"] * 2, flash=False, set={"layout.file": str(spots)}, name="my/fleet")
    for entry, name in zip(fleet.entries, names, strict=True):
        entry["node"] = name
    fleet.edit()
    assert fleet.flash() == []
    heard, screen = [], Console(record=True, width=120)

    def script(session):
        yield have_planned(session)
        _, messages = subscriber(
            stack, fleet.plan().manifest.endpoint().port, "motekit/+/readings/#"
        )
        yield lambda: len(dict(messages)) == 2
        heard.extend(messages)
        screen.print(draw_table(session))

    fleet.gateway(story(script))
    readings = {topic: json.loads(payload) for topic, payload in heard}
    assert {topic: reading["node"] for topic, reading in readings.items()} == {
        "motekit/my%2Ffleet/readings/a%2F%23": names[0],
        "motekit/my%2Ffleet/readings/%3Cb%3E%3D%2B%C3%A9": names[1],
    }
    assert [round(reading["reading_c"]) for reading in readings.values()] == [21, 21]
    assert all(word in screen.export_text(clear=False) for word in (*names, "running", "21.11"))
    assert "<b>=" not in (fleet.out / "report.html").read_text()


def test_its_own_broker_asks_for_the_password(rig, monkeypatch):
    monkeypatch.setenv("MOTEKIT_MQTT_PASSWORD", "sesame")
    fleet = rig(["mqtt"], solving=chain(1))
    assert fleet.gateway().status == "finished"
    monkeypatch.setenv("MOTEKIT_MQTT_PASSWORD", "barley")
    with pytest.raises(EquipmentError, match="have not reached the broker"):
        fleet.gateway(wait_s=2)


def test_a_killed_gateway_loses_nothing_that_it_acknowledged(rig):
    # The board's log is so small that it soon drops whatever the gateway has collected.
    fleet = rig(["serial"] * 2, log_period_s=0.25, log_kb=4)
    command = [sys.executable, "-m", "motekit", "gateway", fleet.manifest, "--out", fleet.out]

    def journal():
        return [entry for path in fleet.out.glob("*.jsonl") for entry in read_journal(path)]

    def logged(kind):
        return [event for entry in journal() for event in entry.get("log", ()) if event[1] == kind]

    for temperature_c, kind, count in ((35, "alarm", 2), (21, "clear", 2), (35, "alarm", 4)):
        for board in fleet.boards:
            board.surroundings.temperature_c = temperature_c
        with subprocess.Popen(command, stderr=subprocess.PIPE) as gateway:
            try:
                wait_until(lambda kind=kind, count=count: len(logged(kind)) == count)
            finally:
                gateway.kill()
        with next(fleet.out.glob("*.jsonl")).open("a") as file:
            file.write('{"node":0,"first":')  # as if the kill had come amid a write
    result = fleet.gateway(story(lambda session: iter([later(1)])))
    raised = [alarm["raised"] for alarm in result.mission["alarms"] if alarm["node"] == "1"]
    assert raised == [True, False, True]
    for address, node in enumerate(result.nodes):
        batches = [
            entry for entry in journal() if entry.get("node") == address and "first" in entry
        ]
        numbers = [e["first"] + at for e in batches for at in range(len(e["log"]))]
        assert numbers == list(range(node["log_records"]))


def test_another_computer_takes_up_a_voyage_unless_told_to_start_anew(rig, tmp_path):
    fleet = rig(["serial"] * 2)

    def alarmed(session):
        yield have_planned(session)
        for board in fleet.boards:
            board.surroundings.temperature_c = 56 - board.surroundings.temperature_c
        count = len(session.record.events)
        yield lambda: len({e[1] for _, _, e in session.record.events[count:] if "alarm" in e}) == 2

    first = fleet.gateway(story(alarmed))
    fleet.gateway(story(lambda session: iter([])))
    fleet.out = tmp_path / "elsewhere"
    for board in fleet.boards:
        board.surroundings.temperature_c = 21

    def cooled_and_alarmed(session):
        yield lambda: not any(session.facts(m).get("alarm", 1) for m in session.members.values())
        yield from alarmed(session)

    second = fleet.gateway(story(cooled_and_alarmed))
    assert (second.live["run"], second.assignment) == (first.live["run"], first.assignment)
    assert {a["node"]: a["raised"] for a in second.mission["alarms"]} == {"1": True, "2": True}
    third = fleet.gateway(story(lambda session: iter([])), fresh=True)
    assert third.live["run"] != first.live["run"]


def test_boards_of_another_fleet_are_explained(rig):
    fleet = rig(["serial"], solving=chain(1))
    fleet.edit(seed=1)
    with pytest.raises(EquipmentError, match="says: ignoring a gateway with another key or fleet"):
        fleet.gateway(wait_s=3)


def test_an_error_on_a_board_names_the_users_line(rig, write):
    lines = ["from firmware_py import Algorithm", "class A(Algorithm):", " def on_start(self):"]
    write("mine.py", "\n".join([*lines, "  getattr(1, 'bit_length')()"]))  # vetting cannot see it
    result = rig(["serial"], solving=chain(1), algo="mine.py").gateway()
    assert result.status == "failed"
    assert 'node a0: File "mine.py", line 4, in on_start: AttributeError' in result.error


@pytest.mark.quick
def test_the_command_prints_one_object_with_a_simulations_keys(cli, rig, write):
    rig(["serial"] * 2, solving=chain(2), authenticate=False)
    done = cli("gateway", "--json")
    assert list(done.json) == [field.name for field in fields(motekit.Result)]
    assert done.json["assignment"] == chain_optimum(2)
    write("problem.yaml", dump(chain(2)).replace("99", "98"))
    assert "flashed again" in cli("gateway", "--wait", 1).err


def test_a_voyage_that_is_over_is_kept_until_told_and_its_files_for_good(rig, monkeypatch):
    fleet = rig(["serial"], set={"voyage.days": 0.001})
    first = fleet.gateway(story(lambda session: iter([have_planned(session)])))
    now_s = time.time()
    monkeypatch.setattr("motekit.field.gateway.record.time.time", lambda: now_s + 100)
    for _ in range(2):
        assert fleet.gateway().live["run"] == first.live["run"]
        assert "is over, and 1 of 1 nodes" in (fleet.out / "report.html").read_text()
    cargo = (fleet.out / "cargo.csv").read_text()
    fleet.gateway(story(lambda session: iter([])), fresh=True)
    assert (fleet.out / f"run-{first.live['run']:08x}" / "cargo.csv").read_text() == cargo


def test_a_second_gateway_is_refused_the_folder_and_outlived_elsewhere(rig, mosquitto, tmp_path):
    fleet = rig(["mqtt"], broker=mosquitto().url)

    def script(session):
        yield have_planned(session)
        with pytest.raises(EquipmentError, match="another gateway is using this folder"):
            fleet.gateway()
        run_gateway(fleet.plan(), tmp_path / "other", limit_s=1)
        heard_s = time.monotonic()
        yield lambda: session.members[0].heard_s > heard_s + 1

    assert fleet.gateway(story(script)).nodes[0]["alive"]
