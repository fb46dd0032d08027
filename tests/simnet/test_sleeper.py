"""Sleeping motes against closed forms, under firmware that follows a script."""

import statistics

import pytest

from firmware_py.net.frame import BROADCAST, Framer
from firmware_py.net.keyed import KeyedFramer
from firmware_py.node import TICKS_MASK
from motekit.core.profiles import load_hardware
from motekit.core.trace import Trace, traced
from simnet.clock import Clocks
from simnet.energy import Battery
from simnet.fastforward import FastForward
from simnet.faults import LinkFaults
from simnet.sleeper import SleepingMote
from simnet.station import StationMote
from simnet.tap import Fate, Loss
from simnet.world import World
from support.traces import energies_j

FRAME = bytes(30)
TRUE = Clocks(0, 0, 0)
S = 1_000_000


class Scripted:
    """Its provision lists (time in ms, method of the platform, arguments). It notes each event."""

    checks = operations = 0
    framer = Framer

    def __init__(self, script, platform):
        self.script, self.platform, self.events = list(script), platform, []
        self.first_tick = platform.ticks_ms()

    @property
    def now_ms(self):
        return (self.platform.ticks_ms() - self.first_tick) & TICKS_MASK

    def note(self, name, *details):
        self.events.append((name, self.platform.world.env.now, *details))

    def seen(self, name):
        return [event[1:] for event in self.events if event[0] == name]

    def start(self):
        while self.script and self.script[0][0] <= self.now_ms:
            _, method, *arguments = self.script.pop(0)
            getattr(self.platform, method)(*arguments)

    def on_wake(self):
        self.note("wake", self.now_ms)
        self.start()

    def on_frame(self, frame):
        self.note("frame", self.platform.rssi_dbm())

    def on_radio(self):
        self.note("radio")

    def on_sent(self):
        self.note("sent")

    def on_wire(self, source, message):
        self.note("wire", source, message)

    def sleep_ms(self):
        return max(0, self.script[0][0] - self.now_ms) if self.script else None


@pytest.fixture(autouse=True)
def scripted_firmware(monkeypatch):
    monkeypatch.setattr("simnet.mote.Node", Scripted)


def build(scripts, radio="espnow", board="xiao-esp32c3", clocks=TRUE, battery=None, **options):
    hardware, nodes = load_hardware(radio, board), range(len(scripts))
    links = [{other: -70.0 for other in nodes if other != node} for node in nodes]
    world = World(hardware.radio, links, LinkFaults(), seed=0)
    for address, script in enumerate(scripts):
        oscillator = clocks.oscillator(world, address, lambda _: 25.0)
        supply = hardware.supply(battery)
        world.motes.append(
            SleepingMote(world, address, script, hardware.board, supply, oscillator, **options)
        )
    return world


def run(world, seconds):
    for mote in world.motes:
        mote.boot()
    world.run_for(round(seconds * S))
    return world.motes


def meetings(count, period_ms=10_000, to=BROADCAST):
    steps = ((0, "radio", True), (100, "transmit", to, FRAME), (200, "radio", False))
    return [(n * period_ms + 1000 + ms, *step) for n in range(count) for ms, *step in steps]


def test_a_meeting_costs_its_wake_its_start_and_its_time_awake():
    (mote,) = run(build([meetings(1)]), 10)
    board, drawn_mc = mote.board, mote.supply.drawn_mc(10 * S)
    radio, event_s = board.radios["espnow"], board.event_us / S
    # The radio starts after a wake and an event, and stops after another event.
    on_s, air_s = 0.2 - board.wake_us / S, (192 + 73 * 8) / S
    cpu_s = 6 * event_s + 30 * board.byte_us / S
    awake_s = 0.2 + 2 * event_s
    assert drawn_mc == pytest.approx(
        {
            "wake": board.wake_us / S * board.cpu_ma,
            "start": radio.start_us / S * radio.start_ma,
            "transmit": air_s * radio.transmit_ma,
            "listen": (on_s - radio.start_us / S - air_s) * radio.receive_ma,
            "cpu": cpu_s * board.cpu_ma,
            "idle": (awake_s - cpu_s - board.wake_us / S) * board.idle_ma,
            "sleep": (10 - awake_s) * board.sleep_ma,
            **dict.fromkeys(("receive", "sense", "flash"), 0),
        },
        rel=1e-4,
    )
    assert mote.usage() == (9799, 200, 198, 1)
    ready_us = S + board.wake_us + board.event_us + radio.start_us
    assert mote.node.seen("radio") == [(pytest.approx(ready_us, abs=2),)]


