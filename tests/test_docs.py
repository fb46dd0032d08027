"""The manual's examples are run as they are printed."""

import re
import shlex

import pytest

import motekit
from bench.tape import play, recording
from firmware_py import Application, Gateway
from motekit.field.fleet.manifest import BoardEntry, Manifest
from motekit.missions.app.scenario import AppScenario
from motekit.missions.container.scenario import Scenario
from motekit.missions.families import generate
from support import ROOT, colouring, ring
from support.apps import members_of, rows


def text_of(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)
    assert found
    return found


def test_the_tutorial(cli, write):
    write("greedy.py", blocks("writing-an-algorithm.md", "python")[0])
    commands = "".join(blocks("writing-an-algorithm.md", "sh")).splitlines()
    for command in commands:
        assert cli(*shlex.split(command)[1:]).code == 0, command
    # Greedy colouring never clashes where there are more colours than earlier neighbours.
    assert motekit.solve(colouring(9, ring(9)), algo="greedy.py", net="ieee802154").cost == 0


def test_the_tutorials_algorithm_sends_the_same_bytes_on_micropython(write, micropython, tmp_path):
    path = write("greedy.py", blocks("writing-an-algorithm.md", "python")[0])
    with recording() as tapes:
        motekit.solve(generate("colouring", 0, 10), algo=path, net="ieee802154")
    assert play(tapes, tmp_path) == [line for t in tapes for line in t.outputs]


def write_tutorial_application(write):
    code, host, _ = blocks("applications.md", "python")
    write("shed.py", code)
    write("shed-host.py", host)
    write("shed.toml", blocks("applications.md", "toml")[0])


def run_commands(cli, commands):
    for command in commands.splitlines():
        done = cli(*shlex.split(command, comments=True)[1:])
        assert done.code == 0, done.err


@pytest.mark.slow
def test_the_tutorial_of_applications(cli, write):
    write_tutorial_application(write)
    run_commands(cli, "".join(blocks("applications.md", "sh")[:3]))
    log = rows("out/shed/log.csv")
    assert {row["kind"] for row in log} == {"agreed", "to gateway", "log"}
    assert any(row["node"] == "gateway" and "is hot" in row["text"] for row in log)
    assert all(float(row["figures.hottest_c"]) > 30 for row in rows("out/sweep.csv"))
    run_commands(cli, blocks("applications.md", "sh")[3])
    assert any("is hot" in row["text"] for row in rows("out/shed/log.csv"))
    assert min(float(row["lifetime_days"]) for row in rows("out/shed/nodes.csv")) > 30


def test_the_tutorials_application_on_boards(cli, write, boards, motekit_hil):
    write_tutorial_application(write)
    boards(3)
    run_commands(cli, blocks("applications.md", "sh")[4])
    assert {row["node"] for row in rows("out/fleet/readings.csv")} == {"1", "2", "3"}
    names = {}
    exec(blocks("applications.md", "python")[2], names)
    names["test_fans_take_turns"](motekit_hil)


def test_every_member_and_key_of_an_application_is_documented(cli):
    text = text_of("application-reference.md")
    code = re.findall(r"`([^`\n]+)`", text)
    calls = {re.sub(r"=\w+|\*", "", each) for each in code}
    assert {*members_of(Application), *members_of(Gateway)} - calls == set()
    schema = AppScenario.model_json_schema()
    keys = {key for model in [schema, *schema["$defs"].values()] for key in model["properties"]}
    cli("init", "app")
    mission = motekit.run("app.toml", overrides={"layout.nodes": 2, "days": 0.01}).mission
    keys |= {*mission, *mission["record"], *mission["channels"]["moisture"]}
    assert keys - set(re.findall(r"\w+", " ".join(code))) == set()


@pytest.mark.slow
def test_the_python_page(cli):
    cli("init", "channels")
    names = {}
    exec(blocks("python.md", "python")[0], names)
    assert names["solved"].status == names["voyage"].status == "finished"


def test_every_scenario_key_is_documented():
    schema = Scenario.model_json_schema()
    keys = {key for model in [schema, *schema["$defs"].values()] for key in model["properties"]}
    text = text_of("container.md") + text_of("sleeping.md")
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", text))))
    assert keys - words == set()


def test_the_fleet_file_and_the_driver_in_the_manual_compile(cli, write):
    write("mine.py", blocks("sensors.md", "python")[1])
    write("fleet.toml", blocks("boards.md", "toml")[0].replace('"ds18b20"', '"mine.py"'))
    boards = cli("flash", "--dry-run", "--json").json["boards"]
    assert [board["link"] for board in boards] == ["mqtt", "serial", "mqtt"]
    assert "thermometer.mpy" in boards[0]["files"]


def test_every_key_of_the_fleet_file_is_documented():
    words = set(re.findall(r"`(\w+)`", text_of("boards.md")))
    assert {*Manifest.model_fields, *BoardEntry.model_fields} - words == set()


def test_the_fixtures_example(cli, motekit_hil):
    cli("init", "channels")
    names = {}
    exec(blocks("hil.md", "python")[0], names)
    names["test_the_channels_never_clash"](motekit_hil)
