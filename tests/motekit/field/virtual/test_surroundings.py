"""The I2C chips' stand-ins, and a user's own test with a device of its own."""

import subprocess
import sys
from types import SimpleNamespace

import pytest

from motekit.field.virtual import i2c_chips
from motekit.field.virtual.surroundings import Surroundings
from support import ROOT
from support.live import mpremote


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=0, monotonic=lambda: clock.now_s)
    monkeypatch.setattr(i2c_chips, "time", clock)
    return clock


@pytest.mark.parametrize(
    ("kind", "command", "wait_s", "zero_percent"),
    [(i2c_chips.Sht3x, b"\x24\x00", 0.016, 0), (i2c_chips.Sht4x, b"\xfd", 0.009, -6)],
)
def test_an_sht_answers_once_and_only_when_ready(clock, kind, command, wait_s, zero_percent):
    chip = kind(Surroundings(temperature_c=85.523, humidity_percent=zero_percent))
    chip.write(command)
    clock.now_s = wait_s - 0.002
    with pytest.raises(OSError, match="still measuring"):
        chip.read(6)
    clock.now_s = wait_s
    assert chip.read(6).hex() == "beef92000081"
    with pytest.raises(OSError, match="nothing was measured"):
        chip.read(6)


def test_a_tmp117_keeps_its_old_result_until_a_conversion_ends(clock):
    def register(number):
        chip.write(bytes([number]))
        return chip.read(2).hex()

    chip = i2c_chips.Tmp117(Surroundings(temperature_c=-25))
    assert [register(number) for number in (0, 1, 15)] == ["8000", "0220", "0117"]
    chip.write(b"\x01\x0c\x00")
    clock.now_s = 0.015
    assert [register(1), register(0)] == ["0c00", "8000"]
    clock.now_s = 0.016
    assert [register(1), register(1), register(0)] == ["2400", "0400", "f380"]


def test_the_bus_and_the_adc_as_a_script_finds_them(boards):
    [board] = boards(1)
    board.surroundings.i2c[0x20] = SimpleNamespace(read=lambda count: 1 / 0)
    script = """
from machine import ADC, I2C, Pin
bus, word, adc = I2C(0), bytearray(3), ADC(Pin(34))
bus.readfrom_mem_into(0x48, 15, memoryview(word))
print(bus.scan(), word.hex(), adc.read_uv(), adc.read(), adc.read_u16())
for address in (0x21, 0x20):
    try:
        bus.readfrom(address, 1)
    except OSError as error:
        print(error.errno)
"""
    lines = mpremote(board, "exec", script).stdout.splitlines()
    assert lines == ["[32, 68, 72] 0117ff 1100000 4095 65535", "19", "5"]
    assert [type(bug) for bug in board.surroundings.device_errors] == [ZeroDivisionError]


def test_the_manuals_driver_passes_the_manuals_test(micropython, write, tmp_path):
    blocks = (ROOT / "docs/sensors.md").read_text("utf-8").split("```python\n")[1:]
    driver, _, test = (block.partition("```")[0] for block in blocks)
    write("light.py", driver)
    write("test_light.py", test)
    command = [sys.executable, "-m", "pytest", "-q", "test_light.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout
    assert done.returncode == 0
