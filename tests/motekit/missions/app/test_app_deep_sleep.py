"""Nodes that sleep deeply, and boot again at each wake."""

import json
from itertools import pairwise
from pathlib import Path

import pytest

import motekit
from firmware_py.tree.deep import DeepMember
from motekit.files.errors import InputError
from support.apps import SLEEPING, by_node, rows, write_app

DEEP = SLEEPING | {"sleep.deep": True, "network.neighbours": 0, "sleep.battery_divider": False}
PLAIN = (int, bytes, tuple, list, dict, type(None))
TICKER = """
class Mine(Application):
    def on_start(self):
        self.set_interval(PERIOD * 1000)
"""
KEEPER = """
class Keeper(Application):
    values = ("a", "b")
    def on_start(self):
        self.log("start")
        self.counts, self.seen = [self.saved or 0], {(1, "x"): [None, b"y", 0.5]}
        self.set_interval(300_000, "count")
        self.set_timer(1_000_000, 7)
        self.negotiate()
    def on_timer(self, tag):
        if tag == 7:
            self.log(self.seen, self.value, self.random.below(10**9), self.battery_percent() > 0)
            self.set_timer(1_000_000, 7)
            self.send(self.gateway, (len(self.counts),))
            return
        self.counts.append(self.counts[-1] + 1)
        self.save(self.counts[-1])
        self.record("n", self.counts[-1])
    def cost(self, value):
        return 3 + (value == "a")
    def on_message(self, sender, message):
        self.log("echo", *message)
class Hub(Gateway):
    def on_message(self, sender, message):
        self.send(sender, message)
"""


@pytest.fixture
def run(cli):
    def run_app(code, changes):
        result = motekit.run(write_app(".", code), overrides=DEEP | changes, out=".")
        assert result.error is None
        return result

    return run_app


def texts(node):
    return [row["text"] for row in rows("log.csv") if (row["node"], row["kind"]) == (node, "log")]


def ticking(run, period_s, changes):
    """A lone node that does nothing but wake, and report once a day."""
    quiet = {"layout.nodes": 1, "days": 2, "network.upload_minutes": 1440, "sleep.period_s": 600}
    quiet |= {"sleep.clock_tolerance": 0, "sleep.clock_wander": 0}
    return run(TICKER.replace("PERIOD", str(period_s)), quiet | changes).nodes[0]


def test_the_charge_is_that_of_the_boots_and_the_deep_sleep(run):
    node = ticking(run, 600, {})
    charge_mc = {state: 1000 * j / 3.8 for state, j in node["energy_by_state_j"].items()}
    boots, boot_mc, sleep_mc = 2 * 144, 0.7 * 23, 0.045 * 2 * 86_400  # the C3's profile
    assert charge_mc["wake"] == pytest.approx(boots * boot_mc, rel=0.01)
    assert charge_mc["sleep"] == pytest.approx(sleep_mc, rel=0.01)
    assert sum(charge_mc.values()) == pytest.approx(boots * boot_mc + sleep_mc, rel=0.03)
    assert charge_mc["flash"] < 20 * 0.05 * 15  # so few writes


@pytest.mark.parametrize(("period_s", "pays"), [(105, False), (135, True)])
def test_it_pays_beyond_two_minutes_and_is_not_used_below(run, period_s, pays):
    """A boot's 16.1 mC, over the 0.135 mA that it saves, is 119 s."""
    light_j, forced_j, chosen_j = (
        ticking(run, period_s, {"days": 0.5} | changes)["energy_j"]
        for changes in ({"sleep.deep": False, "sleep.relays": False}, {"sleep.deep_s": 10}, {})
    )
    assert (forced_j < light_j) == pays
    assert chosen_j == pytest.approx(min(light_j, forced_j), rel=0.02)


