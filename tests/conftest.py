import gc
import json
import os
import shutil
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from bench.mosquitto import Mosquitto, find_mosquitto
from bench.rig import Rig
from motekit.cli import main
from motekit.field.virtual import start_boards
from motekit.field.virtual.interpreter import find_micropython
from motekit.files.errors import InputError
from motekit.problems.pydcop_writer import dump
from support.linking import link_through
from support.traces import dissect

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_SLOW_FIXTURES = {"boards", "browser", "motekit_hil", "rig"}


@pytest.hookimpl(tryfirst=True)  # before -m chooses by the marks
def pytest_collection_modifyitems(items):
    """A test with boards or a browser is slow, unless it is marked as one of the quick few."""
    for item in items:
        if _SLOW_FIXTURES.intersection(item.fixturenames) and not item.get_closest_marker("quick"):
            item.add_marker("slow")


def pytest_collection_finish():
    """Spare the collector from walking all that was imported, again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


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


def _missing(message):
    (pytest.fail if os.getenv("CI") else pytest.skip)(message)


@pytest.fixture(scope="session")
def micropython():
    try:
        return find_micropython()
    except InputError as error:
        _missing(str(error))


@pytest.fixture
def stack():
    with ExitStack() as exit_stack:
        yield exit_stack


@pytest.fixture(autouse=True)
def no_secrets(monkeypatch):
    for name in ("KEY", "MQTT_PASSWORD", "WIFI_PASSWORD"):
        monkeypatch.delenv(f"MOTEKIT_{name}", raising=False)


@pytest.fixture
def mosquitto(stack, tmp_path):
    """Starts a broker, with any further lines of configuration."""
    if not find_mosquitto():
        _missing("This needs Mosquitto: apt install mosquitto, or brew install mosquitto.")
    return lambda *settings: stack.enter_context(Mosquitto(tmp_path, *settings))


@pytest.fixture
def tshark():
    """Gives these fields of each packet in a trace's folder, as its own dissector reads them."""
    if not shutil.which("tshark"):
        _missing("This needs tshark: apt install tshark, or brew install wireshark.")
    return dissect


@pytest.fixture
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if not path:
        _missing(f"This needs Chromium on the PATH, as one of {', '.join(_BROWSERS)}.")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as made:
        yield made


@pytest.fixture
def shared_links(tmp_path_factory, worker_id, monkeypatch):
    """Each kind of agent is linked once in a run, and not once by each worker."""
    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "linked"
    folder.mkdir(exist_ok=True)
    monkeypatch.setattr("motekit.field.flashing.agent.link", link_through(folder))


@pytest.fixture
def boards(micropython, shared_links, stack, tmp_path):
    return lambda count, heap_kb=160: start_boards(stack, tmp_path / "boards", count, heap_kb)


@pytest.fixture
def rig(micropython, shared_links, stack, tmp_path):
    """Boards with these links. By default they are desk sensors; `solving` gives a problem."""

    def make(links, solving=None, flash=True, heap_kb=160, **settings):
        names = [str(number + 1) for number in range(len(links))]
        if solving:
            (tmp_path / "problem.yaml").write_text(dump(solving))
            names = [variable.agent for variable in solving.variables]
            settings["source"] = "problem.yaml"
        elif "source" not in settings:
            quick = {"layout.nodes": len(links), "sharing.periods_s": [0.5, 1, 2]}
            settings |= {"source": "container-desk", "set": quick | settings.get("set", {})}
        made = Rig(stack, tmp_path, dict(zip(names, links, strict=False)), settings, heap_kb)
        assert not flash or made.load() == []
        return made

    return make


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
