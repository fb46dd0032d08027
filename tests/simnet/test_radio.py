"""Physics against worked values from standards, ns-3 and Semtech's calculator."""

import statistics
from dataclasses import replace

import pytest

from firmware_py.links.lines import to_line
from motekit.core.profiles import load_profile
from simnet import propagation
from simnet.propagation import Obstacle, PathLoss
from simnet.radio import Lora, Radio, oqpsk_bit_error_rate, to_linear

RADIO = load_profile(Radio, "ieee802154")


@pytest.mark.parametrize(
    ("sinr_db", "rate"), [(-4, 0.03916), (-1, 1.149e-3), (2, 5.13e-7), (5, 7.39e-14)]
)
def test_802154_bit_errors(sinr_db, rate):
    assert oqpsk_bit_error_rate(to_linear(sinr_db)) == pytest.approx(rate, rel=2e-3, abs=0)


def test_802154_airtimes():
    assert RADIO.airtime_us(RADIO.mtu_bytes) == 4256
    assert RADIO.airtime_us(10) == (10 + 17) * 32
    assert RADIO.raw_airtime_us(RADIO.csma.ack_bytes) == 352


def test_one_percent_of_20_byte_frames_are_lost_at_the_sensitivity():
    assert RADIO.delivery_ratio(RADIO.sensitivity_dbm, 20 - 17) == pytest.approx(0.99, abs=3e-4)


@pytest.mark.parametrize(
    ("size_bytes", "factor", "bandwidth_khz", "coding", "preamble", "airtime_us"),
    [
        (10, 7, 125, 5, 8, 41_216),
        (10, 8, 125, 5, 8, 72_192),
        (50, 12, 125, 5, 8, 2_301_952),
        (253, 8, 125, 6, 8, 827_904),
        (64, 12, 500, 5, 12, 649_216),
    ],
)
def test_lora_airtimes(size_bytes, factor, bandwidth_khz, coding, preamble, airtime_us):
    lora = Lora(factor, 1000 * bandwidth_khz, coding, preamble, duty_cycle=0.01)
    assert lora.airtime_us(size_bytes) == airtime_us


def test_espnow_and_serial_airtimes():
    assert load_profile(Radio, "espnow").airtime_us(250) == 192 + 8 * 293
    line_us = len(to_line(0, bytes(156))) * 10 / 115_200 * 1e6
    assert load_profile(Radio, "serial").airtime_us(156) == pytest.approx(line_us, rel=0.01)


@pytest.mark.parametrize(
    ("from_x_m", "to_x_m", "off_m", "extra_db"),
    [(2, 5, 0, 2 * 4 + 3 * 2), (8, 20, 0, 4 + 2 * 2), (-5, 15, 0, 10 * 2), (2, 5, 3, 0)],
)
def test_obstacles_cost_their_walls_and_their_depth(from_x_m, to_x_m, off_m, extra_db):
    radio = replace(RADIO, path_loss=PathLoss(40.05, 2, 0))
    box = Obstacle((from_x_m, off_m - 1, -1), (to_x_m, off_m + 1, 1), wall_db=4, per_metre_db=2)
    links = propagation.from_positions([(0, 0, 0), (10, 0, 0)], radio, [box], seed=0)
    assert links[0][1] == links[1][0] == pytest.approx(-60.05 - extra_db)


def test_shadowing_has_the_profiles_spread():
    links = propagation.from_positions([(0, 0, 0)] + [(10, 0, 0)] * 600, RADIO, [], seed=0)
    assert statistics.mean(links[0].values()) == pytest.approx(-70.05, abs=0.5)
    assert statistics.stdev(links[0].values()) == pytest.approx(4, rel=0.1)
