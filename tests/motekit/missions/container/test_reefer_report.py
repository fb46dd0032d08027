"""What is said and written of a sleeping fleet's voyage."""

import csv
import re
from copy import deepcopy
from dataclasses import replace
from types import SimpleNamespace

import pytest

import motekit
from motekit.core.tree import collected
from motekit.missions.container.reefer import page, plots, wording
from motekit.missions.container.reefer.voyage import Entry
from simnet.world import Record
from support import ROOT

# Each hop is as far as the cargo lets a frame go. Either of a and b can carry c.
PLACES = "name,x,y,z\na,3.5,0.8,1\nb,3.5,1.2,1.2\n=c,7,1,1\n"
DOOR = {"kind": "door", "day": 0.1, "hours": 0.25}


def diamond(folder, **changes):
    (folder / "places.csv").write_text(PLACES)
    layout = {"layout.file": str(folder / "places.csv"), "layout.gateway_m": [0, 1, 1]}
    return layout | {"voyage.days": 1, "events": [DOOR]} | changes


def run(folder, **changes):
    return motekit.run("reefer", overrides=diamond(folder, **changes), out=folder)


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reefer")


@pytest.fixture(scope="module")
def result(folder):
    return run(folder)


def test_the_summary_and_the_page_say_what_is_modelled_and_skipped(result, folder):
    in_full_h = result.mission["plans"]["negotiated"]["simulated_in_full_s"] / 3600
    for text in wording.summarise(result), (folder / "report.html").read_text():
        assert text.index("Every battery lasts") < text.index(
            "3 nodes under 1 bridge, up to 2 hops"
        )
        for words in (
            "are modelled",
            "can be built",
            "Best fixed tree",
            "Lone logger",
            "No readings",
        ):
            assert words in text
        assert f"skipped all but {in_full_h:.3g} h" in text


@pytest.mark.parametrize(
    ("fixed_days", "words"),
    [
        (80, "Against the best fixed tree, negotiation gives 25% longer life."),
        (99, "Negotiation gains nothing here: the best fixed tree does as well."),
        (120, "Negotiation gains nothing here: the best fixed tree does better."),
    ],
)
def test_the_verdict_says_what_negotiation_is_worth(result, fixed_days, words):
    changed = deepcopy(result)
    changed.mission["plans"]["negotiated"]["lifetime_days"] = 100
    changed.mission["plans"]["fixed"]["lifetime_days"] = fixed_days
    assert wording.verdict(changed).endswith(words)


def test_every_reading_is_in_the_table_or_accounted_for(result, folder):
    record, readings = result.mission["record"], rows(folder / "readings.csv")
    assert len(readings) == record["delivered"] > 0
    assert record["taken"] == len(readings) + sum(g.get("readings", 0) for g in record["gaps"])
    assert {row["node"] for row in readings} == {"a", "b", "'=c"}
    times_s = [float(row["time_s"]) for row in readings]
    assert times_s == sorted(times_s)
    for from_s, to_s in wording.skipped_s(result):
        assert not any(from_s + 5 < time_s < to_s - 5 for time_s in times_s)
    warmest = max(readings, key=lambda row: float(row["reading_c"]))
    assert warmest["node"] == "'=c"  # by the door, as it closes
    assert float(warmest["time_s"]) == pytest.approx(8640 + 900, abs=300)


def test_the_cost_is_the_current_that_empties_the_first_battery(result):
    hungriest = min(result.nodes, key=lambda node: node["lifetime_days"])
    assert result.cost == pytest.approx(1000 * hungriest["mean_current_ma"])
    assert hungriest["name"] == result.assignment["=c"]


def test_a_relays_death_is_noticed_and_leaves_a_whole_assignment(result, tmp_path):
    relay = result.assignment["=c"]
    death = {"kind": "node_death", "day": 0.5, "node": relay}
    after = run(tmp_path, events=[death], **{"simulation.baselines": False})
    (spare,) = {"a", "b"} - {relay}
    assert after.assignment == {"a": "gateway", "b": "gateway", "=c": spare}
    assert 80 < after.mission["deaths"][0]["noticed_s"] - 43_200 < 1200
    shares = after.mission["plans"]["negotiated"]["relay_share"]
    assert shares == pytest.approx({"a": 0.5, "b": 0.5, "=c": 0}, abs=0.05)


def test_only_a_child_that_leaves_a_dead_parent_notices():
    events = [
        (2, ("parent", 0, 2)),
        (0, ("down",)),
        (0, ("up",)),
        (2, ("parent", 1, 2)),  # by choice: 0 is back
        (1, ("down",)),
        (0, ("parent", 3, 1)),  # no child of 1
        (2, ("parent", None, 2)),
        (2, ("parent", 0, 2)),
        (2, ("down",)),
    ]
    log = [Record(time_s, *each) for time_s, each in enumerate(events)]
    world = SimpleNamespace(log=log, motes=[SimpleNamespace(emptied_us=None)] * 3)
    assert [death["noticed_s"] for death in collected.deaths(world, "abc")] == [None, 7, None]


def test_a_load_counts_all_below_a_relay_and_survives_a_loop():
    assert plots.carried([5, 0, 1, 1, None]) == [3, 2, 0, 0, 0]
    assert plots.carried([1, 0]) == [1, 1]


