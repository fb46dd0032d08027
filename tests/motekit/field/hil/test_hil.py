import subprocess
import sys
import time
from pathlib import Path

import pytest

import motekit
from motekit.core.profiles import load_hardware
from motekit.field.hil.running import Setup, run_hil
from motekit.missions.families import generate
from motekit.problems.pydcop_writer import dump
from support.live import chain, chain_optimum

pytestmark = pytest.mark.usefixtures("micropython")


@pytest.mark.slow
@pytest.mark.parametrize("link", ["serial", "mqtt", "mosquitto"])
def test_every_node_is_a_virtual_board(link, cli, write, mosquitto):
    options = ["mqtt", "--broker", mosquitto().url] if link == "mosquitto" else [link]
    options += ["--param", "patience=10"]  # or a board that a busy computer holds up loses its turn
    done = cli("hil", write("p.yaml", dump(chain(5))), "--link", *options, "--json")
    assert (done.code, done.json["assignment"]) == (0, chain_optimum(5))
    assert [node["runtime"] for node in done.json["nodes"]] == ["micropython"] * 5
    assert done.json["messages"] == motekit.solve(chain(5), params={"patience": 10}).messages


def test_a_few_boards_among_hundreds_are_charged_as_simulated_nodes_are(motekit_hil, write):
    problem = generate("colouring", 0, 200)
    result = motekit_hil(write("p.yaml", dump(problem)), boards=3, net="ieee802154")
    simulated = motekit.solve(problem, net="ieee802154", authenticate=True)
    assert (result.status, result.lost) == ("finished", [])
    assert None not in result.assignment.values()
    assert result.cost < 1.5 * simulated.cost
    boards = [node for node in result.nodes if node["runtime"] == "micropython"]
    assert len(boards) == 3
    hardware = load_hardware("ieee802154", None)
    for node in boards:  # 32 microseconds a byte, at the profile's current and voltage
        watts = hardware.currents_ma["transmit"] * hardware.board.supply_v / 1000
        assert node["energy_by_state_j"]["transmit"] == pytest.approx(node["bytes"] * 32e-6 * watts)
        assert min(node["messages"], node["bytes"], node["energy_by_state_j"]["cpu"]) > 0


def test_boards_obey_the_simulated_radio_and_feel_the_simulated_cargo(motekit_hil, tmp_path):
    door = {"kind": "door", "day": 2 / 86_400, "warming_hours": 1e-4}
    cut = {"kind": "partition", "day": 1 / 86_400, "nodes": ["2"]}
    changes = {"events": [door, cut], "sharing.periods_s": [0.5], "cargo.ambient_c": 60}
    result = motekit_hil(
        "container-desk", nodes=["1", "2"], overrides=changes, duration_s=7, out=tmp_path
    )
    assert {alarm["node"] for alarm in result.mission["alarms"]} == {"1", "3"}
    assert [node["runtime"] for node in result.nodes] == ["micropython", "micropython", "cpython"]
    assert "2 of 3 nodes on boards" in (tmp_path / "report.html").read_text()


def test_it_says_when_it_cannot_keep_up(write, caplog):
    stalls = [0.6]

    def stall(session):
        time.sleep(stalls.pop() if stalls and session.phase == "running" else 0)

    result = run_hil(Setup(source=str(write("p.yaml", dump(chain(4)))), boards=1), stall)
    assert (result.live["kept_up"], result.live["lag_s"] >= 0.5) == (False, True)
    assert any("could not keep up" in note for note in result.notes)
    assert "cannot keep up" in caplog.text


def test_the_fixture_takes_ports_by_an_option(boards, write, tmp_path):
    [board] = boards(1)
    write("p.yaml", dump(chain(3)))
    write(
        "test_mine.py",
        "def test_it(motekit_hil):\n"
        "    nodes = motekit_hil('p.yaml').nodes\n"
        "    assert [n['runtime'] for n in nodes] == ['micropython', 'cpython', 'cpython']\n"
        "def test_more(motekit_hil):\n"
        "    motekit_hil('p.yaml', boards=2)\n",
    )
    command = [sys.executable, "-m", "pytest", "-q", "test_mine.py", f"--motekit-port={board.port}"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed, 1 skipped" in done.stdout
    assert board.received_bytes > 20_000


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--boards", 9], "has 3 nodes, too few for 9 boards"),
        (["--node", "4"], "has no node '4'"),
        (["--node", "1", "--boards", 2], "disagree"),
        (["--net", "espnow"], "names its own radio"),
    ],
)
def test_bad_options(cli, options, complaint):
    done = cli("hil", "container-desk", *options)
    assert (done.code, complaint in done.err, Path("out").exists()) == (2, True, False)


@pytest.mark.quick
def test_an_exception_on_a_board_fails_a_mission(motekit_hil, write):
    source = """from firmware_py import Algorithm
class OnlyOnCPython(Algorithm):
    def on_start(self): self.value = getattr(0, "bit_count")(); self.finish()
"""
    result = motekit_hil("container-desk", algo=str(write("bits.py", source)), boards=1)
    assert result.status == "failed"
    assert "bit_count" in result.error
    assert [bool(node["breakdown"]) for node in result.nodes] == [True, False, False]
