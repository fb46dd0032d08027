"""Reading a trace's files as an outsider would: with json, and with Wireshark's tshark."""

import json
import subprocess
from collections import Counter, defaultdict
from itertools import pairwise

import pytest


def dissect(folder, *fields, options=()):
    """A tuple for each packet."""
    command = ["tshark", "-n", "-r", folder / "frames.pcapng", "-T", "json", *options]
    command += ["-X", f"lua_script:{folder / 'motekit.lua'}"]
    command += [word for field in fields for word in ("-e", field)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0 and "Lua" not in done.stderr, done.stderr
    layers = [packet["_source"]["layers"] for packet in json.loads(done.stdout)]
    return [tuple(";".join(each.get(field, ())) for field in fields) for each in layers]


def lines(folder, kind=None):
    found = map(json.loads, (folder / "events.jsonl").read_text().splitlines())
    return [line for line in found if kind in (None, line["type"])]


def slices(folder):
    """By node and thread, in order of time."""
    events = json.loads((folder / "timeline.json").read_text())["traceEvents"]
    nodes = {e["pid"]: e["args"]["name"] for e in events if e["name"] == "process_name"}
    threads = {e["tid"]: e["args"]["name"] for e in events if e["name"] == "thread_name"}
    tracks = defaultdict(list)
    for event in sorted((e for e in events if e["ph"] == "X"), key=lambda e: e["ts"]):
        tracks[nodes[event["pid"]], threads[event["tid"]]].append(event)
    for track in tracks.values():
        assert all(a["ts"] + a["dur"] <= b["ts"] for a, b in pairwise(track))
    return tracks


def energies_j(folder):
    """By node and state."""
    found = defaultdict(Counter)
    for (node, _), track in slices(folder).items():
        for each in track:
            found[node][each["name"]] += each["args"]["energy_j"]
    return found


def assert_same_energy(folder, nodes, rel=1e-9):
    found = energies_j(folder)
    for node in nodes:
        by_state_j = node["energy_by_state_j"]
        summed_j = {state: found[node["name"]][state] for state in by_state_j}
        assert summed_j == pytest.approx(by_state_j, rel=rel, abs=1e-15)
        assert sum(found[node["name"]].values()) == pytest.approx(node["energy_j"], rel=rel)
