"""Traces of simulated runs, held against their results and read by Wireshark's tshark."""

import json
import re
import shlex
import subprocess
import sys
from collections import Counter
from functools import cache

import pytest

import motekit
from firmware_py.net.codec import decode
from firmware_py.node import Node
from motekit.core.faults import Faults
from motekit.core.trace import Trace
from motekit.missions.families import generate
from motekit.problems.pydcop_writer import dump
from support import ROOT
from support.live import chain
from support.traces import assert_same_energy, energies_j, lines, slices

RADIOS = ["ieee802154", "ieee802154-lpl", "espnow", "lora-eu868", "wifi-mqtt", "serial"]
PROBLEM = generate("colouring", 0, 7)
NAMES = [variable.agent for variable in PROBLEM.variables]


@cache
def length_s(net):
    return motekit.solve(PROBLEM, algo="cocoa", net=net).sim_time_s


def rough(net, share):
    """Every fault, with the power cut so far into a run."""
    at_s = share * length_s(net)
    return Faults(
        **{"loss": 0.1, "corrupt": 0.05, "duplicate": 0.05, "delay_s": 0.002},
        crash=[(NAMES[1], at_s), (NAMES[2], at_s / 2)],
        reboot=[(NAMES[2], at_s), (NAMES[3], at_s)],
    )


@pytest.mark.parametrize("net", ["ideal", *RADIOS])
def test_a_trace_has_the_frames_and_energy_of_a_result_that_it_does_not_change(
    net, tmp_path, tshark
):
    options = {"algo": "cocoa", "net": net, "faults": rough(net, 0.3)}
    result = motekit.solve(PROBLEM, trace=tmp_path, **options)
    assert result == motekit.solve(PROBLEM, **options)
    packets = tshark(tmp_path, "motekit.sender_name", "motekit.bytes", "_ws.expert")
    assert Counter(name for name, *_ in packets) == +Counter(
        {node["name"]: node["frames"] for node in result.nodes}
    )
    assert sum(int(size) for _, size, _ in packets) == result.bytes
    assert not any(complaint for *_, complaint in packets)
    assert {"fault", "powered off"} <= {line["reason"] for line in lines(tmp_path, "lost")}
    assert slices(tmp_path)[NAMES[1], "radio"][-1]["name"] == "off"
    if net != "ideal":
        assert_same_energy(tmp_path, result.nodes)


@pytest.mark.parametrize("net", RADIOS)
def test_energy_follows_from_durations_and_currents_wherever_the_power_is_cut(net, tmp_path):
    for share in (0.02, 0.6):
        faults = rough(net, share)
        result = motekit.solve(PROBLEM, algo="cocoa", net=net, faults=faults, trace=tmp_path)
        assert_same_energy(tmp_path, result.nodes)
        every = [each for track in slices(tmp_path).values() for each in track]
        nanojoules = [e["dur"] * e["args"]["current_ma"] * e["args"]["supply_v"] for e in every]
        assert sum(nanojoules) / 1e9 == pytest.approx(result.energy_j, rel=1e-9)


@pytest.mark.parametrize(
    ("net", "algo", "signed"),
    [("ideal", "dsa", False), ("ieee802154", "dpop", True), ("ieee802154", "sbb", False)],
)
def test_decoded_messages_are_those_that_the_firmware_was_given(
    net, algo, signed, tmp_path, monkeypatch, tshark
):
    given, deliver = [], Node.deliver

    def spy(node, source, data):
        message = json.dumps(decode(data), default=lambda raw: {"hex": raw.hex()})
        given.append((NAMES[node.address], NAMES[source], message))
        deliver(node, source, data)

    monkeypatch.setattr(Node, "deliver", spy)
    faults = Faults(loss=0.2 * (net != "ideal"))
    options = {"algo": algo, "net": net, "faults": faults, "authenticate": signed}
    motekit.solve(PROBLEM, trace=tmp_path, **options)
    received = lines(tmp_path, "received")
    assert len(received) == len(given) > 20
    for line, (node, source, message) in zip(received, given, strict=True):
        assert (line["node"], line["from"], json.dumps(line["message"])) == (node, source, message)
    shown = tshark(tmp_path, "motekit.message", "motekit.version")
    assert {version for _, version in shown} - {""} == {"2" if signed else "1"}
    for line in lines(tmp_path, "sent"):
        assert as_wireshark_shows(line["message"]) in shown[line["frame"] - 1][0].split(";")
    if net != "ideal":
        sent = Counter((s["to"], s["node"], str(s["message"])) for s in lines(tmp_path, "sent"))
        assert sent == Counter((r["node"], r["from"], str(r["message"])) for r in received)


def as_wireshark_shows(value):
    if isinstance(value, list):
        return "(" + ", ".join(map(as_wireshark_shows, value)) + ")"
    if isinstance(value, dict):
        return "0x" + value["hex"]
    return f'"{value}"' if isinstance(value, str) else str(value)


def test_the_manual_s_examples(cli, tshark):
    page = (ROOT / "docs" / "traces.md").read_text("utf-8")
    commands, code = re.findall(r"```(?:sh|python)\n(.*?)```", page, re.DOTALL)
    make, solve, read = map(shlex.split, commands.splitlines())
    assert cli(*make[1:]).code == 0
    result = cli(*solve[1:], "--json").json
    listing = subprocess.run(read, capture_output=True, text=True, check=True).stdout
    assert listing.count(" motekit ") == result["frames"]
    exec(code, made := {})
    assert made["energy_j"] == pytest.approx({n["name"]: n["energy_j"] for n in result["nodes"]})


