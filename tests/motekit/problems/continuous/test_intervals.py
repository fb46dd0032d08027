"""Interval problems in files and on the command line."""

import math
import re
import textwrap

import networkx as nx
import pytest

import motekit
from motekit.missions.families import generate
from support import ROOT

FILE = """
domains:
  d: {domain}
  modes: {{values: [low, high]}}
variables:
  x: {{domain: d}}
  y: {{domain: d}}
{more}
constraints:
  c:
    type: intention
    function: |
{function}
"""
MODE = "  mode: {domain: modes}"


@pytest.fixture
def load(write):
    def load_text(function="x + y", domain="{interval: [-2, 4]}", more="", tail=""):
        text = FILE.format(domain=domain, more=more, function=textwrap.indent(function, " " * 6))
        return motekit.load(write("p.yaml", text + tail))

    return load_text


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"domain": "{interval: [3, 1]}"}, "line 3 .* Put the low end first"),
        ({"domain": "{interval: [1, 2, 3]}"}, "has two ends"),
        ({"domain": "{interval: [0, .inf]}"}, "too far out"),
        ({"domain": "{interval: [a, b]}"}, "not a number"),
        ({"domain": "{interval: [0, 1], values: [1]}"}, "both 'values' and 'interval'"),
        ({"tail": "  t: {type: extensional, variables: [x]}"}, "'x' is continuous"),
        ({"more": "  z: {domain: d, noise_level: 1}"}, "takes no noise"),
        ({"function": "log(x + 2)"}, "line 12 .* fails with x=-2"),
        ({"function": "sqrt(abs(x - 0.371) - 1e-4)"}, "fails with x=0.37"),
        ({"function": "1 / (x * x - 2)"}, "no finite cost near x=-?1.41421"),
        ({"function": "y / (x - y + 0.123)"}, "no finite cost near"),
        ({"function": "if x > 0:\n  return 1"}, "Make every case give a number"),
        ({"function": "-inf if x > 3 else x"}, "endless gain"),
        ({"function": "len({x, y})"}, "cannot be done with a continuous variable"),
        ({"function": "x if x > 0 else 'a'"}, "meets 'a'"),
        ({"function": "1 / x if mode == 'high' else x", "more": MODE}, "x=0, mode='high'"),
    ],
)
def test_a_bad_file_is_explained(load, given, complaint):
    with pytest.raises(motekit.InputError, match=complaint):
        load(**given)


def test_evaluate_takes_real_values(load):
    problem = load("inf if x > 3 else sin(x) / x * y if x != 0 else y")
    assert problem.evaluate({"x": 0.3, "y": 2}) == (pytest.approx(math.sin(0.3) / 0.15), 0)
    assert [problem.evaluate({"x": x, "y": 2}) for x in (0, 3.5, None)] == [(2, 0), (0, 1), (0, 0)]
    with pytest.raises(ValueError, match="not in the domain of x"):
        problem.evaluate({"x": 4.1, "y": 0})


@pytest.mark.parametrize(
    ("given", "algo", "params", "complaint"),
    [
        ({"domain": "{values: [1, 2]}"}, "hcms", {}, "no domain here is an interval. Use dpop"),
        ({"domain": "{values: [1, 2]}"}, "dpop", {"points": 3}, "there is none here"),
        ({"more": MODE}, "af-dpop", {}, "values of mode are listed. Use dpop"),
        ({"function": "x**3"}, "ef-dpop", {}, "c is neither. Use af-dpop, or caf-dpop"),
        ({"function": "x*y + z", "more": "  z: {domain: d}"}, "ef-dpop", {}, "joins 3 variables"),
        ({}, "ef-dpop", {"points": 3}, "no parameter 'points'"),
        ({}, "dsa", {"start": "hcms"}, "cannot start from hcms"),
        ({}, "hcms", {"decomposition": "compilation"}, "Leave decomposition out"),
        ({}, "hcms", {"points": 200}, "over 20,000 combinations"),
        ({}, "caf-dpop", {"k": 0}, "k must be from 1"),
        ({}, "af-dpop", {"step": 2}, "step must be from"),
        ({}, "dpop", {"points": 2000}, "fewer points"),
        ({"function": "1e-25 * x"}, "af-dpop", {}, "too large or too small for a node"),
    ],
)
def test_what_does_not_fit_is_refused(load, given, algo, params, complaint):
    with pytest.raises(motekit.InputError, match=complaint):
        motekit.solve(load(**given), algo=algo, params=params)


def test_cycles_missions_and_k_optimality_are_refused(load):
    with pytest.raises(motekit.InputError, match=r"form a cycle. Use af-dpop"):
        motekit.solve(generate("quadratic-graph", 0), algo="ef-dpop")
    with pytest.raises(motekit.InputError, match=r"hcms is for continuous .* Use hush"):
        motekit.run("container", algo="hcms")
    with pytest.raises(motekit.InputError, match="a mission has none"):
        motekit.run("radar", overrides={"negotiation.params.points": 3})
    with pytest.raises(motekit.InputError, match="needs listed values"):
        motekit.guarantee(load(), 2)


