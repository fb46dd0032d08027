import pickle
from pathlib import Path

import pytest

from motekit.cli.lists import contenders, seed_list, split_list
from motekit.studies.grid import Contender, Grid
from support.experiments import CHANNELS, MOODY

PROBLEM = """
domains: {d: {values: [0, 1]}}
variables: {x: {domain: d}, y: {domain: d}}
constraints: {c: {type: intention, source: costs.py, function: "source.cost(x, y) + 1"}}
"""
FILES = {
    "problem.yaml": PROBLEM,
    "costs.py": "def cost(x, y): return 1 + x * y",
    "moody.py": MOODY + "# 1",
    "radio.toml": 'based_on = "base.toml"',
    "base.toml": 'based_on = "ieee802154"\nmtu_bytes = 100',
    "box.toml": 'events = []\n[voyage]\ndays = 0.01\n[layout]\nfile = "places.csv"',
    "places.csv": "name,x,y\na,1,0\nb,2,0",
}


def trial_of(source):
    settings = {"net": ["radio.toml"]}
    return Grid([source], [Contender("moody.py", {})], {}, settings, [0], True).trials()[0]


@pytest.fixture
def files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [write(name, text) for name, text in FILES.items()]


@pytest.mark.parametrize(
    ("source", "changed"),
    [
        *(("problem.yaml", name) for name in ("problem.yaml", "costs.py", "moody.py", "base.toml")),
        *(("box.toml", name) for name in ("box.toml", "places.csv", "moody.py", "base.toml")),
    ],
)
def test_a_change_to_any_file_makes_another_trial(source, changed, files, write):
    before = trial_of(source).key
    write(changed, FILES[changed].replace("\n", "\r\n"))
    assert trial_of(source).key == before
    write(changed, "9".join(FILES[changed].replace("100", "91").rsplit("1", 1)))
    assert trial_of(source).key != before


@pytest.mark.parametrize("source", ["problem.yaml", "box.toml"])
def test_a_trial_carries_its_files(source, files):
    trial = trial_of(source)
    at_home = trial.perform()
    for path in files:
        path.unlink()
    assert at_home["valid"]
    assert pickle.loads(pickle.dumps(trial)).perform() == at_home


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((CHANNELS, "--algo", "dsa,coco"), "Did you mean 'cocoa'"),
        ((CHANNELS, "--algo", "cocoa,dsa:cycels=3"), "Did you mean 'cycles'"),
        ((CHANNELS, "--algo", "dsa:cycles"), "like dsa:cycles=20"),
        ((CHANNELS, "--algo", "cocoa,dsa", "--param", "cycle=1,2"), "Did you mean 'cycles'"),
        ((CHANNELS, "--algo", "cocoa,dsa", "--param", "cycles=a,b"), "like its default"),
        ((CHANNELS, "--net", "ideal,lora"), "lora-eu868"),
        ((CHANNELS, "--net", "espnow", "--board", "esp32,pico"), "Did you mean 'pico-w'"),
        ((CHANNELS, "--loss", "0,2"), "not in the range"),
        ((CHANNELS, "--loss", "0,"), "lacks a value"),
        ((CHANNELS, "--delay", "nan"), "finite"),
        ((CHANNELS, "--crash", "roof@1"), "Did you mean 'roof_node'"),
        ((CHANNELS, "--crash", "roof_node"), "a node and a time"),
        ((CHANNELS, "--set", "faults.los=0.1"), "Did you mean 'faults.loss'"),
        ((CHANNELS, "--set", "loss=0.1"), "write --loss"),
        ((CHANNELS, "--set", "faults.loss=0", "--loss", 0), "Keep one"),
        ((CHANNELS, "--seeds", 0), "a count such as 10"),
        ((CHANNELS, "--seeds", "5-2"), "a count such as 10"),
        ((CHANNELS, "--seeds", 10**8), "Split it up"),
        ((CHANNELS, "--timeout", 0), "above 0"),
        ((CHANNELS, "--out", CHANNELS / "x.csv"), "cannot write there"),
        ((CHANNELS, "missing.yaml"), "missing.yaml: No such file"),
        ((CHANNELS, "container"), "do not mix"),
        (("containr",), "Did you mean 'container'"),
        (("container", "--set", "voyage.dayz=1,2"), "Did you mean 'days'"),
        (("container", "--set", "hardware.battery=cr2032,cr2023"), "Did you mean 'cr2032'"),
        (("container", "--set", "negotiation.algorithm=dsa,coco"), "Did you mean 'cocoa'"),
        (("container", "--crash", "1@1"), "[[events]]"),
    ],
)
def test_a_mistake_in_the_whole_grid_is_refused_before_anything_runs(cli, arguments, complaint):
    done = cli("sweep", *arguments)
    assert (done.code, done.out, list(Path().iterdir())) == (2, "", [])
    assert complaint in done.err


def test_a_scenarios_parameters_belong_to_its_own_algorithm(write):
    text = 'events = []\nlayout.nodes = 2\n[negotiation]\nalgorithm = "DSA"\nparams = {cycles = 7}'
    both = [Contender("dsa", {}), Contender("cocoa", {})]
    own, other = Grid([str(write("s.toml", text))], both, {}, {}, [0]).points
    assert (own.cells["param.cycles"], "param.cycles" in other.cells) == (7, False)


def test_lists_split_only_at_the_top():
    assert split_list("1, [2,[3]],{a=4,b='5,]'},\"6,7\",it's,ok") == [
        *("1", "[2,[3]]", "{a=4,b='5,]'}", '"6,7"', "it's", "ok")
    ]
    assert contenders(
        None, None, ["cocoa,dsa:cycles=2,variant=A,mgm", r"C:\a.py:x=[1,2]:y=.5"]
    ) == [
        ("cocoa", {}),
        ("dsa", {"cycles": 2, "variant": "A"}),
        ("mgm", {}),
        (r"C:\a.py", {"x": [1, 2], "y": 0.5}),
    ]


@pytest.mark.parametrize(
    ("first", "text", "seeds"),
    [(None, None, [0, 1]), (7, None, [7]), (7, "3", [7, 8, 9]), (None, "9,2-4,3", [2, 3, 4, 9])],
)
def test_seeds(first, text, seeds):
    assert list(seed_list(first, text, 2)) == seeds
