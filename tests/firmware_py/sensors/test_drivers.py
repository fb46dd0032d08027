"""Drivers and channels: linked as for flashing, on real MicroPython, against the stand-ins."""

import ast
import importlib
import sys
from types import SimpleNamespace

import pytest
from mpremote.transport_serial import SerialTransport

from firmware_py.sensors.sensirion import crc8
from motekit.core.channels import Channel
from motekit.field.flashing.agent import compile_agent
from motekit.field.flashing.sensors import sensors_of
from support.live import later, wait_until

BUS = {"sda_pin": 8, "scl_pin": 9}
BENCH = """
from firmware_py.board.sensing import Sensing
def boot(settings):
    global sensing
    sensing = Sensing(settings)
def read(channel, now_ms):
    print(repr(sensing.read(channel, now_ms)))
def convert():
    print(sensing.due_ms)
    sensing.convert(sensing.due_ms)
"""
OWN = """
import machine
class Sensor:
    quantities = ["pressure", "depth"]
    convert_ms = 0
    def __init__(self, scl_pin, sda_pin, i2c_address=0x76):
        self.bus, self.address = machine.I2C(0, scl=scl_pin, sda=sda_pin), i2c_address
        self.bus.writeto_mem(i2c_address, 0xF4, b"on")
    def start(self): pass
    def read(self): return self.bus.readfrom_mem(self.address, 0xF7, 2)
"""


class Canned:
    """An I2C device with one answer."""

    def __init__(self, answer):
        self.answer, self.written = bytes.fromhex(answer), []

    def write(self, data):
        self.written.append(data)

    def read(self, count):
        return self.answer


class Bench:
    def __init__(self, fleet, stack, path):
        self.plan, self.board, self._path = fleet.plan(), fleet.boards[0], path
        self.surroundings = self.board.surroundings
        self._line = SerialTransport(self.board.port)
        stack.callback(self._line.close)

    def boot(self, sample_ms=0, watchdog_ms=0, **channels):
        self.plan.mission.channels = {name: Channel(**keys) for name, keys in channels.items()}
        sensors = sensors_of(self.plan, self.plan.boards[0])
        self._line.enter_raw_repl()
        agent = compile_agent(sensors.classes, sensors.paths | {"bench": self._path})
        for name, data in agent.files.items():
            self._line.fs_writefile(name, data, chunk_size=2048)
        settings = sensors.settings | {"sample_ms": sample_ms, "watchdog_ms": watchdog_ms}
        return self.run(f"import bench; bench.boot({settings!r})")

    def run(self, code):
        return self._line.exec(code).decode().strip()

    def read(self, channel, now_ms=0):
        *self.said, reading = self.run(f"bench.read({channel!r}, {now_ms})").splitlines()
        return ast.literal_eval(reading)


