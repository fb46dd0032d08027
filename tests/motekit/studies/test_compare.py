import json
import random
from itertools import combinations
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from scipy import stats

import motekit
from motekit.studies import comparison_wording as wording
from motekit.studies.compare import summarise
from motekit.studies.comparison_plots import trade_off
from motekit.studies.estimates import differ, estimate, pareto_front
from motekit.studies.grid import Contender, Grid
from motekit.studies.trial import failure
from support.experiments import CHANNELS, MOODY, TINY_BOX, read_rows

# The first values cost nothing, but are forbidden together.
TEMPTING = """
name: <script>alert(1)</script>
domains: {d: {values: [0, 1]}}
variables: {x: {domain: d}, y: {domain: d}}
constraints:
  price: {type: intention, function: "5 * max(x, y)"}
  rule: {type: extensional, variables: [x, y], default: 0, values: {.inf: 0 0}}
"""
FIRST = """
from firmware_py import Algorithm
class First(Algorithm):
    def on_start(self):
        self.value = 0
        self.finish()
"""


def made_up(source, figures):
    """A comparison in which dsa:cycles=N has these (cost, frames), or failures, by seed."""
    contenders = [Contender("dsa", {"cycles": n + 1}) for n in range(len(figures))]
    grid = Grid([str(source)], contenders, {}, {}, range(len(figures[0])))
    outcomes = (
        {"status": "finished", "valid": True, "cost": run[0], "frames": run[1]}
        if run
        else failure("Oh.")
        for runs in figures
        for run in runs
    )
    return summarise(grid, dict(zip((t.key for t in grid.trials()), outcomes, strict=True)))


def test_intervals_and_the_paired_test_agree_with_tables_and_scipy():
    assert estimate([1, 2, 3, 4, 5])["margin"] == pytest.approx(2.776 * 0.5**0.5, rel=1e-3)
    assert (estimate([3]), estimate([])) == ({"mean": 3, "margin": None, "samples": 1}, None)
    dice = random.Random(0)
    pairs = [[[dice.gauss(mean, 1) for _ in range(6)] for mean in (0, 1.5)] for _ in range(30)]
    verdicts = [differ(*pair) for pair in pairs]
    assert verdicts == [stats.ttest_rel(*pair).pvalue < 0.05 for pair in pairs]
    assert set(verdicts) == {True, False}


def test_the_front_keeps_twins_and_drops_a_point_that_only_equals_one_way():
    points = {"a": (1, 5), "twin": (1, 5), "b": (2, 5), "c": (3, 1), "d": (3, 2), "e": (9, 9)}
    assert pareto_front(points) == {"a", "twin", "c"}


def test_everyone_gets_the_same_seeds_and_faults(cli):
    world = ("--net", "ieee802154", "--loss", 0.2, "--seeds", 3, "--seed", 4, "--jobs", 2)
    algos = ("--algo", "cocoa", "--algo", "dsa,dsa:cycles=1", "--param", "cycles=3")
    done = cli("compare", CHANNELS, *algos, *world, "--json")
    assert done.code == 0
    assert json.loads(Path("out/channels/comparison.json").read_text()) == done.json
    entries = {entry["name"]: entry for entry in done.json["contenders"]}
    shared = {"net": "ieee802154", "faults": motekit.Faults(loss=0.2)}
    for name, params in {"cocoa": {}, "dsa": {"cycles": 3}, "dsa:cycles=1": {"cycles": 1}}.items():
        algo = name.partition(":")[0]
        solved = [
            motekit.solve(CHANNELS, algo=algo, params=params, seed=s, **shared) for s in (4, 5, 6)
        ]
        joules = [result.energy_j for result in solved]
        low, high = stats.t.interval(0.95, 2, sum(joules) / 3, stats.sem(joules))
        assert entries[name]["energy_j"]["mean"] == pytest.approx((low + high) / 2)
        assert entries[name]["energy_j"]["margin"] == pytest.approx((high - low) / 2)
        rows = [row for row in read_rows("out/channels/runs.csv") if row["contender"] == name]
        assert [float(row["cost"]) for row in rows] == [result.cost for result in solved]
    page = Path("out/channels/comparison.html").read_text("utf-8")
    assert page.count("<svg") == 3
    assert "src=" not in page


