"""motekit as a wheel installs it, away from the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest

from support import ROOT
from support.apps import by_node, rows

pytestmark = pytest.mark.slow
_MAIN = """
import sys
import firmware_py, simnet
from motekit.cli import main
from motekit.files.text import shipped
print(firmware_py.__file__, simnet.__file__, shipped("hardware"), sep="\\n")
main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A wheel that was built from the source archive, unpacked."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


@pytest.fixture
def installed(site, tmp_path):
    def run(*arguments):
        done = subprocess.run(
            [sys.executable, "-c", _MAIN, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(site)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        assert all(line.startswith(str(site)) for line in done.stdout.splitlines()[:3])

    return run


def test_the_wheel_runs_the_mission_from_any_folder(site, installed, tmp_path):
    packages = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert packages == {"motekit", "simnet", "firmware_py"}
    installed("run", "container", "--set", "layout.nodes=3")
    assert (tmp_path / "out" / "container" / "report.html").is_file()


def test_the_example_application_simulates_flashes_and_delivers(installed, boards, tmp_path):
    installed("init", "app")
    installed("run", "app.toml", "--set", "days=1")
    assert len(by_node(rows(tmp_path / "out" / "app" / "readings.csv"))) == 12
    ports = [part for board in boards(4) for part in ("--port", board.port)]
    installed("flash", "app.toml", *ports)
    installed("gateway", "--duration", "10")
    readings = rows(tmp_path / "out" / "fleet" / "readings.csv")
    expected = {"moisture": 185 - 77 * 1.5, "temperature": 21}  # of a virtual board's sensors
    assert {(row["node"], row["channel"]) for row in readings} == {
        (node, channel) for node in "123" for channel in expected
    }
    assert all(abs(float(row["value"]) - expected[row["channel"]]) < 0.1 for row in readings)
