"""A signal or a failed write keeps the earlier result, and leaves no draft and no process."""

import json
import os
import resource
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from bench.file_samples import VOYAGE
from motekit.cli.common import ending_tidily
from motekit.field.gateway.session import Session
from motekit.files.signals import on_stop
from motekit.files.text import write_files
from motekit.problems.pydcop_writer import dump
from support.experiments import CHANNELS, has_ended
from support.live import chain

STOPS = [signal.SIGINT, signal.SIGTERM]
# With `pid`, it signals that process and waits for the end.
ALGORITHM = """
import os, time
from firmware_py import Algorithm

class Stopper(Algorithm):
    params = {"pid": 0, "signal": 0}

    def on_start(self):
        if self.params["pid"]:
            os.kill(self.params["pid"], self.params["signal"])
            time.sleep(30)
        self.value = self.values[0]
        self.finish()
"""
SIMULATIONS = {
    "run": ("run", "voyage.toml", "--algo", "stopper.py"),
    "compare": ("compare", CHANNELS, "--algo", "stopper.py", "--seeds", 1),
    "sweep": ("sweep", CHANNELS, "--algo", "stopper.py"),
}
WRITERS = {
    "generate": ("generate", "max-discsp", "-o", "out/p.yaml", "--force"),
    "convert": ("convert", CHANNELS, "-o", "out/p.yaml", "--force"),
    "init": ("init", "channels", "-o", "out/p.yaml", "--force"),
}
EARLIER = ("result.json", "report.html", "nodes.csv", "comparison.json", "runs.csv", "sweep.csv")


def contents():
    files = (path for path in Path("out").rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in files if p.name != ".lock" and p.suffix != ".jsonl"}


@pytest.fixture
def earlier(cli, write):
    """Results where each command would put its own."""
    write("stopper.py", ALGORITHM)
    write("voyage.toml", VOYAGE)
    for folder in ("sweep.csv.runs", "voyage", "channels", "."):
        Path("out", folder).mkdir(parents=True, exist_ok=True)
        for name in (*EARLIER, "p.yaml"):
            Path("out", folder, name).write_text("earlier")
    return contents()


@pytest.fixture(autouse=True)
def heeded():
    """A signal that the command misses fails the test, and does not end pytest."""
    before = [signal.signal(stop, lambda *_: pytest.fail("not handled")) for stop in STOPS]
    yield
    for stop, handler in zip(STOPS, before, strict=True):
        signal.signal(stop, handler)


@contextmanager
def leaving_no_process():
    before = set(psutil.Process().children(recursive=True))
    yield
    assert all(map(has_ended, set(psutil.Process().children(recursive=True)) - before))


@pytest.fixture
def fill_disk(monkeypatch):
    """From the call on, no file grows past a size."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # or Python would keep half a module
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    @contextmanager
    def full(size_bytes=100):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return full


@pytest.mark.parametrize(
    ("name", "stop"), [("run", STOPS[0]), ("run", STOPS[1]), ("compare", STOPS[1])]
)
def test_a_signal_in_a_simulation(name, stop, cli, earlier):
    pairs = [f"negotiation.params.pid={os.getpid()}", f"negotiation.params.signal={stop:d}"]
    with leaving_no_process():
        done = cli(*SIMULATIONS[name], "--set", pairs[0], "--set", pairs[1])
    assert (done.code, done.err.splitlines()[-1]) == (1, "Stopped.")
    assert contents() == earlier


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("name", WRITERS)
def test_a_signal_waits_for_a_file_that_is_being_written(name, stop, cli, earlier, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(stop))
    done = cli(*WRITERS[name])
    assert (done.code, done.err.strip()) == (1, "Stopped.")
    assert contents().keys() == earlier.keys()
    assert cli("solve", "out/p.yaml").code == 0


def test_a_signal_never_leaves_the_files_of_two_runs(earlier, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *a: (replace(*a), signal.raise_signal(STOPS[0])))
    with pytest.raises(SystemExit), ending_tidily():
        write_files(dict.fromkeys(earlier, "later"))
    assert contents() == dict.fromkeys(earlier, b"later")


@pytest.mark.parametrize("name", [*SIMULATIONS, *WRITERS])
def test_a_full_disk(name, cli, earlier, fill_disk):
    with leaving_no_process(), fill_disk():
        done = cli(*(SIMULATIONS | WRITERS)[name])
    assert (done.code, "File too large" in done.err, "Make room" in done.err) == (1, True, True)
    assert contents() == earlier


def when_running(monkeypatch, act):
    enter = Session._enter

    def entering(session, phase):
        enter(session, phase)
        if phase == "running":
            act()

    monkeypatch.setattr(Session, "_enter", entering)


@pytest.fixture
def earlier_run(cli, write):
    write("p.yaml", dump(chain(2)))
    Path("out").mkdir()
    write("out/result.json", json.dumps({"live": {"run": 1}}))
    write("out/nodes.csv", "earlier")
    return contents()


HIL = ("hil", "p.yaml", "--boards", 1, "--algo", "mgm", "--out", "out")


def test_hil_that_is_cut_short_shelves_the_earlier_result(
    cli, earlier_run, micropython, monkeypatch
):
    when_running(monkeypatch, lambda: signal.raise_signal(signal.SIGTERM))
    with leaving_no_process():
        assert cli(*HIL, "--json").json["status"] == "timeout"
    assert {
        Path("out", p.name): text for p, text in contents().items() if len(p.parts) == 3
    } == earlier_run


@pytest.mark.parametrize("stop", STOPS)
def test_hil_that_is_stopped_as_a_board_starts(stop, cli, earlier_run, micropython, monkeypatch):
    from motekit.field.virtual.board import VirtualBoard

    power_on = VirtualBoard.power_on
    monkeypatch.setattr(
        VirtualBoard, "power_on", lambda b: (power_on(b), signal.raise_signal(stop))
    )
    with leaving_no_process():
        done = cli(*HIL)
    assert (done.code, done.err.strip(), contents()) == (1, "Stopped.", earlier_run)


def test_hil_with_no_room_for_its_boards(cli, earlier_run, micropython, fill_disk):
    with leaving_no_process(), fill_disk(100_000):
        done = cli(*HIL)
    assert (done.code, "File too large" in done.err, contents()) == (1, True, earlier_run)


def test_a_gateway_keeps_the_earlier_run(cli, earlier_run, rig, fill_disk, monkeypatch):
    fleet = rig(["serial"] * 2, solving=chain(2), algo="mgm")
    command = ("gateway", fleet.manifest, "--out", "out", "--new")
    for size_bytes, victim in ((100, ".jsonl"), (1200, "result.json")):
        with fill_disk(size_bytes):
            done = cli(*command)
        assert (done.code, victim in done.err, contents()) == (1, True, earlier_run), done.err
    when_running(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    assert cli(*command, "--json").json["status"] == "timeout"
    assert Path("out/run-00000001/nodes.csv").read_text() == "earlier"


@pytest.mark.parametrize(("number", "handled"), [(signal.SIGINT, True), (signal.SIGHUP, False)])
def test_of_signals_that_were_turned_off_only_a_hang_up_stays_off(number, handled, stack):
    stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
    caught = []
    with on_stop(lambda *_: caught.append(number)):
        signal.raise_signal(number)
    assert bool(caught) == handled
