"""Names that a browser, a spreadsheet, a terminal or a broker would obey stay text."""

import csv
import json
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace

import pytest
from rich.console import Console

from bench.file_samples import RADAR, VOYAGE
from motekit.core.reports.tables import as_csv
from motekit.field.fleet.endpoint import topic_level
from motekit.field.gateway.member import Member
from motekit.field.gateway.table import draw_table

NAMES = ["<script>x</script>", "=1+1", "a/#", "[/red][b]", "\x1b[2J$^$", "@a,'b\""]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.scripts, self.texts = [], []
        self.feed(Path(path).read_text("utf-8"))

    def handle_data(self, data):
        (self.scripts if self.cdata_elem == "script" else self.texts).append(data)


def check_folder(folder):
    """Returns every cell of its tables."""
    cells = set()
    for path in Path(folder).glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            cells.update(cell for row in csv.reader(file) for cell in row)
    assert [cell for cell in cells if cell.startswith(("=", "@", "+"))] == []
    for page in map(Page, Path(folder).glob("*.html")):
        assert "x" not in page.scripts
        assert any(NAMES[0] in text for text in page.texts)
    return cells


def check_terminal(done, code=0):
    assert done.code == code, done.err
    assert "\x1b" not in done.out + done.err
    return done.out + done.err


@pytest.fixture
def problem(write):
    """JSON is YAML."""
    document = {
        "name": " ".join(NAMES),
        "domains": {"d": {"values": NAMES}},
        "variables": {name: {"domain": "d"} for name in NAMES},
        "constraints": {"c": {"type": "extensional", "variables": NAMES[:2], "default": 1}},
    }
    return write("=p.yaml", json.dumps(document)).name


@pytest.mark.parametrize(("scenario", "step_m"), [(VOYAGE, 1), (RADAR, 9000)], ids=["box", "radar"])
def test_in_a_mission(scenario, step_m, cli, write):
    with write("p.csv", "").open("w", newline="") as file:
        rows = ([name, place * step_m, 0] for place, name in enumerate(NAMES))
        csv.writer(file).writerows([["name", "x", "y"], *rows])
    write("s.toml", scenario.replace('"2"', json.dumps(NAMES[4])).replace("reboot", "node_death"))
    changes = ("--set", "layout.file=p.csv", "--set", f"name={' '.join(NAMES)}")
    check_terminal(cli("run", "s.toml", *changes))
    cells = check_folder("out/s")
    if step_m == 1:
        assert cells >= {NAMES[0], "'=1+1", *NAMES[2:5], f"'{NAMES[5]}"}


def test_in_a_solution_and_in_errors(cli, problem):
    said = check_terminal(cli("solve", problem, "--net", "ieee802154", "--crash", f"{NAMES[4]}@0"))
    assert all(name.replace("\x1b", "\\x1b") in said for name in NAMES)
    assert "\\x1b" in check_terminal(cli("solve", problem, "--crash", "nobody@1"), 2)
    assert list(cli("solve", problem, "--json").json["assignment"]) == NAMES


def test_in_a_comparison_and_a_sweep(cli, problem):
    options = ("--algo", "cocoa", "--seeds", 1, "--crash", "=1+1@99")
    check_terminal(cli("compare", problem, *options, "--out", "out"))
    check_terminal(cli("sweep", problem, *options))
    assert "'=p.yaml" in check_folder("out")


def test_in_the_live_table():
    session = SimpleNamespace(
        members={at: Member(at, name, "mqtt") for at, name in enumerate(NAMES)},
        phase="waiting",
        mission=SimpleNamespace(columns={"value": "value"}),
        facts=lambda member: {"value": member.name},
        switch=SimpleNamespace(troubles=lambda: NAMES),
    )
    console = Console(width=200, color_system=None)
    with console.capture() as screen:
        console.print(draw_table(session))
    assert [screen.get().count(name.replace("\x1b", "\\x1b")) for name in NAMES] == [3] * 6


def test_in_a_topic():
    assert not set("".join(map(topic_level, [*NAMES, "\0+"]))) & set("/#+$\0\x1b")


def test_a_formula_cannot_hide_behind_a_space_or_in_a_heading():
    assert as_csv([{"=a": " =1", "b": -1}], 1) == "'=a,b,schema\r\n' =1,-1,1\r\n"