def test_a_broken_constraint_or_a_failure_never_looks_cheap(cli, write):
    write("tempting.yaml", TEMPTING)
    write("<b>.py", FIRST)
    write("moody.py", MOODY)
    algos = "<b>.py,moody.py:mood=raise,cocoa"
    done = cli("compare", "tempting.yaml", "--algo", algos, "--seeds", 1, "--jobs", 1)
    assert done.code == 1
    assert done.out.startswith("Only cocoa was valid on every seed, with a cost of 5.")
    assert [line.split()[:5] for line in done.out.splitlines()[3:6]] == [
        ["cocoa", "1", "of", "1", "5"],
        ["<b>.py", "0", "of", "1", "-"],
        ["moody.py:mood=raise", "0", "of", "1", "-"],
    ]
    page = Path("out/tempting/comparison.html").read_text("utf-8")
    for words in ("broke hard constraints in 1", "line 18", "no intervals", "Add --net ieee802154"):
        assert words in done.out
        assert words in page
    assert [text for text in ("±", "Energy", "<script", "<b>", "\x1b") if text in page] == []


def test_a_scenario_is_compared_on_battery_life_too(cli):
    algos = ("--algo", "cocoa,dsa:cycles=1", "--set", "voyage.days=1")
    done = cli("compare", "container", *TINY_BOX, *algos, "--seeds", 1, "--jobs", 1)
    assert "Shortest life (days)" in done.out
    entries = json.loads(Path("out/container/comparison.json").read_text())["contenders"]
    longest = max(entries, key=lambda entry: entry["lifetime_days"]["mean"])
    assert "lifetime_days" in longest["pareto"]
    assert Path("out/container/comparison.html").read_text("utf-8").count("<svg") == 4


@pytest.mark.parametrize(
    ("name", "usual"),
    [("channels", "hush cocoa dsa mgm maxsum"), ("bearings", "af-dpop caf-dpop hcms hush")],
)
def test_the_usual_contenders_suit_the_problem(name, usual):
    grid = Grid([str(CHANNELS.with_stem(name))], [], {}, {}, [0], with_rivals=True)
    assert [point.contender.algo for point in grid.points if point.prepared] == usual.split()


@pytest.mark.parametrize(("objective", "best", "front"), [("min", 1, {1}), ("max", 2, {1, 2})])
def test_the_ranking_and_the_front_follow_the_objective(objective, best, front, write):
    problem = write("p.yaml", f"objective: {objective}\n{TEMPTING.replace('.inf', '1')}")
    lucky = (0 if objective == "min" else 99, 1)
    figures = [[(10, 5), (11, 5)], [(30, 9), (31, 9)], [(20, 12), (21, 12)], [lucky, None]]
    comparison = made_up(problem, figures)
    entries = comparison["contenders"]
    assert comparison["best"] == [entries[0]["name"]] == [f"dsa:cycles={best}"]
    assert {e["params"]["cycles"] for e in entries if "frames" in e["pareto"]} == front
    assert wording.main_table(comparison)[-1][:3] == ["dsa:cycles=4", "1 of 2", f"({lucky[0]})"]


def test_a_small_lead_is_not_called_a_win():
    comparison = made_up(CHANNELS, [[(10, 1), (14, 1), (9, 1)], [(13, 1), (11, 1), (12, 1)]])
    assert wording.verdict(comparison).endswith("The lead over dsa:cycles=2 could be chance.")


@pytest.mark.parametrize("spread", [0, 1000])
def test_no_label_covers_another_or_leaves_the_plot(spread):
    dice = random.Random(spread)
    places = [(5 + dice.randint(0, spread), 1 + dice.randint(0, spread) ** 2) for _ in range(10)]
    figure = Figure()
    trade_off(figure, made_up(CHANNELS, [[place, place] for place in places]), "frames")
    axes = figure.axes[0]
    boxes = [label.get_window_extent() for label in axes.texts]
    points = axes.transData.transform([(frames, cost) for cost, frames in places])
    assert len(boxes) == 10
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert not any(box.count_contains(points) for box in boxes)
    assert all(axes.bbox.count_contains(box.corners()) == 4 for box in boxes)
