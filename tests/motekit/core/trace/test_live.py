"""Traces of `hil` and `gateway`, with real MicroPython on virtual boards."""

from collections import Counter

import pytest

from motekit.core.trace import Trace
from motekit.problems.pydcop_writer import dump
from support.live import chain, chain_optimum, have_planned, story
from support.traces import assert_same_energy, lines

pytestmark = pytest.mark.usefixtures("micropython")
ROUNDING = 1e-4  # a board's counters give times that are not whole microseconds


def senders(tshark, folder):
    return Counter(name for (name,) in tshark(folder, "motekit.sender_name"))


def test_hil(cli, write, tmp_path, tshark):
    problem = write("p.yaml", dump(chain(4)))
    options = ["--boards", 2, "--net", "ieee802154", "--algo", "cocoa"]
    result = cli("hil", problem, *options, "--trace", "t", "--json").json
    folder = tmp_path / "t"
    assert senders(tshark, folder) == {node["name"]: node["frames"] for node in result["nodes"]}
    assert_same_energy(folder, result["nodes"])
    assert len(lines(folder, "received")) == result["messages"]
    values = [line["node"] for line in lines(folder, "log") if line["event"][0] == "value"]
    assert sorted(set(values)) == ["a0", "a1", "a2", "a3"]


def test_the_gateway_sees_each_frame_on_its_lines_once(cli, rig, tmp_path, tshark):
    fleet = rig(["mqtt", "mqtt", "mqtt", "serial", "serial"], solving=chain(5), algo="cocoa")
    result = cli("gateway", fleet.manifest, "--trace", "t", "--json").json
    folder = tmp_path / "t"
    assert result["assignment"] == chain_optimum(5)
    assert senders(tshark, folder) == {node["name"]: node["frames"] for node in result["nodes"]}
    assert_same_energy(folder, result["nodes"], ROUNDING)
    assert len(lines(folder, "sent")) == result["messages"]
    assert {line["node"] for line in lines(folder, "log")} == {f"a{i}" for i in range(5)}


def test_a_mission_s_trace_holds_no_secret(rig, tmp_path, monkeypatch):
    monkeypatch.setenv("MOTEKIT_MQTT_PASSWORD", "open-sesame-9")
    fleet, secrets = rig(["mqtt", "mqtt", "serial"], mqtt_user="fleet"), [b"open-sesame-9"]

    def script(session):
        yield have_planned(session)
        secrets.extend(member.report.nonce for member in session.members.values())
        plan = session.plan
        secrets.extend([plan.control_key, plan.secrets.key, plan.secrets.key_text.encode()])

    result = fleet.gateway(story(script), trace=Trace(tmp_path / "t"))
    assert "plan" in {line["event"][0] for line in lines(tmp_path / "t", "log")}
    assert_same_energy(tmp_path / "t", result.nodes, ROUNDING)
    written = b"".join(path.read_bytes() for path in (tmp_path / "t").iterdir())
    assert len(secrets) > 4
    assert not [s for s in secrets if s in written or s.hex().encode() in written]
