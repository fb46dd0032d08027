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


SHORT_REEFER = {"layout.nodes": 4, "layout.size_m": [4, 2, 2], "voyage.days": 0.001, "events": []}
SHORT_REEFER |= {"simulation.baselines": False}
SLEEPERS = {
    "espnow": {},
    "sharing": {"sharing.neighbours": 2},
    "two bridges": {"gateways": [{"name": name, "at_m": [0, 1, 1]} for name in "AB"]},
    "wifi": {"hardware.radio": "wifi-mqtt", "sleep.relays": False},
}


def sleeping_plan(changes):
    data = {"source": "reefer", "seed": 3, "set": changes}
    return Plan(make_manifest(data, Path("fleet.toml")), Secrets("a key of some length"))


@pytest.mark.parametrize("changes", SLEEPERS.values(), ids=SLEEPERS)
def test_a_sleeping_fleet_is_flashed_as_it_is_simulated(changes):
    simulated = booted(lambda: motekit.run("reefer", overrides=SHORT_REEFER | changes, seed=3))
    plan = sleeping_plan(SHORT_REEFER | changes)
    assert len(simulated) == len(plan.all_names)
    assert differing(plan, simulated) == {"key"}
    assert plan.differences() == []


def test_flash_gives_a_sleeping_fleet_its_bridge_and_each_board_only_its_own_code(cli, caplog):
    ports = ["--port", "A", "--port", "B", "--port", "C"]
    flash = cli("flash", "reefer", *ports, "--bundle", "files")
    assert "cut down to 2" in caplog.text and "will not last" not in caplog.text
    assert "The board on A is a bridge" in flash.out and "Not as simulated" not in flash.out
    bridge, sensor = (Path("files", f"node-{n}", "motekit", "a") for n in ("gateway", "1"))
    settings = codec.decode((sensor / "settings").read_bytes())[1]
    assert settings["drivers"][0][1:3] == ("Sht4x", (6, 7, 0x44))
    assert (settings["battery_pin"], settings["battery_ratio"]) == (2, 2)
    fixed = cli("flash", "reefer", *ports, "--set", "sleep.replan_days=0", "--dry-run", "--json")
    sizes = [sum(p.stat().st_size for p in folder.glob("*.mpy")) for folder in (bridge, sensor)]
    assert sizes[0] < fixed.json["boards"][1]["flash_bytes"] < 0.8 * sizes[1]
    assert cli("flash", "--dry-run").code == 0  # the fleet file that it wrote


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("flash", "reefer", "--dry-run", "--link", "serial"), "Leave the link out"),
        (("flash", "reefer", "--dry-run", "--set", "hardware.radio=ieee802154"), "Set hardware"),
        (("hil", "reefer"), "boards --virtual"),
    ],
)
def test_a_sleeping_fleet_that_cannot_be_is_refused(cli, arguments, said):
    refusal = cli(*arguments, "--set", "layout.nodes=2")
    assert refusal.code == 2 and said in refusal.err


def test_flash_warns_of_a_fleet_that_will_not_last(cli, caplog):
    def warning(source, *changes):
        sets = [part for change in ("layout.nodes=2", *changes) for part in ("--set", change)]
        caplog.clear()
        assert cli("flash", source, "--dry-run", "--node", "2", "--link", "espnow", *sets).code == 0
        return caplog.text

    listening = ("hardware.radio=espnow", "hardware.board=xiao-esp32c3", "hardware.battery=18650")
    assert "will not last" in warning("container", *listening)
    assert "will not last" not in warning("container", *listening, "voyage.days=0.5")
    assert "will not last" in warning("reefer", "hardware.battery_mah=200")


@pytest.mark.parametrize("changes", [{}, SLEEPERS["wifi"]], ids=["espnow", "wifi"])
def test_the_forecast_is_near_the_simulated_life(changes):
    changes = SHORT_REEFER | {"layout.size_m": [8, 2, 2], "voyage.days": 20} | changes
    changes |= {"sleep.replan_days": 0}
    simulated_days = motekit.run("reefer", overrides=changes, seed=3).lifetime_days
    forecast_days = min(sleeping_plan(changes).tree.forecast_days())
    assert forecast_days == pytest.approx(simulated_days, rel=0.15)