def test_a_trace_is_limited_by_nodes_and_time(cli, write, tmp_path, tshark):
    solve = ["solve", write("p.yaml", dump(chain(6))), "--net", "ieee802154", "--algo", "dsa"]
    assert cli(*solve, "--trace", "all").code == 0
    limits = ["--trace-nodes", "a1,a2", "--trace-from", 0.12, "--trace-until", 0.3]
    assert cli(*solve, "--trace", "some", *limits).code == 0
    everything, some, nodes = tmp_path / "all", tmp_path / "some", {"a1", "a2"}

    def is_wanted(line):
        involved = {line["node"], line["to"] if line["type"] == "lost" else None}
        return 0.12 <= line["time_s"] < 0.3 and involved & nodes

    assert lines(some)[1:] == list(filter(is_wanted, lines(everything)[1:])) != []
    assert lines(some)[0].items() >= {"format": 1, "nodes": ["a1", "a2"], "until_s": 0.3}.items()
    tracks = {key: track for key, track in slices(some).items() if key[1] != "flash"}
    assert {node for node, _ in tracks} == nodes
    assert {sum(each["dur"] for each in track) for track in tracks.values()} == {180_000}
    fields = ("frame.time_epoch", "motekit.sender_name", "motekit.to_name", "motekit.slot")
    expected = [
        (time_s, sender, to, slots)
        for time_s, sender, to, slots in tshark(everything, *fields)
        if 0.12 <= float(time_s) < 0.3
        and {sender, to, *(f"a{a}" for a in slots.split(";"))} & nodes
    ]
    assert tshark(some, *fields) == expected != []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--trace", "t", "--trace-nodes", "a9"], "no node 'a9' to trace"),
        (["--trace", "t", "--trace-from", "2", "--trace-until", "1"], "end after it starts"),
        (["--trace", "t", "--trace-from", "nan"], "end after it starts"),
        (["--trace-nodes", "a1"], "Add --trace DIR"),
        (["--trace", "p.yaml/t"], "cannot write a trace"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, words, cli, write, tmp_path):
    done = cli("solve", write("p.yaml", dump(chain(3))), *options)
    assert done.code and words in done.err
    assert not (tmp_path / "t").exists()


QUICK = {"layout.nodes": 4, "simulation.baselines": False}


def test_a_mission_without_fast_forward(tmp_path, tshark):
    changes = QUICK | {"voyage.days": 0.05, "events": [], "simulation.fast_forward": False}
    result = motekit.run("container", overrides=changes, trace=tmp_path)
    assert_same_energy(tmp_path, result.nodes)
    assert energies_j(tmp_path)["1"]["sense"] > 0
    assert len(tshark(tmp_path, "motekit.number")) == result.frames
    assert "plan" in {line["event"][0] for line in lines(tmp_path, "log")}


def test_fast_forward_is_marked_with_the_frames_and_energy_that_it_stands_for(
    cli, tmp_path, tshark
):
    changes = QUICK | {"voyage.days": 5, "events": []}
    settings = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    result = cli("run", "container", *settings, "--trace", "t", "--json").json
    folder = tmp_path / "t"
    skips = lines(folder, "skipped")
    skipped = sum(skip["frames"] for skip in skips)
    assert 0 < skipped == result["frames"] - len(tshark(folder, "motekit.number"))
    marked_us = sum(e["dur"] for e in slices(folder)["1", "cpu"] if e["name"] == "skipped")
    assert marked_us / 1e6 == pytest.approx(sum(s["until_s"] - s["time_s"] for s in skips))
    found = energies_j(folder)
    for node in result["nodes"]:
        assert sum(found[node["name"]].values()) == pytest.approx(node["energy_j"], rel=1e-6)


@pytest.mark.parametrize("raised", [KeyboardInterrupt, ZeroDivisionError])
def test_a_run_that_is_cut_short_leaves_whole_files(raised, tmp_path, monkeypatch, tshark):
    calls, on_frame = [], Node.on_frame

    def fail_late(node, frame):
        calls.append(frame)
        if len(calls) == 50:
            raise raised
        on_frame(node, frame)

    monkeypatch.setattr(Node, "on_frame", fail_late)
    try:
        result = motekit.solve(PROBLEM, algo="dsa", net="espnow", trace=Trace(tmp_path))
    except KeyboardInterrupt:
        result = None
    assert (result and result.status) == ("failed" if raised is ZeroDivisionError else None)
    assert len(tshark(tmp_path, "motekit.number")) >= len(set(calls))
    assert lines(tmp_path, "received") and len(slices(tmp_path)) == 3 * len(NAMES)


def test_a_full_disk_is_reported_and_leaves_whole_files(write, tmp_path, tshark):
    limited = (
        "import resource, sys; from motekit.cli import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000)); main(sys.argv[1:])"
    )
    arguments = ["solve", write("p.yaml", dump(PROBLEM)), "--algo", "dsa", "--net", "espnow"]
    command = [sys.executable, "-c", limited, *arguments, "--trace", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "timeline.json: File too large, so the trace is cut short" in done.stderr
    assert slices(tmp_path) and lines(tmp_path, "sent") and tshark(tmp_path, "motekit.number")
