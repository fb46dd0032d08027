"""A real Dask scheduler and two workers, all on loopback, in a folder without the user's files."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from motekit.studies import cluster as motekit_cluster
from support.experiments import (
    CHANNELS,
    MOODY,
    descendants,
    has_ended,
    read_rows,
    start,
    steps_in,
)
from support.live import wait_until

distributed = pytest.importorskip("distributed")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    card = folder / "scheduler.json"
    options = (*LOOPBACK, "--scheduler-file", card)
    quietly = {"cwd": folder, "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        scheduler = start(stack, "distributed.cli.dask_scheduler", *options, "--port", 0, **quietly)
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        options += ("--no-nanny", "--nthreads", 1, "--local-directory", folder)
        workers = [start(stack, "distributed.cli.dask_worker", *options, **quietly) for _ in "ab"]
        address = json.loads(card.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        sockets = [
            c for p in (scheduler, *workers) for c in psutil.Process(p.pid).net_connections()
        ]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes_and_survives_a_killed_client(
    cluster, cli, write, stack, tmp_path, monkeypatch
):
    """One test, for a cluster takes seconds to start."""
    write("problem.yaml", CHANNELS.read_bytes())
    write("radio.toml", 'based_on = "ieee802154"\nmtu_bytes = 90')
    write("moody.py", MOODY)
    log, remote = tmp_path / "log", ("--scheduler", cluster.address)
    algos = f"cocoa,moody.py:mood=raise,moody.py:mood=die,moody.py:step=1,stuck_at=1,log={log}"
    grid = ("sweep", "problem.yaml", "--algo", algos, "--net", "radio.toml", "--loss", "0,0.2")
    grid += ("--json",)
    journal = Path("out/sweep.csv.runs/format-1.jsonl")

    def children():
        return [child for worker in cluster.workers for child in descendants(worker)]

    client = start(stack, "motekit", *grid, *remote)
    wait_until(lambda: steps_in(log) and b"\n" in journal.read_bytes())
    stuck = children()
    assert stuck
    client.kill()
    wait_until(lambda: all(map(has_ended, stuck)))

    write("log.go", "")
    resumed = cli(*grid, *remote).json
    assert (resumed["runs"], resumed["failed"]) == (8, 4)
    assert resumed["reused"] > 0
    cli(*grid, "--out", "here.csv", "--jobs", 1)
    assert Path("out/sweep.csv").read_bytes() == Path("here.csv").read_bytes()
    assert {row["energy_j"] > "" for row in read_rows("here.csv") if not row["error"]} == {True}
    wait_until(lambda: not children())

    monkeypatch.setattr(motekit_cluster, "installation_digest", lambda: "another")
    refused = cli(*grid, *remote, "--out", "other.csv")
    assert (refused.code, Path("other.csv").exists()) == (1, False)
    assert "has another motekit" in refused.err


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setattr(motekit_cluster, "_CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = cli("sweep", CHANNELS, "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.code, "No Dask scheduler answers" in done.err) == (1, True)


def test_without_dask_the_error_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = cli("sweep", CHANNELS, "--scheduler", "tcp://127.0.0.1:1")
    assert (done.code, "motekit[dask]" in done.err) == (2, True)
