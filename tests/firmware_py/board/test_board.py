"""What a board does by itself: sensing, logging, sleeping and surviving."""

import csv
import importlib
import subprocess
import sys
import time
from collections import defaultdict
from types import SimpleNamespace
from unittest import mock

import pytest

from firmware_py.board import storage
from firmware_py.board.storage import RECORD_BYTES, Log
from firmware_py.net import codec
from motekit.field.flashing.agent import compile_agent
from motekit.field.flashing.image import build_image
from motekit.field.flashing.remote import Remote
from motekit.field.gateway.journal import read_journal
from support import ROOT
from support.live import (
    chain,
    console,
    events,
    have_planned,
    later,
    mpremote,
    read_until,
    story,
    wait_until,
)

# Thirty days on real MicroPython. Each wait takes a minute off a 30-bit clock.
LONG_VOYAGE = """
import sys
class Fake:
    ticks, ready, damaged, convert_ms = 123, True, 0, 0
    def __init__(self, *_): pass
    def ticks_ms(self): return Fake.ticks & 0x3FFFFFFF
    def wait(self, _): Fake.ticks += 60_000
    def read(self): return (21,)
    sleep = send = receive = start = __init__
Fake.Fake = Fake
sys.modules["time"] = sys.modules["machine"] = sys.modules["fake"] = Fake()
from firmware_py.board.board import Board, codec, read_file
settings = codec.decode(read_file("settings"))[1]
fake = ("fake", "Fake")
settings.update(link=fake, drivers=[fake + ((), {})], data=".", provision="provision")
board = Board(settings)
board.obey(0, 1, True, 0, 0, 10**9)
while Fake.ticks < 30 * 86_400_000:
    board.step()
board.ticks_ms()
print(board.clock_ms(), board.fault)
"""
# After 100 s it has gained 1 %.
FAST_CLOCK = """
Fake.ticks += 101_000
board.ticks_ms()
board.obey(0, 1, True, 0, 100_000, 10**9)
for _ in range(3000):
    board.ticks_ms()
    print(board.clock_ms())
    Fake.ticks += 1
"""


def all_records(log):
    records, number = [], 0
    while number < log.end:
        first, batch = log.read(number, 100)
        records += map(codec.decode, batch)
        number = first + len(batch)
    return records


def test_the_log_is_bounded_numbered_and_mends_a_torn_record(tmp_path):
    for number in range(25):
        Log(str(tmp_path), 10).append((number,))
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) == 15 * RECORD_BYTES
    with (tmp_path / "log-20").open("ab") as file:
        file.write(b"torn")
    log = Log(str(tmp_path), 10)
    log.append((25,))
    assert all_records(log) == [(number,) for number in range(10, 26)]
    assert log.read(3, 4) == (10, [b"\x0a"])


def test_a_released_log_is_read_and_continued_and_damage_costs_one_record(tmp_path):
    records = [codec.encode((n, "up")) for n in range(7, 12)]
    pages = [bytes([len(record)]) + record.ljust(39, b"\0") for record in records]
    pages[1] = b"\xff" * 40
    (tmp_path / "log-7").write_bytes(b"".join(pages))
    log = Log(str(tmp_path), 100)
    for number in range(12, 60):
        log.append((number, "up"))
    expected = [codec.encode((n, "up")) for n in range(7, 60)]
    expected[1] = b"\xff" * 39
    assert Log(str(tmp_path), 100).read(0, 9999) == (7, expected)


def test_a_power_cut_between_any_two_file_operations_loses_no_record(tmp_path, monkeypatch):
    cuts = []

    def cut_before(operation):
        def act(*arguments):
            cuts.append((log.end, {path.name: path.read_bytes() for path in folder.iterdir()}))
            return operation(*arguments)

        return act

    (folder := tmp_path / "log").mkdir()
    log = Log(str(folder), 30)
    with monkeypatch.context() as patch:
        patch.setattr(storage, "open", cut_before(open), raising=False)
        patch.setattr(storage.os, "remove", cut_before(storage.os.remove))
        for number in range(65):
            log.append((number,))
    assert len(cuts) > 65
    for at, (end, files) in enumerate(cuts):
        (folder := tmp_path / str(at)).mkdir()
        for name, data in files.items():
            (folder / name).write_bytes(data)
        log = Log(str(folder), 30)
        log.append((end,))
        found = all_records(log)
        assert found == [(n,) for n in range(end + 1)][-max(len(found), min(end + 1, 30)) :]


def test_few_writes_erase_a_sector(boards, write):
    [board] = boards(1)
    user = write("mine.py", "from firmware_py.board.storage import Log, replace_file")
    with Remote(board.port) as remote:
        for name, data in compile_agent([], {"mine": user}).files.items():
            remote.write(name, data)
        remote.ask("import os, mine; from _boot import Flash; os.mkdir('d'); Flash.erases = 0")
        remote.ask("log = mine.Log('d', 819)\nfor n in range(2000): log.append((n, 'r', 0, 1.5))")
        erases, end = remote.ask("print((Flash.erases, mine.Log('d', 819).end))")
        remote.ask("for n in range(1000): mine.replace_file('d/state', bytes(48) + str(n))")
        saves_erases = remote.ask("print(Flash.erases)") - erases
    assert end == 2000
    assert 2000 * RECORD_BYTES // 4096 < erases < 0.15 * 2000
    assert 0 < saves_erases < 0.15 * 1000


