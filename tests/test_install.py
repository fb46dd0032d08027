import os
import subprocess
import sys
import zipfile

import pytest

from support import ROOT


@pytest.mark.slow
def test_a_wheel_built_from_the_source_archive_runs_the_mission_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    packages = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert packages == {"motekit", "simnet", "firmware_py"}
    script = (
        "import motekit.files.text as text; print(text.shipped('hardware'));"
        "from motekit.cli import main; main(['run', 'container', '--set', 'layout.nodes=3'])"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(site))
    assert (tmp_path / "out" / "container" / "report.html").is_file()