def test_the_voyage_and_the_battery_that_a_remedy_names_do_last(tmp_path):
    long = {"voyage.days": 400, "events": [], "sleep.replan_days": 100}
    result = run(tmp_path, **long, **{"simulation.baselines": False})
    assert result.status == "infeasible"
    assert "No plan can last the voyage of 400 days" in (tmp_path / "report.html").read_text()
    summary = wording.summarise(result)
    assert "gateways" not in summary  # not even a lone logger lasts so long
    days = float(re.search(r"A voyage of up to (\d+) days", summary)[1])
    assert run(tmp_path, **long | {"voyage.days": days}).mission["lasts"]
    capacity_mah = re.search(r"this kind with ([\d,]+) mAh", summary)[1].replace(",", "")
    cell = tmp_path / "cell.toml"
    profile = (ROOT / "hardware" / "batteries" / "18650.toml").read_text()
    cell.write_text(re.sub(r"capacity_mah = \S+", f"capacity_mah = {capacity_mah}", profile))
    assert run(tmp_path, **long, **{"hardware.battery": str(cell)}).mission["lasts"]


def test_more_gateways_are_advised_where_they_would_last(tmp_path):
    long = {"voyage.days": 178, "voyage.reserve": 0, "events": [], "sleep.replan_days": 1000}
    assert "Enough gateways" in run(tmp_path, **long).mission["remedies"][-1]
    overrides = diamond(tmp_path, **long)
    ends = overrides.pop("layout.gateway_m"), [8, 1, 1]
    overrides["gateways"] = [{"name": f"g{at_m[0]}", "at_m": at_m} for at_m in ends]
    assert motekit.run("reefer", overrides=overrides).mission["lasts"]


def test_a_scripted_drain_is_not_infeasible(tmp_path):
    drain = {"kind": "battery_drain", "day": 0.05, "node": "a", "share": 1}
    result = run(tmp_path, events=[drain], **{"voyage.days": 0.1})
    assert (result.status, result.mission["lasts"]) == ("finished", False)


def test_a_report_needs_only_one_plan_and_no_truth(result, tmp_path):
    plan = result.mission["plans"]["negotiated"] | {"incidents": []}
    live = replace(result, mission=result.mission | {"plans": {"negotiated": plan}})
    records = [Record(9, 1, ("r", 0, None)), Record(5, 0, ("r", 0, -1825)), Record(6, 0, ("up",))]
    page.write_report(live, {"negotiated": [Entry(0, [1, 1, 1], [3, 3, 0])]}, records, tmp_path)
    found = [list(row.values())[:3] for row in rows(tmp_path / "readings.csv")]
    assert found == [["5", "a", "-18.25"], ["9", "b", ""]]
    assert "fixed" not in (tmp_path / "report.html").read_text().partition("<h1>")[2]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"layout.nodes": 1}, "1 node under 1 bridge"),
        ({"layout.nodes": 2, "sleep.replan_days": 0}, "Not negotiated"),
        ({"layout": {}, "stacks": {"bays": 2, "nodes_per_container": 1}}, "2 bridges"),
    ],
)
def test_other_shapes_of_fleet_have_a_report(changes, words, tmp_path):
    plain = {"voyage.days": 0.05, "events": [], "obstacles": []}
    result = motekit.run("reefer", overrides=plain | changes, out=tmp_path)
    assert wording.verdict(result) in wording.summarise(result)
    assert words in (tmp_path / "report.html").read_text()


def test_the_page_of_a_large_fleet_stays_small(result, tmp_path):
    parents = [500] + [address // 3 for address in range(499)]
    names = [*map(str, range(500)), "gateway"]
    nodes = [
        result.nodes[0] | {"name": names[a], "parent": names[up], "x_m": a / 40, "relay_share": 1}
        for a, up in enumerate(parents)
    ]
    plan = result.mission["plans"]["negotiated"]
    plan = plan | {"incidents": [], "relay_share": dict.fromkeys(names, 1)}
    mission = result.mission | {"plans": {"negotiated": plan}, "alarms": []}
    history = [Entry(time_s, [1] * 500, parents) for time_s in (0, 86_400)]
    records = [Record(300 * n, n % 500, ("r", 0, -1800)) for n in range(5000)]
    large = replace(result, nodes=nodes, mission=mission)
    page.write_report(large, {"negotiated": history}, records, tmp_path)
    text = (tmp_path / "report.html").read_text()
    assert "Notable nodes, of those in nodes.csv (40)" in text
    assert len(text) < 500_000


def test_algorithms_are_compared_by_their_hungriest_node(result, cli, tmp_path):
    death = '[{kind="node_death", day=0.05, node="a"}]'
    overrides = diamond(tmp_path, events=death, **{"voyage.days": 0.1})
    settings = [word for pair in overrides.items() for word in ("--set", "{}={}".format(*pair))]
    options = "--algo", "hush,cocoa", "--seeds", 1, "--jobs", 1, "--json"
    comparison = cli("compare", "reefer", *settings, *options).json
    assert "hungriest node, in µA" in comparison["about"]
    for each in comparison["runs"]:
        assert each["valid"]
        charge = each["cost"] * each["lifetime_days"]  # of one battery, whatever the run
        assert charge == pytest.approx(result.cost * result.lifetime_days)