@pytest.mark.parametrize(
    ("radio", "board"),
    [("espnow", "xiao-esp32c3"), ("ieee802154", "nrf52840"), ("wifi-mqtt", "xiao-esp32c3")],
)
def test_only_a_radio_that_is_ready_hears(radio, board):
    sender = [(0, "radio", True)] + [(ms, "transmit", 1, FRAME) for ms in (3000, 8000, 10_000)]
    world, told = build([sender, [(4000, "radio", True), (9000, "radio", False)]], radio, board), []
    with world.tapped(told.append):
        _, receiver = run(world, 12)
    assert [time_us // S for time_us, _ in receiver.node.seen("frame")] == [8]
    fates = {(f.time_us // S, f.loss) for f in told if isinstance(f, Fate) and f.address == 1}
    assert fates == {(3, Loss.ASLEEP), (8, None), (10, Loss.ASLEEP)}
    assert receiver.frames_sent == (radio != "wifi-mqtt")  # one acknowledgement


def test_a_frame_that_began_before_the_radio_was_ready_is_missed():
    def heard(start_ms):
        sender = [(0, "radio", True), (1000, "transmit", BROADCAST, bytes(250))]
        world, told = build([sender, [(start_ms, "radio", True)]]), []
        with world.tapped(told.append):
            _, receiver = run(world, 2)
        (fate,) = [each for each in told if isinstance(each, Fate)]
        ((ready_us,),) = receiver.node.seen("radio")
        return ready_us <= fate.frame.time_us, ready_us < fate.time_us, fate.loss is None

    outcomes = {heard(start_ms) for start_ms in range(945, 957)}
    assert outcomes == {(True, True, True), (False, True, False), (False, False, False)}


def test_frames_handed_over_finish_before_the_radio_stops_and_later_ones_are_lost():
    last_words = [(100, "transmit", 1, FRAME), (100, "radio", False), (100, "transmit", 1, FRAME)]
    sender, receiver = run(build([[(0, "radio", True), *last_words], [(0, "radio", True)]]), 1)
    assert (sender.frames_sent, len(receiver.node.seen("frame"))) == (1, 1)  # so no retry
    assert len(sender.node.seen("sent")) == 2
    assert 100 < sender.usage()[2] < 105


def test_a_start_that_is_called_off_or_cut_short_is_not_announced():
    world = build([[(0, "radio", True), (20, "radio", False)], [(0, "radio", True)]])
    called_off, cut = run(world, 0.02)
    cut.crash()
    world.run_for(S)
    assert called_off.node.events[1:] == cut.lives[0].events == []
    assert not world.busy


def test_signal_strength_scatters_about_the_link_s_power():
    sender = [(0, "radio", True)] + [(100 + 5 * n, "transmit", 1, FRAME) for n in range(200)]
    _, receiver = run(build([sender, [(0, "radio", True)]]), 2)
    strengths = [dbm for _, dbm in receiver.node.seen("frame")]
    assert statistics.mean(strengths) == pytest.approx(-70, abs=0.4)
    assert 1 < statistics.stdev(strengths) < 2


def test_sleep_is_timed_by_the_oscillator_and_time_awake_by_the_crystal():
    alarm = (1_000_000, "load")
    world = build([[alarm]] * 20 + [[(0, "radio", True), alarm]], clocks=Clocks(0.01, 0, 0))
    *sleepers, bridge = run(world, 1020)
    for mote in sleepers:
        rate = mote.oscillator.rate
        assert mote.node.seen("wake") == [(pytest.approx(1000 * S / rate, abs=20), 1_000_000)]
        assert mote.clock_ms() == pytest.approx(1_020_000 * rate, abs=1.1)
        assert mote.slept_ms() == pytest.approx(mote.clock_ms() - 2, abs=2)
    errors = [mote.oscillator.rate - 1 for mote in sleepers]
    assert -0.01 <= min(errors) < -0.005 < 0.005 < max(errors) <= 0.01
    assert bridge.node.seen("wake")[0][0] == pytest.approx(1000 * S, rel=10e-6)
    assert bridge.slept_ms() == 0


def test_the_wander_is_as_asked_after_an_hour_and_bounded_over_days():
    world = World(None, [], LinkFaults(), seed=0)
    clocks = Clocks(0, 0.001, 0)
    many = [clocks.oscillator(world, address, lambda _: 25.0) for address in range(400)]
    world.run_for(3601 * S)
    assert statistics.stdev(each.rate for each in many) == pytest.approx(0.001, rel=0.1)
    world = World(None, [], LinkFaults(), seed=0)
    few = [clocks.oscillator(world, address, lambda _: 25.0) for address in range(12)]
    world.run_for(3 * 86_400 * S)
    assert statistics.stdev(each.rate for each in few) < 0.003  # a free walk would reach 0.0085


def test_an_oscillator_follows_temperature_but_not_the_firmware():
    world = World(None, [], LinkFaults(), seed=0)
    oscillator = Clocks(0, 0, 1e-4).oscillator(world, 0, lambda s: 25.0 if s < 60 else -15.0)
    assert oscillator.rate == 1
    world.run_for(100 * S)
    assert 1.002 <= oscillator.rate <= 1.004
    idle, busy = (run(build([script], clocks=Clocks()), 600)[0] for script in ([], meetings(50)))
    assert idle.oscillator.rate == busy.oscillator.rate
    assert [ms for _, ms in busy.node.seen("wake")] == [step[0] for step in meetings(50)]


def test_a_skip_moves_the_mission_clock_and_the_usage_but_no_tick():
    world = build([meetings(100), meetings(100)], clocks=Clocks())
    forward = FastForward(world)
    forward.measure(100 * S, 100 * S, 4, 4)
    mote, _ = run(world, 600)
    before = mote.ticks_ms(), mote.slept_ms(), mote.oscillator.rate, mote.clock_ms() + 6_000_000
    usage, used_mc = mote.usage(), mote.supply.used_mc(world.mission_us)
    forward.skip(6000 * S)
    assert (mote.ticks_ms(), mote.slept_ms(), mote.oscillator.rate, mote.clock_ms()) == before
    assert mote.usage() == pytest.approx([11 * each for each in usage], rel=0.03)
    assert mote.supply.used_mc(world.mission_us) == pytest.approx(11 * used_mc, rel=0.03)


def test_a_wire_keeps_order_and_a_fresh_start_keeps_only_what_was_saved():
    script = [(0, "report", ("old",)), (0, "save", b"kept"), (1000, "start_afresh")]
    world = build([[(500, "wire", 1, b"a"), (500, "wire", 1, b"b"), *script[2:]]])
    world.motes.append(StationMote(world, 1, script))
    bridge, station = run(world, 0.9)
    assert station.node.seen("wire") == [(520_000, 0, b"a"), (520_000, 0, b"b")]
    assert (station.log_end(), station.clock_ms()) == (1, 900)
    station.keep(0, 0, station.records(0, 100)[1])
    assert (world.collected, world.arrived_s) == ([(0.0, 0, ("old",))], [0.9])
    station.provision = bridge.provision = []
    world.run_for(S // 2)
    assert (len(station.lives), station.log_end(), station.load()) == (2, 0, b"kept")
    assert bridge.clock_ms() == pytest.approx(400, abs=1)


def test_flash_writes_and_readings_keep_the_chip_awake():
    chores = [("report", ("a",)), ("report", ("b",)), ("save", b"1"), ("save", b"2"), ("read", "t")]
    (mote,) = run(build([[(1000, *chore) for chore in chores]]), 2)
    board, drawn_mc = mote.board, mote.supply.drawn_mc(2 * S)
    writing_s, sensing_s = 3 * board.flash_us / S, board.sense_us / S
    assert drawn_mc["flash"] == pytest.approx(writing_s * board.flash_ma)
    assert drawn_mc["cpu"] == pytest.approx((writing_s + 2 * board.event_us / S) * board.cpu_ma)
    assert drawn_mc["idle"] == pytest.approx(sensing_s * board.idle_ma)
    assert drawn_mc["sense"] == pytest.approx(sensing_s * board.sense_ma)


def test_each_frame_is_signed_once_and_verified_once(monkeypatch):
    def cpu_us():
        return [m.meter.cpu_us for m in run(build([meetings(3, to=1), [(0, "radio", True)]]), 30)]

    plain_us = cpu_us()
    monkeypatch.setattr(Scripted, "framer", KeyedFramer)
    assert cpu_us() == [each + 3 * 550 for each in plain_us]


def test_a_divider_reads_the_curve_with_an_error_of_its_own_and_costs_two_microamperes():
    battery = Battery(1000, 0, 1, 500, curve_v=(4.3, 3.3))
    motes = run(build([[]] * 20, battery=battery, has_divider=True), 1000)
    (plain,) = run(build([[]], battery=battery), 1000)
    assert plain.battery_mv() is None
    assert motes[0].supply.used_mc(1000 * S) - plain.supply.used_mc(1000 * S) == pytest.approx(2)
    for mote in motes:
        mote.supply.leaked_mc = 0.75 * mote.supply.capacity_mc
    readings = [[mote.battery_mv() for _ in range(100)] for mote in motes]
    errors = [statistics.mean(each) / 3550 - 1 for each in readings]
    assert -0.016 < min(errors) < -0.005 < 0.005 < max(errors) < 0.016
    assert statistics.stdev(readings[0]) == pytest.approx(8, rel=0.25)


def test_a_sleeper_dies_when_its_battery_is_empty():
    (mote,) = run(build([[]], battery=Battery(0.1, 0, 1, 500)), 3000)
    assert mote.emptied_us / S == pytest.approx(360 / mote.board.sleep_ma, rel=1e-4)


@pytest.mark.parametrize("radio", ["espnow", "wifi-mqtt"])
@pytest.mark.parametrize("rough", [False, True])
def test_the_timeline_sums_to_the_meter(radio, rough, tmp_path):
    """A rough run has a skip and power cuts, and ends in the middle of a meeting."""
    chores = [(0, "radio", True), (2000, "transmit", 2, FRAME), (2000, "report", ("a",))]
    chores += [(2002, "transmit", BROADCAST, FRAME), (2300, "radio", False), (4000, "read", "t")]
    script = [(5000 * n + ms, *chore) for n in range(100) for ms, *chore in chores]
    world, names = build([script, script, [(0, "radio", True)]], radio, clocks=Clocks()), "abc"
    with traced(Trace(tmp_path), world, names):
        forward = FastForward(world)
        forward.measure(20 * S, 20 * S, 2, 2)
        motes = run(world, 103.5)
        if rough:
            forward.skip(1000 * S)
            for pause_s in (1.52, 0.7, 6.1):
                world.run_for(round(pause_s * S))
                motes[1].crash()
                world.run_for(S // 10)
                motes[1].boot()
            world.run_for(20 * S + 20_000)
    found_j = energies_j(tmp_path)
    for name, mote in zip(names, motes, strict=True):
        drawn_mc = mote.supply.drawn_mc(world.mission_us)
        by_state_j = {state: mc * mote.board.supply_v / 1000 for state, mc in drawn_mc.items()}
        assert sum(found_j[name].values()) == pytest.approx(sum(by_state_j.values()), rel=1e-9)
        if not rough:
            assert {s: found_j[name][s] for s in by_state_j} == pytest.approx(by_state_j, rel=1e-9)


def test_a_board_stays_awake_after_each_reset_and_counts_by_its_crystal_meanwhile():
    script = [(2000, "usage"), (6000, "usage")]
    world = build([script], clocks=Clocks(0.01, 0, 0), awake_after_reset_us=4 * S)
    (mote,) = run(world, 10)
    crystal_rate, rate = mote.oscillator.crystal_rate, mote.oscillator.rate
    expected_us = [2 * S / crystal_rate, 4 * S + (6 - 4 * crystal_rate) * S / rate]
    assert [at_us for at_us, _ in mote.node.seen("wake")] == pytest.approx(expected_us, abs=5)
    once_us = 4 * S + mote.board.wake_us + mote.board.event_us
    assert mote.meter.awake_us == pytest.approx(once_us, abs=5)
    mote.crash()
    world.run_for(20 * S)
    run(world, 1)
    world.catch_up()
    assert mote.meter.awake_us == pytest.approx(once_us + S, abs=5)
