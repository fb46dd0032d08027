"""Applications on virtual boards."""

from unittest import mock

import pytest

from motekit.field.gateway.record import RunRecord
from motekit.files.errors import InputError
from support.apps import DESK, EXAMPLES, QUICK, SLEEPING, WIFI, by_node, rows, write_app
from support.live import events, story

# What the default surroundings give through each example's wiring.
SENSED = {
    "app": {"moisture": 185 - 77 * 1.5, "temperature": 21},
    "app-frost": {"air": 21},
    "app-pumps": {"level": 80 * 1.5, "used": 0},
}
COUNTER = """
class Counter(Application):
    values = ("a", "b", "c")
    def on_start(self):
        self.log("booted with", self.value)
        self.set_interval(200)
        if self.value is None:
            self.negotiate()
    def on_timer(self, tag):
        self.save((self.saved or 0) + 1)
        self.record("n", self.saved)
    def cost(self, value):
        return value != self.values[self.address]
class Hub(Gateway):
    def on_start(self):
        self.save((self.saved or 0) + 1)
        self.log("start", self.saved)
"""


def uploads_alone():
    """The gateway passes over the records that come in answer to its own polls."""
    take = RunRecord.take

    def take_no_records(record, member, last=False):
        member.report = member.report and member.report._replace(records=[])
        take(record, member, last)

    return mock.patch.object(RunRecord, "take", take_no_records)


def each_has(session, kind, count=1):
    return lambda: all(len(events(session, kind, a)) >= count for a in session.members)


@pytest.mark.parametrize(
    ("example", "link"), [("app", "mqtt"), ("app-frost", "serial"), ("app-pumps", "serial")]
)
def test_an_example_is_flashed_and_delivers_by_its_own_uploads(cli, rig, example, link):
    cli("init", example)
    fleet = rig([link] * 3, source=f"{example}.toml", set=QUICK[example])

    def script(session):
        yield each_has(session, "r", 2)
        yield each_has(session, "agreed", example != "app-frost")

    with uploads_alone():
        result = fleet.gateway(on_turn := story(script))
    assert on_turn.told
    assert len(set(result.assignment.values())) == (0 if example == "app-frost" else 3)
    for channel, value in SENSED[example].items():
        figures = result.mission["channels"][channel]
        assert [figures["min"], figures["max"]] == pytest.approx([value] * 2, abs=0.1)
    assert len(by_node(rows(fleet.out / "readings.csv"))) == 3


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_runs_in_the_loop(cli, motekit_hil, example):
    cli("init", example)
    changes = {key: value for key, value in QUICK[example].items() if key not in WIFI}
    result = motekit_hil(f"{example}.toml", overrides=changes, boards=1, duration_s=2)
    assert any("[sleep] is left out" in note for note in result.notes)
    assert (result.status, result.mission["sensors"]) == ("finished", "simulated")
    assert [node["runtime"] for node in result.nodes].count("micropython") == 1
    assert all(node["readings"] for node in result.nodes)
    assert not any(channel["failed"] for channel in result.mission["channels"].values())


def test_state_and_readings_survive_a_power_cut_and_a_restart_of_the_gateway(rig, tmp_path):
    fleet = rig(["serial", "mqtt", "serial"], source=write_app(tmp_path, COUNTER), set=DESK)

    def first(session):
        yield each_has(session, "agreed")
        yield each_has(session, "r", 3)

    def second(session):
        fleet.boards[1].power_off()
        fleet.boards[1].power_on()
        yield lambda: events(session, "up", 1)
        yield each_has(session, "r", 3 + max(len(events(session, "r", a)) for a in range(3)))

    fleet.gateway(story(first))
    with uploads_alone():
        result = fleet.gateway(on_turn := story(second))
    assert on_turn.told
    readings = by_node(rows(fleet.out / "readings.csv"))
    for node in "13":
        assert readings[node] == list(range(1, len(readings[node]) + 1))
    # The power may have failed between saving a count and recording it.
    assert readings["2"] == sorted(set(readings["2"]))
    assert readings["2"][-1] - len(readings["2"]) <= 1
    log = [(row["node"], row["text"]) for row in rows(fleet.out / "log.csv")]
    assert ("2", "booted with b") in log
    assert [text for node, text in log if node == "gateway"] == ["start 1", "start 2"]
    assert result.assignment == {"1": "a", "2": "b", "3": "c"}


@pytest.mark.parametrize(
    ("cost", "said"), [("1 // 0", 'mine.py", line 7'), ("-1", "mine.py, line 6: cost gave -1")]
)
def test_a_slip_on_a_board_names_its_line(motekit_hil, tmp_path, cost, said):
    code = f"""
    class Mine(Application):
        values = 1, 2
        def on_start(self):
            self.negotiate()
        def cost(self, value):
            return {cost}
    """
    result = motekit_hil(write_app(tmp_path, code), overrides={"layout.nodes": 1}, duration_s=30)
    assert result.status == "failed"
    assert said in result.error


