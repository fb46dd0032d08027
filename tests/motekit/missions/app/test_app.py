"""Applications in simulation."""

import itertools
import math
from pathlib import Path

import pytest

import motekit
from bench.tape import play, recording
from motekit.core.provisioning.algorithms import built_in, choose
from support.apps import EXAMPLES, WIFI, as_flags, by_node, rows, write_app

SMALL = WIFI | {"layout.nodes": 4, "days": 0.25, "network.upload_minutes": 60}
COUNTER = """
class Counter(Application):
    values = ("a", "b", "c")
    def on_start(self):
        self.log("booted with", self.saved, self.value)
        self.set_interval(10_000)
        if self.value is None:
            self.negotiate()
    def on_timer(self, tag):
        self.save((self.saved or 0) + 1)
        self.record("n", self.saved)
    def cost(self, value):
        return value != self.values[self.address]
"""


def lines(folder, kind="log"):
    return [(row["node"], row["text"]) for row in rows(folder / "log.csv") if row["kind"] == kind]


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_runs_from_another_folder(cli, example):
    Path("mine").mkdir()
    assert cli("init", example, "-o", "mine/farm.toml").code == 0
    done = cli("run", "mine/farm.toml", *as_flags(SMALL), "--out", "out", "--json")
    result = done.json
    assert (done.code, result["status"], result["buildable"]) == (0, "finished", True)
    assert len(rows("out/readings.csv")) == result["mission"]["record"]["delivered"] > 0
    assert len(by_node(rows("out/readings.csv"))) == 4
    assert result["violations"] == 0
    by_state_j = [j for node in result["nodes"] for j in node["energy_by_state_j"].values()]
    assert sum(by_state_j) == pytest.approx(result["energy_j"])
    used = 1 - min(node["battery_left_share"] for node in result["nodes"])
    assert result["lifetime_days"] == pytest.approx(0.25 / used)
    assert "<svg" in Path("out/report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_is_compared(cli, example):
    cli("init", example)
    options = ["--algo", "hush,dpop", "--seeds", 1, "--jobs", 1, "--out", "out"]
    assert cli("compare", f"{example}.toml", *as_flags(SMALL), *options).code == 0
    [table] = Path("out").glob("*.csv")
    assert [(row["algo"], row["valid"]) for row in rows(table)] == [
        ("hush", "True"),
        ("dpop", "True"),
    ]


def test_a_sweep_varies_a_setting_and_has_the_hosts_figures(cli):
    cli("init", "app-frost")
    varied = ["--set", "settings.calm_minutes=10,30", "--set", "simulation.fast_forward=false"]
    cli("sweep", "app-frost.toml", *as_flags(SMALL), *varied, "--seeds", 1, "--jobs", 1)
    often, seldom = rows("out/sweep.csv")
    assert int(often["readings"]) > 2 * int(seldom["readings"])
    cli("run", "app-frost.toml", *as_flags(SMALL | {"settings.calm_minutes": 30}), "--out", "one")
    coldest_c = min(float(row["value"]) for row in rows("one/readings.csv"))
    assert float(seldom["figures.coldest_c"]) == coldest_c


def test_the_frost_starts_and_stops_the_wind_machines(cli, tmp_path):
    cli("init", "app-frost")
    motekit.run("app-frost.toml", overrides=SMALL | {"days": 1.5}, out=tmp_path)
    heard = [text for node, text in lines(tmp_path) if node == "1"]
    assert heard == ["wind machines on", "wind machines off"]


def test_a_signal_follows_its_formula(tmp_path):
    code = """
    class Logger(Application):
        def on_start(self):
            self.set_interval(3_600_000)
        def on_timer(self, tag):
            self.record("x", self.read("x"))
    """
    signal = (
        "channels.x.signal = { mean = 9, daily_swing = 4, peak_hour = 6, per_day = 2, max = 13 }"
    )
    motekit.run(write_app(tmp_path, code, signal), overrides={"days": 1.01}, out=tmp_path)
    formula = [9 + 4 * math.cos(math.tau * (h - 6) / 24) + 2 * h / 24 for h in range(1, 25)]
    readings = by_node(rows(tmp_path / "readings.csv"))
    assert readings["2"] == pytest.approx([min(13, value) for value in formula], abs=1e-3)


@pytest.mark.parametrize("radio", ["wifi-mqtt", "espnow", "ieee802154-lpl"])
def test_readings_arrive_once_through_loss_reboots_and_a_partition(tmp_path, radio):
    changes = {"hardware.radio": radio, "days": 0.05, "simulation.fast_forward": False}
    changes["faults"] = {"loss": 0.3, "duplicate": 0.2, "corrupt": 0.05}
    changes["events"] = [
        {"kind": "reboot", "node": "1", "day": 0.005},
        {"kind": "partition", "nodes": ["2"], "day": 0.01, "hours": 0.3},
        {"kind": "reboot", "node": "2", "day": 0.015},
    ]
    result = motekit.run(write_app(tmp_path, COUNTER), overrides=changes, out=tmp_path)
    readings = by_node(rows(tmp_path / "readings.csv"))
    assert len(readings) == 3
    for counts in readings.values():
        assert counts == list(range(1, len(counts) + 1))
        assert len(counts) > 415  # of 432; the last wait for an upload
    assert ("1", "booted with 43 a") in lines(tmp_path)
    assert result.assignment == {"1": "a", "2": "b", "3": "c"}


def test_the_agreed_value_comes_back_exactly_though_the_code_overwrote_it(tmp_path):
    code = COUNTER.replace("        self.save(", "        self.value = 7\n        self.save(")
    code = code.replace('"a", "b", "c"', "0.1, 0.2, 0.3")
    reboot = [{"kind": "reboot", "node": "1", "day": 0.005}]
    changes = {"events": reboot, "days": 0.01, "simulation.fast_forward": False}
    motekit.run(write_app(tmp_path, code), overrides=changes, out=tmp_path)
    assert ("1", "booted with 43 0.1") in lines(tmp_path)


def test_timers_messages_and_a_lost_neighbour(tmp_path):
    code = """
    class Talker(Application):
        def on_start(self):
            if self.address == 0:
                self.set_timer(1000, "replaced")
                self.set_timer(5000, "replaced")
                self.set_interval(2000, "cancelled")
                self.set_timer(400_000, "late")
                self.set_timer(900_000, "later")
        def on_timer(self, tag):
            self.log(tag, self.clock_ms() // 1000, self.send(1, (tag, [1.5, None])))
            self.cancel_timer("cancelled")
        def on_message(self, sender, message):
            self.log(sender, message)
        def on_lost(self, address):
            self.log("lost", address)
    """
    death = [{"kind": "node_death", "node": "2", "day": 0.001}]
    changes = {"events": death, "simulation.fast_forward": False}
    motekit.run(write_app(tmp_path, code), overrides=changes, out=tmp_path)
    assert lines(tmp_path) == [
        ("1", "cancelled 2 True"),
        ("2", "0 ('cancelled', (1.5, None))"),
        ("1", "replaced 5 True"),
        ("2", "0 ('replaced', (1.5, None))"),
        ("1", "late 400 True"),
        ("1", "lost 1"),
        ("1", "later 900 False"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES)
def test_fast_forward_gives_each_node_the_energy_of_a_full_run(cli, example):
    """On a radio that sleeps, so that traffic counts."""
    cli("init", example)
    changes = {"hardware.board": "nrf52840", "hardware.radio": "ieee802154-lpl", "days": 12}
    changes |= {"hardware.battery": "18650", "layout.nodes": 3, "layout.size_m": [6, 4, 1]}
    changes |= {"network.upload_minutes": 60, "sleep": False}
    quick = motekit.run(f"{example}.toml", overrides=changes)
    full = motekit.run(f"{example}.toml", overrides=changes | {"simulation.fast_forward": False})
    assert sum(gap["to_s"] - gap["from_s"] for gap in quick.mission["record"]["gaps"]) > 6 * 86_400
    assert full.mission["record"]["gaps"] == []
    expected_j = [node["energy_j"] for node in full.nodes]
    assert [node["energy_j"] for node in quick.nodes] == pytest.approx(expected_j, rel=0.01)
    assert any("fast-forwarded" in note for note in quick.notes) == (example == "app-frost")


def test_a_battery_that_empties_in_a_skip_does_so_on_time(tmp_path):
    scenario = write_app(tmp_path, "class Idle(Application): pass")
    changes = {"days": 6, "network.upload_minutes": 60}
    quick = motekit.run(scenario, overrides=changes)
    full = motekit.run(scenario, overrides=changes | {"simulation.fast_forward": False})
    assert quick.mission["record"]["gaps"]
    assert not quick.mission["lasts"]
    assert quick.lifetime_days == pytest.approx(full.lifetime_days, rel=0.001)


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_sends_the_same_bytes_on_micropython(cli, example, micropython, tmp_path):
    cli("init", example)
    changes = SMALL | {"faults.loss": 0.1, "events": [{"kind": "reboot", "day": 0.1}]}
    changes |= {"app": {"settings.dry_percent": 40}, "app-frost": {"settings.frost_c": 6}}.get(
        example, {}
    )
    with recording() as tapes:
        motekit.run(f"{example}.toml", overrides=changes | {"simulation.fast_forward": False})
    assert len(tapes) == 6
    assert play(tapes, tmp_path) == [line for tape in tapes for line in tape.outputs]


NEGOTIATOR = """
class Chooser(Application):
    values = (10, 20, 30, 40)
    hard_constraints = HARD
    def on_start(self):
        if self.address == 1:
            self.negotiate()
    def cost(self, value):
        return 0 if HARD else (value * 7 + self.address * 5) % 11
    def pair_cost(self, value, neighbour, theirs):
        if value == theirs:
            return None if HARD else 40
        return 0 if HARD else (value + theirs * 3 + self.address * neighbour) % 7
"""
EXACT = {"adopt", "adopt-ng", "afb", "afb-bj", "dpop", "hdpop", "idb-adopt", "sbb"}


@pytest.mark.parametrize("algo", [name for name in built_in() if not choose(name).kind.continuous])
def test_every_discrete_algorithm_negotiates(tmp_path, algo):
    hard = choose(algo).kind.hard_only
    scenario = write_app(tmp_path, NEGOTIATOR.replace("HARD", str(hard)))
    result = motekit.run(scenario, algo=algo, overrides={"layout.nodes": 4, "days": 0.005})
    assert (result.error, result.violations) == (None, 0)
    chosen = list(result.assignment.values())

    def cost(values):
        pairs = itertools.permutations(enumerate(values), 2)
        own = sum((value * 7 + a * 5) % 11 for a, value in enumerate(values))
        return own + sum(40 if x == y else (x + y * 3 + a * b) % 7 for (a, x), (b, y) in pairs)

    if hard:
        assert sorted(chosen) == [10, 20, 30, 40]
    else:
        assert result.cost == cost(chosen)
    if algo in EXACT:
        assert result.cost == min(map(cost, itertools.product((10, 20, 30, 40), repeat=4)))
