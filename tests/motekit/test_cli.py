import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

CHANNELS = ROOT / "scenarios" / "channels.yaml"
SMALL = ("--set", "layout.nodes=6", "--set", "layout.size_m=[3, 2, 2]")
KEYS = {
    *("status", "assignment", "cost", "violations", "bound", "messages", "frames", "bytes"),
    *("checks", "nccc", "sim_time_s", "energy_j", "lifetime_days", "nodes"),
    *("schema", "version", "seed"),
}
RESTLESS = """
from firmware_py import Algorithm
class Restless(Algorithm):
    def on_start(self):
        print("starting")
        self.value = 0
        self.on_timer(0)
    def on_timer(self, tag):
        self.set_timer(1)
"""


def test_init_then_run_leads_with_the_verdict_and_writes_the_files(cli):
    assert cli("init", "container").code == 0
    done = cli("run", "container.toml", *SMALL)
    assert done.code == 0
    assert done.out.startswith("Every battery lasts the voyage of 45 days.")
    written = {path.name for path in Path("out/container").iterdir()}
    assert written == {"report.html", "result.json", "nodes.csv", "temperature.csv"}


def test_an_impossible_voyage_is_a_result(cli):
    done = cli("run", "container", *SMALL, "--set", "voyage.days=500")
    assert done.code == 0
    assert done.out.startswith("No plan can last")
    assert "What would last:" in done.out


def test_a_failing_algorithm_still_leaves_a_report(cli, write):
    broken = write("broken.py", RESTLESS.replace("self.value = 0", "self.valu[0] = 0"))
    done = cli("run", "container", *SMALL, "--algo", broken, "--out", "here", "--json")
    assert (done.code, done.json["status"]) == (1, "failed")
    assert "broken.py, line 6: AttributeError" in Path("here/report.html").read_text("utf-8")


def test_generate_then_solve_with_json(cli):
    assert (
        cli("generate", "colouring", "--nodes", 20, "-o", "c.yaml", "--json").json["variables"]
        == 20
    )
    ideal = cli("solve", "c.yaml", "--param", "means=False", "--json").json
    params = {"patience": 1.0, "sideways": 10, "means": False}
    assert set(ideal) >= KEYS
    assert (ideal["energy_j"], ideal["settings"]["params"]) == (None, params)
    radio = cli("solve", "c.yaml", "--net", "ieee802154", "--loss", ".2", "--json").json
    assert radio["energy_j"] == pytest.approx(sum(node["energy_j"] for node in radio["nodes"]))
    assert radio["frames"] > ideal["frames"]
    assert 0 < radio["nccc"] < radio["checks"]


def test_the_summary_names_a_lost_node(cli):
    faults = ("--crash", "roof_node@0.001", "--partition", "door_node@0:0.2")
    done = cli("solve", CHANNELS, "--net", "ieee802154", *faults)
    assert done.out.startswith("Finished: cost")
    assert "Lost nodes  roof_node\n" in done.out


def test_a_timeout_prints_its_result_and_nothing_else(cli, write):
    done = cli("solve", CHANNELS, "--algo", write("r.py", RESTLESS), "--timeout", 0.1, "--json")
    assert (done.code, done.json["status"], done.json["assignment"]["door"]) == (1, "timeout", 11)
    assert "starting" in done.err


def test_edited_files_are_never_replaced_unasked(cli):
    generate = ("generate", "asymmetric", "--nodes", 4, "-o", "a.yaml")
    assert [cli(*generate).code, cli(*generate, "--seed", 1).code] == [0, 0]
    edited = Path("a.yaml").read_text() + "# mine\n"
    Path("a.yaml").write_text(edited)
    assert [cli(*generate).code, cli("init", "channels", "-o", "a.yaml").code] == [2, 2]
    assert Path("a.yaml").read_text() == edited
    assert cli(*generate, "--force").code == 0


def test_output_goes_through_a_link_and_never_replaces_a_pipe(cli):
    os.mkfifo("pipe")
    os.symlink("target.yaml", "link.yaml")
    assert cli("generate", "colouring", "--nodes", 3, "-o", "pipe").code == 2
    assert cli("generate", "colouring", "--nodes", 3, "-o", "link.yaml").code == 0
    assert Path("pipe").is_fifo()
    assert Path("link.yaml").is_symlink()
    assert "constraints" in Path("target.yaml").read_text()


def test_list_names_everything(cli):
    names = {
        kind: {e["name"] for e in entries} for kind, entries in cli("list", "--json").json.items()
    }
    assert names["algorithms"] >= {"cocoa", "dsa"}
    assert names["boards"] >= {"esp32", "pico-w", "nrf52840", "tmote"}
    assert len(names["batteries"]) >= 5
    assert "unique_first=true" in cli("list").out


def test_list_gives_every_algorithms_reference_and_limits(cli):
    entries = {entry["name"]: entry for entry in cli("list", "--json").json["algorithms"]}
    assert all(entry["reference"] and entry["limits"] for entry in entries.values())
    assert entries["dpop"]["reference"] == "DPOP. Petcu and Faltings, 2005."
    assert cli("list").out.count("Limits: ") == len(entries)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("run", "containr"), "Did you mean 'container'"),
        (("run", CHANNELS), "motekit solve"),
        (("run", "container", "--set", "days"), "key=value"),
        (("run", "container", "--out", CHANNELS / "x"), "cannot write there"),
        (("solve", "missing.yaml"), "missing.yaml: No such file"),
        (("solve", CHANNELS, "--algo", "coco"), "Did you mean 'cocoa'"),
        (("solve", CHANNELS, "--algo", "dsa", "--param", "variant=D"), "A, B or C"),
        (("solve", CHANNELS, "--param", "sideway=1"), "Did you mean 'sideways'"),
        (("solve", CHANNELS, "--param", "unique_first=false"), "It belongs to cocoa"),
        (("solve", CHANNELS, "--net", "lora"), "lora-eu868"),
        (("solve", CHANNELS, "--loss", "30"), "not in the range"),
        (("solve", CHANNELS, "--crash", "roof_node"), "a node and a time"),
        (("solve", CHANNELS, "--crash", "roof_node@inf"), "from 0 to"),
        (("generate", "colours", "-o", "c.yaml"), "Did you mean 'colouring'"),
        (("init", "ship"), "container"),
    ],
)
def test_bad_input_exits_with_2_and_says_how_to_mend_it(cli, arguments, complaint):
    done = cli(*arguments)
    assert (done.code, done.out) == (2, "")
    assert complaint in done.err


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [("solve", CHANNELS, "--net", "espnow", "--loss", "0.2"), ("run", "container", *SMALL)],
)
def test_one_seed_gives_one_result_whatever_the_hash_seed(arguments, tmp_path):
    def output(hash_seed, seed):
        command = [sys.executable, "-m", "motekit", *arguments, "--seed", seed, "--json"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        done = subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, check=True
        )
        return done.stdout.replace(b'"seed": ' + seed.encode(), b"")

    assert output("1", "5") == output("2", "5") != output("1", "6")
