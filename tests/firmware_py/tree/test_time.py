"""Clocks, guard times and the battery gauge, against what the simulator knows to be true."""

import math
from statistics import fmean

import pytest

from firmware_py.tree.schedule import SLOTS, Schedule
from motekit.core.dating import Dater
from simnet.world import Record
from support.trees import CHAIN, Tree


@pytest.mark.parametrize("seed", range(4))
def test_fast_and_slow_clocks_both_log_twelve_readings_an_hour(tmp_path, seed):
    tree = Tree(tmp_path, CHAIN, seed, sleep__clock_tolerance=0.03).run(30)
    start = len(tree.world.log)
    tree.run(360)
    for name in "abc":
        log = tree.world.log[start:]
        times_s = [r.time_s for r in log if r.event[0] == "r" and r.address == tree[name].address]
        assert (times_s[-1] - times_s[0]) / (len(times_s) - 1) == pytest.approx(300, rel=0.001)


@pytest.mark.parametrize("wander", [0.001, 0.0055])
def test_the_guard_time_follows_the_error_of_two_wandering_clocks(tmp_path, wander):
    tree = Tree(tmp_path, CHAIN, sleep__clock_wander=wander).run(120)
    guards_ms = [tree.run(20)["b"].facts()["guard_ms"] for _ in range(24)]
    # The rate of a random walk, measured over one period, errs so over the next.
    deviation_ms = 1000 * wander * math.sqrt(2 * 2 / 3 * 80**3 / 3600)
    assert 1.5 * deviation_ms < fmean(guards_ms) < 4 * deviation_ms
    assert tree.undelivered() == 0


def test_the_gauge_counts_what_the_meter_does(tmp_path):
    tree = Tree(tmp_path, CHAIN, sleep__battery_divider=False).run(12 * 60)
    for name in "abc":
        mote = tree[name]
        counted_mc = mote.supply.capacity_mc - mote.node.platform.charge_left_mc()
        assert counted_mc == pytest.approx(mote.supply.used_mc(tree.world.mission_us), rel=0.06)


@pytest.mark.parametrize(("has_divider", "share"), [(True, 0.5), (False, 1.0)])
def test_only_a_divider_shows_a_battery_that_was_never_full(tmp_path, has_divider, share):
    tree = Tree(tmp_path, CHAIN, boot=False, sleep__battery_divider=has_divider)
    supply = tree["a"].supply
    supply.leaked_mc = supply.capacity_mc / 2
    tree["a"].boot()
    left_mc = tree.run(5)["a"].node.platform.charge_left_mc()
    assert left_mc / supply.capacity_mc == pytest.approx(share, abs=0.15)


def test_every_meeting_comes_before_any_of_the_level_above():
    schedule = Schedule({"period_ms": 80_000, "max_hops": 8})
    by_level = [
        [schedule.offset_ms(level, slot, address) for slot in range(SLOTS) for address in range(8)]
        for level in range(9)
    ]
    for above, below in zip(by_level, by_level[1:], strict=False):  # noqa: RUF007
        assert max(below) + 1000 < min(above)
    assert len(set(by_level[1])) == 8 * SLOTS
    assert max(by_level[0]) < schedule.ladder_ms


def test_corrections_reach_back_to_the_last_boot_and_no_further():
    records = []
    dater = Dater(records)
    reading = ("r", 0, 1)
    for time_s, event in [
        (100, reading),
        (0, ("up",)),
        (110, reading),
        (1120, ("clock", 1_000_000)),
        (1200, reading),
        (1300, reading),
        (1410, ("drift", 1_200_000, 200_000, 0, 10_000)),
    ]:
        dater.add(Record(time_s, 7, event))
    assert [record.time_s for record in records] == [100, 1100, 1110, 1200, 1305]
