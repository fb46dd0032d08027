"""Batteries, regulators and what a resting board draws, against figures worked out by hand."""

from dataclasses import replace

import pytest

from motekit.core.profiles import load_hardware, load_profile
from motekit.files.errors import InputError
from simnet.energy import Battery, Board

S = 1_000_000
RAMP = Battery(1000, 0, 0.5, 100, curve_v=(4.0, 3.5, 3.0), cold_sag_v=0.2)
BOARD = load_profile(Board, "esp32")


@pytest.mark.parametrize(
    ("cutoff_v", "temperature_c", "mah"),
    [(0, 20, 1000), (3.25, 20, 750), (3.5, 20, 500), (3.25, -20, 275), (4.0, 20, 0)],
)
def test_a_board_uses_a_battery_down_to_its_cut_off(cutoff_v, temperature_c, mah):
    board = replace(BOARD, cutoff_v=cutoff_v)
    assert RAMP.usable_mc(temperature_c, board) == pytest.approx(3600 * mah)


def test_the_gauge_s_curve_ends_at_the_cut_off():
    curve = RAMP.curve_mv(-20, replace(BOARD, cutoff_v=3.0))
    assert curve == [(3800, 1), (3300, pytest.approx(0.375)), (3000, 0)]


def test_a_switching_regulator_passes_on_power_and_a_linear_one_current():
    hardware = load_hardware("wifi-mqtt", "pico-w")
    cases = [({}, 5 / 3.5), ({"efficiency": 0.8}, 5 / 3.5 / 0.8), ({"regulator": "linear"}, 1)]
    for changes, factor in cases:
        supply = replace(hardware, board=replace(hardware.board, **changes)).supply(RAMP)
        supply.switch(True, 0)
        assert sum(supply.drawn_mc(S).values()) == pytest.approx(45)
        assert supply.used_mc(S) == pytest.approx(45 * factor)


@pytest.mark.parametrize(
    ("radio", "board", "rest", "measured_ma"),
    [
        ("serial", "esp32", "idle", 30),
        ("espnow", "esp32", "idle", 100),
        ("espnow", "xiao-esp32s3", "idle", 104),
        ("wifi-mqtt", "esp32", "idle", 31.1),
        ("wifi-mqtt", "pico-w", "idle", 45),
        ("ieee802154", "nrf52840", "sleep", 6.53),
    ],
)
def test_a_resting_board_draws_the_published_current(radio, board, rest, measured_ma):
    hardware = load_hardware(radio, board)
    supply = hardware.supply()
    supply.switch(True, 0)
    drawn_mc = {state: mc for state, mc in supply.drawn_mc(S).items() if mc}
    assert set(drawn_mc) == {"listen", rest}
    assert sum(drawn_mc.values()) == pytest.approx(measured_ma, rel=0.03)
    assert hardware.resting_ma == pytest.approx(sum(drawn_mc.values()))


def test_a_battery_too_low_for_its_board_is_refused():
    with pytest.raises(InputError, match=r"'xiao-esp32c3' stops below 3\.3 V"):
        load_hardware("espnow", "xiao-esp32c3").supply(load_profile(Battery, "2xaa-alkaline"))


@pytest.mark.parametrize("curve", ["[3.0]", "[3.0, 3.1]", "[3.0, 3.0]", "[3.0, -1]", "[2000, 3]"])
def test_a_curve_must_fall(curve, write):
    path = write("cell.toml", f'format = 1\nbased_on = "18650"\ncurve_v = {curve}\n')
    with pytest.raises(InputError, match="curve_v must be"):
        load_profile(Battery, str(path))


def test_profiles_from_before_these_keys_still_load(write):
    board = "supply_v=3.3\ncpu_ma=35\nsleep_ma=0.8\nevent_us=800\nbyte_us=5\noperation_us=12\n"
    board += "sense_ma=0.3\nsense_us=15000\n[radios.espnow]\ntransmit_ma=240\nreceive_ma=97.5\n"
    cell = "capacity_mah=100\nself_discharge_per_year=0\ncold_factor=0.6\nmax_current_ma=500\n"
    hardware = load_hardware("espnow", str(write("board.toml", "format=1\n" + board)))
    supply = hardware.supply(load_profile(Battery, str(write("cell.toml", "format=1\n" + cell))))
    assert (hardware.transceiver.start_us, hardware.currents_ma["idle"]) == (49_000, 35)
    assert (supply.capacity_mc, supply.voltage_mv(0)) == (360_000, None)