@pytest.fixture
def bench(rig, stack, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("bench.py", BENCH)
    return Bench(rig(["serial"], flash=False), stack, tmp_path / "bench.py")


def test_the_crc_is_the_datasheets():
    assert (crc8(b"\xbe\xef"), crc8(b"\x00\x00")) == (0x92, 0x81)


def test_a_default_board_answers_every_driver_on_any_pins(bench):
    names = ("chip", "ds18b20", "sht3x", "sht4x", "tmp117")
    channels = {name: {"sensor": name, "pin": 2, **BUS} for name in names}
    moisture = {"sensor": "adc", "pin": 3, "scale": -50, "offset": 125}
    assert bench.boot(moisture=moisture, **channels) == ""
    assert bench.read("moisture") == 50
    bench.surroundings.volts[3] = 2.2  # beyond an ADC without attenuation
    assert bench.read("moisture") == pytest.approx(15)
    bench.surroundings.temperature_c = -20
    assert [bench.read(name) for name in names] == pytest.approx([-20] * 5, abs=0.002)


@pytest.mark.parametrize(
    ("chip", "other", "beef_percent"), [("sht3x", "sht4x", 74.585), ("sht4x", "sht3x", 87.231)]
)
def test_an_sht(bench, chip, other, beef_percent):
    around, wiring = bench.surroundings, {"sensor": chip, "i2c_address": 0x45, **BUS}
    around.i2c_pins, around.humidity_percent = (8, 9), 83
    assert "sensor OSError('no answer at I2C address 0x45" in bench.boot(t=wiring, humidity=wiring)
    around.fit(chip, 0x45)
    assert [bench.read("t"), bench.read("humidity")] == pytest.approx([21, 83], abs=0.002)
    around.fit(other, 0x45)
    assert bench.read("t") is None
    around.i2c[0x45] = Canned("beef92 beef92")
    assert [bench.read("t"), bench.read("humidity")] == pytest.approx([85.523, beef_percent], 1e-4)
    around.i2c[0x45] = Canned("000081 ffffac")
    assert [bench.read("t"), bench.read("humidity")] == [-45, 100]
    for damaged in ("beee92 beef92", "beef92 beef93"):
        around.i2c[0x45] = Canned(damaged)
        assert (bench.read("t"), "CRC" in bench.said[0]) == (None, True)


def test_a_tmp117(bench):
    class Registers(Canned):
        def read(self, count):
            return self.words[self.written[-1][0]].to_bytes(2)

    bench.boot(t={"sensor": "tmp117", **BUS})
    chip = bench.surroundings.i2c[0x48] = Registers("")
    for word, reading_c in {0x0C80: 25, 0xF380: -25, 0xFFFF: -0.0078125, 0x8000: None}.items():
        chip.words = {0: word, 1: 0x2400, 15: 0x1117}
        assert bench.read("t") == reading_c
    assert b"\x01\x0c\x00" in chip.written
    for chip.words in ({0: 0x0C80, 1: 0x0C00, 15: 0x117}, {0: 0x0C80, 1: 0x2400, 15: 0x190}):
        assert bench.read("t") is None  # an old result; another chip


def test_own_drivers_work_together_and_are_made_once_their_chip_is_there(bench, write):
    old = "class Thermometer:\n convert_ms = 1\n def __init__(s, pin): s.pin = pin\n"
    write("old.py", old + " def start(s): pass\n def read_c(s): return s.pin or float('nan')\n")
    write("own.py", OWN)
    own = {"sensor": "own.py", **BUS}
    said = bench.boot(
        depth=own,
        air=own | {"sensor": "./own.py", "i2c_address": 0x76, "scale": 10},
        soil={"sensor": "old.py", "pin": 19},
        nan={"sensor": "old.py", "pin": 0},
    )
    assert {line.split()[-1] for line in said.splitlines()} == {"depth", "air", "nan"}
    chip = bench.surroundings.i2c[0x76] = Canned("6507")
    assert [bench.read(name) for name in ("air", "depth", "soil", "nan")] == [1010, 7, 19, None]
    assert chip.written == [b"\xf4on", b"\xf7", b"\xf7"]  # one driver for both channels


def test_a_long_conversion_feeds_the_watchdog(bench, write):
    slow = "class Thermometer:\n convert_ms = 0\n def __init__(s, pin): s.waits = [1800, 0]\n"
    write("slow.py", slow + " def start(s): s.convert_ms = s.waits.pop()\n read_c = lambda s: 4\n")
    bench.boot(watchdog_ms=1500, t={"sensor": "slow.py", "pin": 1})
    bench.run("import machine; machine.WDT(timeout=1500)")
    assert (bench.read("t"), bench.board.resets) == (4, 1)


def test_periodic_samples_convert_just_in_time_and_never_give_a_stale_result(bench):
    around = bench.surroundings
    around.temperature_c = 60
    bench.boot(sample_ms=10_000, t={"sensor": "ds18b20", "pin": 4})
    around.temperature_c = 5
    assert bench.read("t", 0) == 5  # not the conversion made at boot
    around.temperature_c = 6
    assert bench.run("bench.convert()") == "9150"
    around.temperature_c = 7
    wait_until(later(0.75))
    assert bench.read("t", 10_000) == 6  # so it did not convert again
    bench.run("bench.convert()")
    around.temperature_c = 8
    assert bench.read("t", 60_000) == 8  # the run had stood still


def test_the_esp32_that_always_gives_128_has_no_reading(bench):
    bench.boot(t={"sensor": "chip"})
    bench.surroundings.temperature_c = 53.3
    assert (bench.read("t"), "no thermometer" in bench.said[0]) == (None, True)


def test_other_ports_than_the_esp32(monkeypatch):
    def load(name, platform):
        monkeypatch.delitem(sys.modules, f"firmware_py.sensors.{name}", raising=False)
        module = importlib.import_module(f"firmware_py.sensors.{name}")
        module.sys = SimpleNamespace(platform=platform)
        return module

    adc = SimpleNamespace(read_u16=lambda: 13107)
    monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(Pin=int, ADC=lambda _: adc))
    assert load("adc", "rp2").Adc(26).read() == pytest.approx([0.66])
    with pytest.raises(OSError, match="reference is unknown"):
        load("adc", "nrf").Adc(2).read()
    with pytest.raises(OSError, match="no thermometer"):
        load("chip", "nrf").Chip().read()
