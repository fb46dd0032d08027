import csv
import json
import re
from html.parser import HTMLParser

import pytest

import motekit
from motekit import InputError
from motekit.files.text import write_files
from motekit.missions.container.wording import summarise

NAMES = ["<script>x</script>", "=1+1", "$a^$", "冷蔵", "a\x1b[2J"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data.strip())


@pytest.fixture(scope="module")
def voyage(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voyage")
    rows = "".join(f"{name},{x},0\n" for x, name in enumerate(NAMES))
    (folder / "p.csv").write_text(f"name,x,y\n{rows}", "utf-8")
    overrides = {"layout.file": folder / "p.csv", "name": "<b>ship", "events.1.node": NAMES[-1]}
    return motekit.run(overrides=overrides, out=folder), folder


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_page_stands_alone_and_keeps_names_as_text(voyage):
    html = (voyage[1] / "report.html").read_text("utf-8")
    page = Page(html)
    assert page.tags.count("svg") == 4
    assert "script" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert not re.search(r"url\((?!#)|@import", html)
    assert {*NAMES[:4], "<b>ship"} <= set(page.texts)


def test_the_data_files_agree_with_the_result(voyage):
    result, folder = voyage
    assert json.loads((folder / "result.json").read_text()) == json.loads(result.to_json())
    rows = read_csv(folder / "nodes.csv")
    assert [row["name"] for row in rows] == [NAMES[0], "'=1+1", *NAMES[2:]]
    assert sum(float(row["energy_j"]) for row in rows) == pytest.approx(result.energy_j)
    trace = read_csv(folder / "temperature.csv")
    assert float(trace[-1]["time_s"]) == 45 * 86_400
    assert max(float(row["true_c"]) for row in trace) > -5
    assert trace[-1]["estimate_c"] == ""  # this node died


def test_names_cannot_steer_the_terminal(voyage):
    assert "Node a\\x1b[2J died" in summarise(voyage[0])


def test_a_failed_write_leaves_the_earlier_files_whole(write, tmp_path):
    earlier, blocker = write("result.json", "earlier"), write("blocker", "")
    with pytest.raises(InputError, match="cannot write"):
        write_files({earlier: "later", blocker / "nodes.csv": "later"})
    assert earlier.read_text() == "earlier"
    assert sorted(tmp_path.iterdir()) == [blocker, earlier]