@pytest.mark.parametrize("radio", ["espnow", "wifi-mqtt"])
def test_an_application_cannot_tell_and_loses_no_reading(run, radio):
    events = [
        {"kind": "reboot", "node": "2", "day": 0.1},
        {"kind": "partition", "nodes": ["3"], "day": 0.05, "hours": 3},
    ]
    changes = {"hardware.radio": radio, "days": 0.3, "faults.loss": 0.2, "events": events}
    light = run(KEEPER, changes | {"sleep.deep": False, "sleep.relays": False})
    in_light_sleep = [text for text in texts("1") if "echo" not in text]
    deep = run(KEEPER, changes)
    assert [text for text in texts("1") if "echo" not in text] == in_light_sleep
    assert len(in_light_sleep) > 20
    echoes = [int(text[5:]) for text in texts("1") if "echo" in text]
    assert echoes == sorted(set(echoes))
    assert len(echoes) >= len(in_light_sleep) - 4
    assert (deep.cost, deep.assignment, deep.notes) == (9, light.assignment, [])
    assert [texts(node).count("start") for node in "123"] == [1, 2, 1]
    for counts in by_node(rows("readings.csv")).values():
        assert counts == list(range(1, len(counts) + 1))
        assert len(counts) > 80  # of 86; the last wait for a report
    times_s = [float(row["time_s"]) for row in rows("readings.csv") if row["node"] == "3"]
    assert [b - a for a, b in pairwise(times_s)] == pytest.approx([300] * len(times_s[1:]), abs=5)
    assert deep.nodes[0]["energy_j"] < light.nodes[0]["energy_j"]


def test_a_wake_restores_every_field_that_outlives_an_exchange(run, monkeypatch):
    """So that a field which is added to a part cannot be forgotten."""
    transient = {"_batch", "_tries", "_batches", "_oldest_ms", "_heard_call_ms", "_refused"}
    transient |= {"_before_mc"}  # which the wake corrects
    last, compared = {}, []

    def fields(member):
        parts = (member, member.uplink, member.outbox, member.search, member.gauge, member.random)
        return [
            {k: v for k, v in vars(part).items() if isinstance(v, PLAIN) and k not in transient}
            | {"_parts": None}
            for part in (*parts, member.clock, member.clock.time)
        ]

    def remember(member, remember=DeepMember._remember):
        last[member.node.address] = fields(member)
        return remember(member)

    def resume(member, memory, resume=DeepMember.resume):
        resume(member, memory)
        assert fields(member) == last[member.node.address]
        compared.append(member.uplink.is_connected())

    monkeypatch.setattr(DeepMember, "_remember", remember)
    monkeypatch.setattr(DeepMember, "resume", resume)
    events = [
        {"kind": "partition", "nodes": [node], "day": day, "hours": 1}
        for node, day in (("1", 0), ("2", 0.03))
    ]
    run(KEEPER, {"faults.loss": 0.2, "events": events, "sleep.deep_s": 5})
    assert set(compared) == {False, True}


def test_a_trace_draws_the_deep_sleep_at_its_own_current(cli):
    changes = DEEP | {"layout.nodes": 1, "days": 0.02}
    motekit.run(write_app(".", TICKER.replace("PERIOD", "600")), overrides=changes, trace="trace")
    events = json.loads(Path("trace/timeline.json").read_text())["traceEvents"]
    sleeps = [e for e in events if e["name"] == "sleep" and e["args"]["current_ma"]]  # no station's
    longest = max(sleeps, key=lambda event: event["dur"])
    assert longest["args"]["current_ma"] == pytest.approx(0.045)


def test_the_gauge_counts_deep_sleep_as_such(run):
    code = TICKER.replace("PERIOD", "600")
    code += "    def on_timer(self, tag): self.record('n', self.battery_percent())"
    result = run(code, {"hardware.battery_mah": 5, "days": 1, "layout.nodes": 1})
    left_percent = 100 * result.nodes[0]["battery_left_share"]
    assert 20 < left_percent < 70
    assert by_node(rows("readings.csv"))["1"][-1] == pytest.approx(left_percent, abs=4)


@pytest.mark.parametrize("held", ["{1}", "bytes(2000)", "[[[[[[]]]]]]", "1e300", "self.on_start"])
def test_what_rtc_memory_cannot_hold_keeps_the_sleep_light(run, held):
    code = TICKER.replace("PERIOD", "600") + f"        self.held = {held}\n"
    code += f"    def on_timer(self, tag): self.record('n', self.held == {held})"
    result = run(code, {"layout.nodes": 1})
    assert set(by_node(rows("readings.csv"))["1"]) == {1}
    assert "1 did not sleep deeply" in result.notes[0]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"sleep.relays": True}, "a relay cannot sleep deeply"),
        ({"network.neighbours": 1}, "neighbours to 0"),
        ({"hardware.board": "pico-w", "hardware.radio": "wifi-mqtt"}, "has no deep sleep"),
    ],
)
def test_a_node_that_cannot_sleep_deeply_is_refused(run, changes, said):
    with pytest.raises(InputError, match=said):
        run("class Idle(Application): pass", changes)
