"""What is simulated is what is flashed; and where it cannot be, `flash` and `run` say so."""

from pathlib import Path
from unittest import mock

import pytest

import motekit
from firmware_py.net import codec
from motekit.field.flashing.image import build_image
from motekit.field.fleet.manifest import make_manifest
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.secrets import Secrets
from simnet.mote import Mote
from support import ROOT, SMALL_BOX

RADIOS = {"serial": "serial", "uart": "serial", "mqtt": "wifi-mqtt", "espnow": "espnow"}
PROBLEM = str(ROOT / "scenarios" / "channels.yaml")
APP = str(ROOT / "scenarios" / "apps" / "app.toml")
SCENARIOS = {
    "container": SMALL_BOX | {"voyage.days": 0.001, "hardware.board": "esp32"},
    "radar": {"scanning.periods": 1, "simulation.optimum": False},
    APP: {"days": 0.001, "layout.nodes": 4, "layout.size_m": [9, 9, 1], "hardware.board": "esp32"},
}
SCENARIOS[APP]["sleep"] = False


def booted(simulate):
    """The provision of each node that a simulation boots."""
    with mock.patch.object(Mote, "boot", autospec=True, side_effect=Mote.boot) as boot:
        simulate()
    motes = [call.args[0] for call in reversed(boot.call_args_list)]
    return {mote.address: codec.decode(mote.provision)[1] for mote in motes}


def plan_of(source, link, **keys):
    data = {"source": source, "link": link, "seed": 3, "uart_tx_pin": 1, "uart_rx_pin": 2} | keys
    return Plan(make_manifest(data, Path("fleet.toml")), Secrets("a key of some length"))


def differing(plan, simulated):
    flashed = {a: plan.provision(a) for a in simulated}
    assert build_image(plan, 0).files["provision"] == flashed[0]
    fields = {a: codec.decode(provision)[1] for a, provision in flashed.items()}
    assert all(fields[a].keys() == simulated[a].keys() for a in simulated)
    return {key for a in simulated for key in fields[a] if fields[a][key] != simulated[a][key]}


@pytest.mark.parametrize("link", RADIOS)
@pytest.mark.parametrize("source", SCENARIOS, ids=lambda source: Path(source).stem)
def test_a_scenario_is_flashed_as_it_is_simulated(source, link):
    changes = SCENARIOS[source] | {"hardware.radio": RADIOS[link], "security.authenticate": True}
    simulated = booted(lambda: motekit.run(source, overrides=changes, seed=3))
    plan = plan_of(source, link, set=changes)
    assert differing(plan, simulated) == {"key"}
    assert plan.differences() == []


@pytest.mark.parametrize("link", RADIOS)
@pytest.mark.parametrize("algo", ["hush", "afb-bj"])
def test_a_problem_is_flashed_as_it_is_simulated(algo, link):
    options = {"algo": algo, "net": RADIOS[link], "authenticate": True, "seed": 3}
    simulated = booted(lambda: motekit.solve(PROBLEM, **options))
    assert differing(plan_of(PROBLEM, link, algo=algo), simulated) == {"key"}


def test_boards_keep_their_relay_routes_and_hear_why_that_is_not_enough():
    changes = {"hardware.radio": "espnow", "hardware.board": "esp32", "voyage.days": 0.001}
    changes |= {"layout.nodes": 20, "simulation.baselines": False, "security.authenticate": True}
    results = []
    simulated = booted(lambda: results.append(motekit.run("container", overrides=changes, seed=3)))
    assert any(fields["link"]["routes"] for fields in simulated.values())
    plan = plan_of("container", "espnow", set=changes)
    assert differing(plan, simulated) == {"key"}
    assert results[0].buildable is False
    assert "out of range" in results[0].unbuildable[0]
    assert plan.differences() == results[0].unbuildable


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"link": "serial"}, "flash with --link mqtt, or simulate with hardware.radio=serial"),
        ({"boards": [{"node": "2", "link": "espnow"}]}, "on espnow and wifi-mqtt"),
        ({"patience_s": 9}, "patience_s"),
        ({"sleep": "light"}, "deaf"),
        ({"authenticate": False}, "security.authenticate=false"),
    ],
)
def test_each_forced_difference_is_named(keys, said):
    keys = {"link": "mqtt", "set": {"security.authenticate": True}} | keys
    [difference] = plan_of("container-desk", **keys).differences()
    assert said in difference


def test_hardware_that_is_only_simulated_is_called_so(cli):
    run = cli("run", "container", "--set", "layout.nodes=3", "--set", "voyage.days=0.01")
    assert "Simulation only" in run.out
    assert "Simulation only" in Path("out/container/report.html").read_text()
    flash = cli("flash", "container", "--set", "layout.nodes=3", "--dry-run")
    assert "no MicroPython driver for the radio ieee802154-lpl" in flash.out
    assert motekit.solve(PROBLEM, net="lora-eu868").buildable is False
    assert motekit.solve(PROBLEM, net="wifi-mqtt", board="raspberry-pi-4").buildable is False
    assert motekit.solve(PROBLEM, net="wifi-mqtt").buildable is True
    assert motekit.solve(PROBLEM).buildable is None


def test_advice_marks_hardware_that_cannot_be_built():
    changes = {"hardware.board": "esp32", "hardware.radio": "espnow", "hardware.battery": "18650"}
    [advice] = [
        remedy
        for remedy in motekit.run(overrides=SMALL_BOX | changes).mission["remedies"]
        if "Other hardware" in remedy
    ]
    assert "esp32 with ieee802154-lpl (simulation only)" in advice
    assert advice.count("802154") + advice.count("lora") == advice.count("(simulation only)")