def test_a_fast_clock_is_slowed_and_never_goes_back(rig, micropython, tmp_path):
    plan = rig(["serial"], flash=False).plan()
    for name in ("settings", "provision"):
        (tmp_path / name).write_bytes(build_image(plan, 0).files[name])
    script = LONG_VOYAGE[: LONG_VOYAGE.index("while")] + FAST_CLOCK
    command, env = [micropython, "-c", script], {"MICROPYPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    times_ms = list(map(int, done.stdout.split()))
    assert times_ms == sorted(times_ms)
    assert (times_ms[0], times_ms[-1]) == (101_000, 100_000 + 2999), done.stderr


def test_the_clock_and_the_samples_run_on_through_two_wraps(rig, micropython, tmp_path):
    changes = {"sharing.periods_s": [600], "voyage.days": 45}
    plan = rig(["serial"], set=changes, log_period_s=3600).plan()
    for name in ("settings", "provision"):
        (tmp_path / name).write_bytes(build_image(plan, 0).files[name])
    command, env = [micropython, "-c", LONG_VOYAGE], {"MICROPYPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.stdout.split() == [str(30 * 86_400_000), "None"], done
    times_ms = [record[0] for record in all_records(Log(str(tmp_path), 2048)) if "state" in record]
    assert times_ms == list(range(0, 30 * 86_400_000, 3_600_000))


def test_the_plan_and_the_log_outlive_a_power_cut_with_no_gateway(rig):
    fleet = rig(["serial"] * 2, sensor="ds18b20", log_period_s=0.2)
    first = fleet.gateway(story(lambda session: iter([have_planned(session)])))
    board = fleet.boards[0]
    board.surroundings.temperature_c = -7.5
    for _ in range(2):
        with console(board) as port:
            board.power_off()
            wait_until(later(1))
            cut_at = time.time()
            board.power_on()
            read_until(port, b"motekit: started")
            read_until(port, b"#")  # it has resumed, and calls its neighbour
            wait_until(later(0.5))
    back_at = time.time()
    board.surroundings.temperature_c = 21
    states = []

    def script(session):
        yield lambda: len(events(session, "up", 0)) == 2
        states.append(session.facts(session.members[0]))

    second = fleet.gateway(story(script))
    assert second.live["run"] == first.live["run"]
    assert states[0]["period_s"] == first.assignment["1"] != 2  # 2 s is its rate without a plan
    rows = [row for row in csv.DictReader((fleet.out / "cargo.csv").open()) if row["node"] == "1"]
    assert {"21.0", "-7.5"} == {row["reading_c"] for row in rows}
    assert [death["cause"] for death in second.mission["deaths"]] == ["reboot", "reboot"]
    began = read_journal(next(fleet.out.glob("*.jsonl")))[0]["began"]
    assert cut_at < began + second.mission["deaths"][1]["time_s"] < back_at


def test_a_full_log_drops_its_oldest_records_and_says_so(rig):
    fleet = rig(["serial"], log_period_s=0.1, log_kb=1)
    first = fleet.gateway(story(lambda session: iter([have_planned(session)])))
    wait_until(later(5))
    second = fleet.gateway(story(lambda session: iter([])))
    assert 12 <= second.nodes[0]["log_records"] - first.nodes[0]["log_records"] <= 40
    assert any("dropped" in note for note in second.notes)


def test_a_missing_probe_gives_no_reading_and_no_false_alarm(rig):
    fleet = rig(["serial"] * 2, sensor="ds18b20", log_period_s=0.2)
    surroundings = fleet.boards[0].surroundings

    def script(session):
        for fitted, reading_c in ((True, 21), (False, None), (True, 21), (False, None)):
            surroundings.probe_fitted = fitted
            yield (
                lambda want=reading_c: session.facts(session.members[0]).get("reading_c", 0) == want
            )

    result = fleet.gateway(on_turn := story(script))
    assert on_turn.told
    assert "85.0" not in (fleet.out / "cargo.csv").read_text()
    assert result.mission["alarms"] == []
    assert any("Node 1 cannot read its sensor" in note for note in result.notes)


def test_flash_passes_on_what_a_driver_raises(cli, rig):
    rig(["serial"], sensor="ds18b20", flash=False).boards[0].surroundings.probe_fitted = False
    assert "its sensor gives OSError('no DS18B20 answers" in cli("flash").err


def test_a_driver_of_ones_own(rig, write):
    driver = "class Thermometer:\n convert_ms = 0\n def __init__(s, pin): s.pin = pin\n"
    write("mine.py", driver + " def start(s): pass\n def read_c(s): return s.pin + 0.25\n")
    fleet = rig(["serial"], sensor="mine.py", sensor_pin=19)
    fleet.gateway(story(lambda session: iter([have_planned(session)])))
    assert ",19.25," in (fleet.out / "cargo.csv").read_text()


def test_in_light_sleep_it_is_deaf_but_samples_and_is_still_collected(rig):
    fleet = rig(["serial"], sleep="light", set={"sharing.periods_s": [4]}, log_period_s=1)
    fleet.gateway(story(lambda session: iter([have_planned(session)])))
    board = fleet.boards[0]
    board.surroundings.temperature_c = 25
    wait_until(lambda: board.slept_s > 2)

    def script(session):
        yield lambda: session.facts(session.members[0]).get("reading_c") == 25

    fleet.gateway(story(script))
    assert ",25.0," in (fleet.out / "cargo.csv").read_text()


def test_light_sleep_stops_the_radio_first_and_spares_the_bridge(rig):
    fleet = rig(["bridge", "espnow"], sleep="light", set={"sharing.periods_s": [4]}, log_period_s=1)
    fleet.gateway(story(lambda session: iter([have_planned(session)])))
    bridge, board = fleet.boards
    board.surroundings.temperature_c = 25
    wait_until(lambda: board.slept_s > 2)

    def script(session):  # so it has found its channel again
        yield lambda: session.facts(session.members[1]).get("reading_c") == 25

    fleet.gateway(on_turn := story(script))
    assert (on_turn.told, board.resets, bridge.sleeps) == (True, 1, 0)


def test_the_watchdog_ends_a_hang_and_lets_mpremote_work(rig, write):
    hang = "from firmware_py import Algorithm\nclass Hang(Algorithm):\n def on_start(self):\n"
    write("hang.py", hang + "  while True: pass\n")
    fleet = rig(["serial"], solving=chain(1), algo="hang.py", watchdog_s=3)
    board = fleet.boards[0]
    done = mpremote(board, "exec", "import time; time.sleep(4); print('undisturbed')")
    assert (done.stdout.strip(), board.resets) == ("undisturbed", 1)
    fleet.gateway(story(lambda session: iter([lambda: board.resets > 1])))
    assert board.resets > 1
    fleet.edit(algo="cocoa")
    assert fleet.flash() == []  # although the old agent hangs at every start


@pytest.fixture
def on_rp2(monkeypatch):
    def load(module, chip, machine):
        monkeypatch.setitem(sys.modules, "machine", machine)
        monkeypatch.delitem(sys.modules, module, raising=False)
        loaded = importlib.import_module(module)
        loaded.sys = SimpleNamespace(platform="rp2", implementation=SimpleNamespace(_machine=chip))
        return loaded

    return load


@pytest.mark.parametrize(("chip", "register"), [("RP2040", 0x40058000), ("RP2350", 0x400D8000)])
def test_an_rp2s_watchdog_is_stopped_by_its_enable_bit(on_rp2, chip, register):
    machine = SimpleNamespace(mem32=defaultdict(lambda: 0x47000123))
    on_rp2("firmware_py.board.watchdog", f"Pico W with {chip}", machine).release_watchdog()
    assert machine.mem32 == {register: 0x07000123}


def test_an_rp2_sleeps_in_slices_that_its_watchdog_outlasts(on_rp2):
    machine = mock.Mock()
    on_rp2("firmware_py.board.watchdog", "RP2040", machine).light_sleep(80_000, 8000)
    feeding = [mock.call.WDT(timeout=8000), mock.call.WDT().feed()]
    assert machine.mock_calls == [*feeding, mock.call.lightsleep(7000), *feeding]


def test_a_pico_ws_radio_chip_is_powered_down(on_rp2, monkeypatch):
    monkeypatch.setitem(sys.modules, "network", network := mock.Mock())
    network.WLAN().config.side_effect = ValueError("unknown config param")
    wifi = on_rp2("firmware_py.links.wifi", "RP2040", None).Wifi("ship", "secret")
    wifi.start()
    wifi.stop()
    assert network.WLAN().mock_calls[-2:] == [mock.call.active(False), mock.call.deinit()]


def test_an_rp2s_thermometer_gives_the_datasheets_example(on_rp2):
    adc = SimpleNamespace(read_u16=lambda: 891 << 4)
    chip = on_rp2("firmware_py.sensors.chip", "RP2040", SimpleNamespace(ADC=lambda _: adc))
    assert chip.Chip().read() == pytest.approx([20.1], abs=0.1)


@pytest.mark.parametrize(("year", "is_set"), [(2021, True), (2027, False)])
def test_tls_sets_a_clock_that_is_behind_the_day_of_flashing(on_rp2, monkeypatch, year, is_set):
    monkeypatch.setitem(sys.modules, "tls", mock.Mock())
    machine, flashed_at = mock.Mock(), (2026, 12, 21, 0, 23, 59, 59, 0)
    module = on_rp2("firmware_py.links.tls", "RP2040", machine)
    module.time = SimpleNamespace(gmtime=lambda: (year, 1, 1, 0, 0, 0, 4, 1))
    module.Tls(b"", "broker", flashed_at)
    assert machine.RTC().datetime.call_args_list == [mock.call(flashed_at)] * is_set