def test_with_no_algorithm_named_one_that_fits_is_chosen(load):
    problems = [load(), load("sin(x * y)"), generate("quadratic-graph", 0), load(more=MODE)]
    chosen = [motekit.solve(problem).settings["algo"] for problem in problems]
    assert chosen == ["ef-dpop", "af-dpop", "hcms", "hush"]


def test_a_grid_takes_both_kinds_of_variable_and_is_never_optimal(load):
    problem = load("(x - 1)**2 if mode == 'low' else {'high': 2}[mode] * x + y", more=MODE)
    for algo in ("dpop", "afb-bj"):
        result = motekit.solve(problem, algo=algo, params={"points": 6})
        assert (result.status, result.cost) == ("finished", -4.5)
        assert result.assignment == {"x": -1.5, "y": -1.5, "mode": "high"}
        assert -6.001 < result.bound <= -6
    narrow = motekit.solve(load("0 if x - y > 5.9 else inf"), algo="dpop")
    assert (narrow.status, narrow.violations, narrow.bound) == ("finished", 1, None)


def test_the_theorems_errors_are_the_papers(load):
    problem = load("3 * x - 2 * y", tail="  e: {type: intention, function: x}")
    first = motekit.solve(problem, algo="dpop", params={"points": 3}).guarantee
    assert (first["theorem"], first["error"]) == (1, 2 * 2 * 5)  # two functions, m = 2, delta = 5
    second = motekit.solve(problem, algo="af-dpop", params={"points": 3, "moves": 4}).guarantee
    assert (second["theorem"], second["error"]) == (2, 2 * (2 + 2 * 4 * 0.5) * 5)


def test_a_jump_adds_its_range_and_a_hard_formula_has_no_bound(load):
    needle = motekit.solve(load("-50 if abs(x - 1.7) < 0.01 else 0"), algo="dpop")
    assert (needle.cost, needle.guarantee, needle.bound <= -50) == (0, None, True)
    step = motekit.solve(load("7 if x > 0 else 0"), algo="dpop").guarantee
    assert (step["error"], step["jumps"], step["functions"]) == (7, 7, 0)
    for algo in ("af-dpop", "caf-dpop", "hcms"):
        hard = motekit.solve(load("inf if x >= 2.5 else -x"), algo=algo)
        assert (hard.violations, hard.bound, hard.cost) == (0, None, pytest.approx(-2.5, abs=0.02))


def test_externals_constants_and_owners_survive_writing(load, cli):
    more = "external_variables:\n  t: {domain: d, initial_value: 1.5}"
    tail = "  k: {type: intention, function: 2 * t, owner: y}\n"
    first = motekit.solve(load("d = x - t\nreturn d * d + t * y", more=more, tail=tail))
    assert (first.status, first.cost, first.assignment) == ("optimal", 0, {"x": 1.5, "y": -2})
    assert cli("convert", "p.yaml", "-o", "q.yaml").code == 0
    assert cli("solve", "q.yaml", "--json").json["assignment"] == first.assignment
    assert motekit.load("q.yaml").evaluate({"x": 0.5, "y": 1}) == (5.5, 0)
    for name in ("q.xml", "q.wcsp"):
        assert "holds only listed values" in cli("convert", "p.yaml", "-o", name).err


def test_the_papers_families(cli):
    tree, graph = (
        nx.Graph(c.scope for c in generate(kind, 1).constraints)
        for kind in ("quadratic-tree", "quadratic-graph")
    )
    assert (nx.is_tree(tree), len(tree), graph.number_of_edges()) == (True, 50, 38)
    assert cli("generate", "quadratic-tree", "--nodes", 6, "-o", "t.yaml").code == 0
    assert motekit.solve("t.yaml").cost == motekit.solve(generate("quadratic-tree", 0, 6)).cost


def test_the_example_through_the_commands(cli):
    assert cli("init", "bearings").code == 0
    solved = cli("solve", "bearings.yaml")
    assert "cost 17.9" in solved.out and "of the optimum (Theorem 2)" in solved.out
    options = ("--algo", "dpop,hcms", "--param", "points=3", "--seeds", 1, "--jobs", 1, "--json")
    assert cli("compare", "bearings.yaml", *options).json["contenders"][0]["name"] == "hcms"


@pytest.mark.slow
def test_virtual_boards_find_the_simulators_optimum(cli, micropython):
    cli("generate", "quadratic-tree", "--nodes", 2, "-o", "t.yaml")
    live = cli("hil", "t.yaml", "--link", "serial", "--json").json
    assert (live["status"], live["cost"]) == ("optimal", motekit.solve("t.yaml").cost)


def test_the_manuals_examples(cli, write):
    page = (ROOT / "docs/continuous.md").read_text("utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    problem = write("p.yaml", blocks["yaml"])
    assert motekit.solve(problem).assignment == {"gate": 40, "yard": 130}
    mine = motekit.solve(problem, algo=write("downhill.py", blocks["python"]))
    assert mine.assignment == {"gate": 0, "yard": 360}
    for command in blocks["sh"].splitlines():
        assert cli(*command.split()[1:]).code == 0, command
