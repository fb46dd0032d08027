import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from bench.tape import compile_firmware, find_tool
from motekit.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(code=stop.value.code, out=out, err=err, json=data)

    return run


@pytest.fixture(scope="session")
def firmware(tmp_path_factory):
    """A folder of compiled firmware, for real MicroPython."""
    if not (find_tool("micropython") and find_tool("mpy-cross")):
        complain = pytest.fail if os.getenv("CI") else pytest.skip
        complain("This needs micropython and mpy-cross on PATH.")
    folder = tmp_path_factory.mktemp("firmware")
    compile_firmware(folder)
    return folder


@pytest.fixture
def peer_files():
    """Other projects' files, which are not ours to ship."""
    folder = Path(__file__).parents[2] / "shared" / "peer-files"
    if not folder.is_dir():
        pytest.skip("Other projects' sample files are not beside this checkout.")
    return folder


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
