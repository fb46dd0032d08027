import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import motekit
from motekit.core.mission import FAULT_FLAGS, SCENARIO_KEYS
from motekit.files.lock import alone_in
from motekit.missions.container.mission import ContainerMission
from motekit.studies import installation
from motekit.studies.trial import COLUMNS
from support import ROOT
from support.experiments import (
    CHANNELS,
    MOODY,
    TINY_BOX,
    descendants,
    has_ended,
    read_rows,
    start,
    steps_in,
)
from support.live import wait_until

TABLE = Path("out/sweep.csv")
JOURNAL = Path("out/sweep.csv.runs/format-1.jsonl")


@pytest.fixture
def sweep(cli):
    return lambda *arguments: cli("sweep", *arguments, "--jobs", 1, "--json")


def test_each_row_is_what_solve_gives_in_the_order_of_the_grid(cli):
    grid = ("--algo", "cocoa,dsa:variant=A", "--param", "cycles=2,4", "--net", "ideal,ieee802154")
    done = cli("sweep", CHANNELS, *grid, "--loss", 0.2, "--seeds", "7,3", "--jobs", 2)
    assert done.code == 0
    assert done.out.startswith("12 of 12 runs finished.\n\nTable: out/sweep.csv\n")
    expected = [
        (algo, params, net, seed)
        for algo, params in [
            ("cocoa", {}),
            *(("dsa", {"variant": "A", "cycles": cycles}) for cycles in (2, 4)),
        ]
        for net in ("ideal", "ieee802154")
        for seed in (3, 7)
    ]
    for row, (algo, params, net, seed) in zip(read_rows(TABLE), expected, strict=True):
        faults = motekit.Faults(loss=0.2)
        result = motekit.solve(
            CHANNELS, algo=algo, params=params, net=net, faults=faults, seed=seed
        )
        assert (row["algo"], row["net"], row["schema"]) == (algo, net, "1")
        assert row["param.cycles"] == str(params.get("cycles", ""))
        for key in ("seed", "status", "cost", "frames", "checks", "sim_time_s", "energy_j"):
            assert row[key] == str("" if getattr(result, key) is None else getattr(result, key))


def test_a_scenario_takes_dotted_keys_and_the_flags_of_solve(sweep):
    grid = ("--set", "voyage.days=1", "--set", "cargo.alarm_above_c=-10,-30", "--loss", 0.1)
    assert sweep("container", *TINY_BOX, *grid, "--algo", "dsa", "--param", "cycles=2").code == 1
    good, bad = read_rows(TABLE)
    overrides = {"layout.nodes": 3, "layout.size_m": [2, 2, 2], "events": [], "voyage.days": 1}
    overrides |= {"cargo.alarm_above_c": -10, "faults.loss": 0.1, "negotiation.params.cycles": 2}
    result = motekit.run("container", algo="dsa", overrides=overrides)
    for key in ("cost", "frames", "energy_j", "lifetime_days"):
        assert float(good[key]) == getattr(result, key)
    assert (good["net"], good["layout.size_m"]) == ("ieee802154-lpl", "[2, 2, 2]")
    assert (bad["status"], bad["cargo.alarm_above_c"]) == ("failed", "-30")
    assert "should be above setpoint_c" in bad["error"]


def test_faults_can_be_swept(sweep):
    cuts = "none,door_node,roof_node@0:1"
    sweep(CHANNELS, "--algo", "cocoa", "--crash", "none,roof_node@0", "--partition", cuts)
    rows = read_rows(TABLE)
    assert [(row["crash"], row["partition"]) for row in rows] == [
        (crash, cut)
        for crash in ("", "roof_node@0.0")
        for cut in ("", "door_node,roof_node@0.0:1.0")
    ]
    # A variable without a value lowers the cost, so its run is not valid.
    assert [(row["unassigned"], row["valid"]) for row in rows[::2]] == [
        ("0", "True"),
        ("1", "False"),
    ]