def test_a_fleet_outlives_a_slip_and_names_its_line(rig, tmp_path):
    code = """
    class Mine(Application):
        def on_start(self):
            self.record("n", "wet")
    """
    fleet = rig(["serial"], source=write_app(tmp_path, code), set={"layout.nodes": 1})
    result = fleet.gateway(story(lambda session: iter([lambda: session.members[0].fault])))
    assert 'mine.py", line 4' in result.nodes[0]["breakdown"]
    assert result.error is None


def test_a_slip_in_the_gateways_class_names_its_line(rig, tmp_path):
    code = """
    class Mine(Application):
        def on_start(self):
            self.send(self.gateway, ())
    class Hub(Gateway):
        def on_message(self, sender, message):
            message[0]
    """
    fleet = rig(["serial"], source=write_app(tmp_path, code), set={"layout.nodes": 1})
    with pytest.raises(InputError, match=r"mine\.py, line 7: IndexError"):
        fleet.gateway()


def sleeping_fleet(rig, source, sensors, changes):
    quick = {"layout.nodes": sensors, "sleep.period_s": 1, "sleep.relays": False, "days": 1}
    quick |= {"network.upload_minutes": 0.03, "sleep.turn_ms": 50, "sleep.talk_s": 2}
    links = ["espnow"] * (sensors + 1)
    fleet = rig(links, flash=False, source=source, set=SLEEPING | quick | changes)
    fleet.entries[-1]["node"] = "gateway"
    fleet.edit()
    assert fleet.load() == []
    return fleet


def collected(collector, kind):
    return [
        (address, *event[1:]) for _, address, event in collector.record.dated if event[0] == kind
    ]


@pytest.mark.slow
def test_sleeping_boards_negotiate_in_a_gathering_and_talk_to_the_gateway(rig, tmp_path):
    code = COUNTER.replace("(200)", "(1000); self.send(self.gateway, (self.name,))").replace(
        "class Hub", "    def on_message(self, sender, message): self.log(*message)\nclass Hub"
    )
    code += "    def on_message(self, sender, message): self.send(sender, ('hello', message[0]))"
    fleet = sleeping_fleet(rig, write_app(tmp_path, code), 2, {})

    def script(collector):
        yield lambda: {each[0] for each in collected(collector, "agreed")} == {0, 1}
        yield lambda: sum("hello" in each[1] for each in collected(collector, "log")) >= 2

    result = fleet.gateway(on_turn := story(script))
    assert on_turn.told
    assert result.assignment == {"1": "a", "2": "b"}
    log = {(row["node"], row["text"]) for row in rows(fleet.out / "log.csv")}
    assert {("1", "hello 1"), ("2", "hello 2"), ("station", "start 1")} <= log
    for counts in by_node(rows(fleet.out / "readings.csv")).values():
        assert counts == list(range(1, len(counts) + 1))
    assert result.mission["channels"]["n"]["count"] == result.mission["record"]["delivered"] > 4


@pytest.mark.slow
def test_a_board_sleeps_deeply_and_only_a_power_cut_starts_its_application_again(rig, tmp_path):
    code = """
    class Mine(Application):
        def on_start(self):
            self.counts = []
            self.set_interval(2000)
        def on_timer(self, tag):
            self.counts.append(len(self.counts) + 1)
            self.record("n", self.counts[-1])
    """
    deep = {"sleep.deep": True, "sleep.deep_s": 0.5, "network.neighbours": 0}
    fleet = sleeping_fleet(rig, write_app(tmp_path, code), 1, deep | {"sleep.period_s": 2})
    board, seen = fleet.boards[0], {}
    board.surroundings.clock_error = 0.01

    def script(collector):
        yield lambda: board.deep_sleeps >= 6 and len(collected(collector, "r")) >= 6
        seen["boots"] = len(collected(collector, "up"))
        board.power_on()
        yield lambda: [each[2] for each in collected(collector, "r")].count(2) == 2

    result = fleet.gateway(on_turn := story(script))
    assert on_turn.told
    assert not any("broke down" in note for note in result.notes)
    readings = rows(fleet.out / "readings.csv")
    counts = [int(row["value"]) for row in readings]
    cut = counts.index(1, 1)
    assert counts == [*range(1, cut + 1), *range(1, len(counts) - cut + 1)]
    assert (cut >= 6, seen["boots"], result.nodes[0]["reboots"]) == (True, 0, 1)
    span_s = float(readings[cut - 1]["time_s"]) - float(readings[0]["time_s"])
    assert span_s == pytest.approx(2 * (cut - 1), abs=1.5)


def test_a_channel_cannot_take_the_dividers_pin(cli):
    cli("init", "app")
    done = cli("flash", "app.toml", "--set", "channels.moisture.pin=2", "--dry-run")
    assert (done.code, "pin 2 is for the battery's divider" in done.err) == (2, True)
