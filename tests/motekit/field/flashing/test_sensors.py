"""From a scenario's channels and a fleet file, to each board's drivers."""

from pathlib import Path

import pytest

from motekit.core.channels import Channel
from motekit.field.flashing.sensors import sensors_of
from motekit.field.fleet.manifest import load_manifest
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.secrets import Secrets
from motekit.files.errors import InputError
from support.live import have_planned, story

HEAD = 'source = "container-desk"\nauthenticate = false\n'
OWN = "class Sensor:\n quantities = ['lux']\n convert_ms = 0\n start = read = print\n"


def plan_of(path, **channels):
    """With channels, as for an application."""
    plan = Plan(load_manifest(Path(path)), Secrets())
    if channels:
        plan.mission.channels = channels
        plan.mission.board_settings = lambda address: {"sample_ms": 0}
    return plan


def test_a_board_overrules_the_fleet_and_that_the_scenario(write):
    text = """
        sda_pin = 5
        [channels.air]
        scl_pin = 6
        offset = 0.5
        [[boards]]
        node = 2
        scl_pin = 7
        channels.air = {sensor = "tmp117", sda_pin = 8}
    """
    air = Channel(sensor="SHT4x", sda_pin=1, scl_pin=2, scale=2)
    plan = plan_of(write("fleet.toml", HEAD + text), air=air)
    first, second = (sensors_of(plan, board).settings for board in plan.boards[:2])
    assert first["drivers"] == [("firmware_py.sensors.sht4x", "Sht4x", (5, 6, 0x44), {})]
    assert second["drivers"] == [("firmware_py.sensors.tmp117", "Tmp117", (8, 7, 0x48), {})]
    assert first["channels"] == second["channels"] == {"air": (0, 0, 2, 0.5)}


def test_a_drivers_path_is_relative_to_the_fleet_file(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site").mkdir()
    write("site/own.py", OWN)
    write("site/fleet.toml", HEAD + '[[boards]]\nnode = 1\nchannels.temperature.sensor = "own.py"')
    plan = plan_of("site/fleet.toml")
    assert list(sensors_of(plan, plan.boards[0]).paths.values()) == [Path("site/own.py")]
    assert '"own.py"' in plan.manifest.to_toml()


@pytest.mark.parametrize(
    ("text", "channel", "complaint"),
    [
        ("", Channel(), "channel 'soil' .* has no sensor. Set sensor under .channels.soil."),
        ("", Channel(sensor="adc"), "adc needs pin"),
        ('sensor = "sht3x"', Channel(sensor="chip"), "Set sensor under .channels.soil. instead"),
    ],
)
def test_an_applications_channel_must_be_wired(write, text, channel, complaint):
    plan = plan_of(write("fleet.toml", HEAD + text), soil=channel)
    with pytest.raises(InputError, match=complaint):
        sensors_of(plan, plan.boards[0])


@pytest.mark.parametrize(
    ("text", "driver", "complaint"),
    [
        ("channels.temprature.pin = 3", "", "no channel 'temprature'. Did you mean 'temperature'?"),
        ("channels.temperature.pn = 3", "", "Did you mean 'pin'?"),
        ('channels.temperature.quantity = "humidity"', "", "chip does not measure 'humidity'"),
        ('sensor = "sht4x"\nsda_pin = 3', "", "sht4x needs scl_pin"),
        ('sensor = "sht4x"\nsda_pin = 3\nscl_pin = 3', "", "are both 3"),
        ("i2c_address = 0x88", "", "i2c_address"),
        ('sensor = "gone.py"', "", "gone.py"),
        ('sensor = "own.py"', "class Driver: pass", "own.py: it has no class Sensor"),
        ('sensor = "own.py"', OWN.replace("read = ", ""), "line 1: Sensor has no `read`"),
        ('sensor = "own.py"', OWN.replace("['lux']", "('lux')"), "not a list of names"),
        ('sensor = "own.py"', OWN + " def __init__(s, sda): pass", "line 5: a channel has no key"),
    ],
)
def test_bad_wiring_is_explained_before_flashing(cli, write, text, driver, complaint):
    write("own.py", driver)
    write("fleet.toml", HEAD + text)
    done = cli("flash", "--dry-run")
    assert (done.code, complaint in done.err) == (2, True), done.err


def test_the_flags_reach_the_fleet_file(cli):
    flags = ["--sensor", "sht3x", "--sda-pin", "0", "--scl-pin", "1", "--i2c-address"]
    assert "Write it as 0x45" in cli("flash", "container-desk", *flags, "4G").err
    assert cli("flash", "container-desk", "--bundle", "bundle", *flags, "0x45").code == 0
    board = load_manifest(Path("fleet.toml")).board("1")
    assert (board.sensor, board.sda_pin, board.scl_pin, board.i2c_address) == ("sht3x", 0, 1, 0x45)


@pytest.mark.quick
def test_a_container_reads_an_sht4x_and_not_what_it_sensed_at_boot(rig):
    fleet = rig(["serial"], sensor="sht4x", sda_pin=21, scl_pin=22, flash=False)
    fleet.boards[0].surroundings.temperature_c = 60
    assert fleet.flash() == []
    fleet.boards[0].surroundings.temperature_c = 19.5
    result = fleet.gateway(story(lambda session: iter([have_planned(session)])))
    assert ",19.5," in (fleet.out / "cargo.csv").read_text()
    assert result.mission["alarms"] == []