@pytest.mark.slow
def test_a_failure_of_any_kind_is_one_row(sweep, write):
    write("moody.py", MOODY)
    grid = (CHANNELS, "--algo", "moody.py", "--param", "mood=raise,exit,die,hang,calm")
    done = sweep(*grid, "--timeout", 1)
    assert (done.code, done.json["status"], done.json["failed"]) == (1, "failed", 4)
    raised, exited, died, hung, calm = rows = read_rows(TABLE)
    assert [row["status"] for row in rows] == [*["failed"] * 3, "timeout", "finished"]
    assert [row["cost"] for row in rows[:4]] == [""] * 4
    assert raised["error"].startswith("moody.py, line 18: ValueError: =no, <")
    assert raised["error"].endswith("Moody object> \\x1b[31m")
    assert (exited["error"], calm["error"]) == ("SystemExit: 3", "")
    assert "died" in died["error"]
    assert "after 1 s" in hung["error"]
    first = TABLE.read_bytes()
    assert sweep(*grid, "--timeout", 1).json["reused"] == 4  # a death gets another try
    assert TABLE.read_bytes() == first
    assert sweep(*grid[:-1], "mood=hang", "--timeout", 0.01).json["reused"] == 0


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_stopped_sweep_leaves_no_process_and_resumes(stop, sweep, write, stack, tmp_path):
    write("moody.py", MOODY)
    log = tmp_path / "log"
    grid = (CHANNELS, "--algo", "moody.py:stuck_at=2,log=log", "--param", "step=0,1,2,3")
    running = start(stack, "motekit", "sweep", *grid, "--jobs", 1, stderr=subprocess.PIPE)
    wait_until(lambda: steps_in(log) == [0, 1, 2] and JOURNAL.read_bytes().count(b"\n") == 2)
    children = descendants(running)
    assert children
    running.send_signal(stop)
    complaint = running.communicate(timeout=120)[1]
    wait_until(lambda: all(map(has_ended, children)))
    assert not TABLE.exists()
    if stop != signal.SIGKILL:
        assert (running.returncode, "Traceback" in complaint) == (1, False)
        assert "the same command carries on" in complaint
        return
    JOURNAL.write_bytes(JOURNAL.read_bytes()[:-20])  # as if it had died in mid-write
    write("log.go", "")
    assert sweep(*grid).json["reused"] == 1
    assert steps_in(log) == [0, 1, 2, 1, 2, 3]
    assert sweep(*grid).json["reused"] == 4
    sweep(*grid, "--out", "unbroken.csv")
    assert TABLE.read_bytes() == Path("unbroken.csv").read_bytes()


def test_a_wider_grid_reuses_runs_and_a_narrower_one_keeps_the_old_table(sweep):
    sweep(CHANNELS, "--algo", "cocoa", "--seeds", 2)
    wider = sweep(CHANNELS, "--algo", "dsa:cycles=2,COCOA", "--loss", "0,0.1", "--seeds", 3).json
    assert (wider["runs"], wider["reused"], wider["earlier_csv"]) == (12, 2, None)
    wide = TABLE.read_bytes()
    Path("out/sweep.1.csv").write_text("mine")
    narrower = sweep(CHANNELS, "--algo", "cocoa", "--param", "unique_first=true").json
    assert (narrower["runs"], narrower["reused"]) == (1, 1)
    assert Path(narrower["earlier_csv"]).read_bytes() == wide
    assert Path("out/sweep.1.csv").read_text() == "mine"


def test_a_table_that_a_spreadsheet_saved_is_put_aside_and_never_read(sweep):
    sweep(CHANNELS, "--seeds", 2)
    ours = TABLE.read_bytes()
    text = ours.decode()
    for saved in (
        text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        text.replace(",", "\t").encode("utf-16"),
        text.replace("finished", "my note", 1).encode(),
        text.replace("schema", "schema,mine", 1).encode(),
        ours[:-9],
    ):
        TABLE.write_bytes(saved)
        again = sweep(CHANNELS, "--seeds", 2).json
        assert (again["reused"], TABLE.read_bytes()) == (2, ours)
        assert Path(again["earlier_csv"]).read_bytes() == saved


def test_other_peoples_files_and_sweeps_are_left_alone(sweep, write):
    mine = write("mine.csv", "a,b\n1,2\n")
    for _ in range(2):
        done = sweep(CHANNELS, "--out", mine)
        assert (done.code, mine.read_text()) == (2, "a,b\n1,2\n")
    assert "another file with --out" in done.err
    with alone_in(JOURNAL.parent, "a test"):
        assert "another sweep is using" in sweep(CHANNELS).err


def test_an_edit_to_motekit_itself_changes_its_digest(monkeypatch, write, tmp_path):
    monkeypatch.setattr(installation, "PACKAGES", [tmp_path])
    digests = []
    for text in ("a = 1\n", "a = 1\r\n", "a = 2\n"):
        write("built_in.py", text)
        digests.append(installation.installation_digest())
    assert digests[0] == digests[1] != digests[2]


def test_every_column_is_documented():
    words = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "comparing.md").read_text("utf-8")))
    assert {*COLUMNS, *ContainerMission.measures.own, *SCENARIO_KEYS, *FAULT_FLAGS} - words == set()


def test_help_loads_none_of_the_work():
    script = "import json, sys, motekit.cli; print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    assert not {"numpy", "matplotlib", "distributed", "motekit.studies"} & set(loaded)
