import csv
import math

import pytest

import motekit
from firmware_py.net import codec
from motekit import Faults, InputError
from motekit.core.provisioning.algorithms import choose
from motekit.missions.problem.network import Network
from motekit.problems.pydcop_writer import dump
from support import ROOT, awkward_problem, optimum

HEAD = "domains: {d: {values: [0 .. 2]}}\nvariables: {a: {domain: d}, b: {domain: d}}\n"


def with_formula(text):
    return f"{HEAD}constraints:\n  c:\n    type: intention\n    function: {text!r}\n"


def test_pydcops_own_files_have_their_known_optima(peer_files):
    with (peer_files / "expected.tsv").open() as table:
        rows = [r for r in csv.DictReader(table, delimiter="\t") if r["file"].startswith("pydcop")]
    assert len(rows) >= 8
    for row in rows:
        problem = motekit.load(peer_files / row["file"])
        best = float(row["optimum"])
        if math.prod(len(variable.values) for variable in problem.variables) < 100_000:
            assert optimum(problem) == pytest.approx(best), row["file"]
        result = motekit.solve(problem, net="ieee802154")
        assert (result.status, result.lost) == ("finished", [])
        assert result.cost <= best if problem.maximise else result.cost >= best


def test_the_smart_house_file_solves(peer_files):
    result = motekit.solve(peer_files / "pydcop" / "SimpleHouse.yml")
    assert result.status == "finished"
    assert None not in result.assignment.values()


def test_the_shipped_example():
    problem = motekit.load(ROOT / "scenarios" / "channels.yaml")
    assert problem.evaluate({"door": 11, "floor": 15, "roof": 20, "cooler": 11}) == (6 + 1 + 6, 0)
    assert problem.evaluate({"door": 25, "floor": 11, "roof": 11, "cooler": 20}) == (0, 1)


@pytest.mark.parametrize("seed", range(25))
def test_a_written_problem_reads_back_the_same(seed, write):
    problem = awkward_problem(seed)
    again = motekit.load(write("p.yaml", dump(problem)))
    assert (again.variables, again.maximise) == (problem.variables, problem.maximise)
    for ours, theirs in zip(problem.constraints, again.constraints, strict=True):
        assert (ours.scope, ours.costs, ours.owner) == (theirs.scope, theirs.costs, theirs.owner)


def test_an_owned_table_is_provisioned_to_its_owner_alone(write):
    problem = motekit.load(write("p.yaml", with_formula("a * b") + "    owner: b\n"))
    motes = Network(problem, choose("cocoa"), None, None, Faults(), 0).world.motes
    held = [codec.decode(mote.provision)[1]["problem"]["constraints"] for mote in motes]
    assert [len(tables) for tables in held] == [0, 1]


def test_decimals_are_scaled_and_any_rounding_is_noted(write):
    exact = motekit.solve(write("p.yaml", with_formula("0.001 * abs(a - 1) - 0.25 * b")))
    assert (exact.cost, exact.assignment, exact.notes) == (-0.5, {"a": 1, "b": 2}, [])
    assert "rounded" in motekit.solve(write("q.yaml", with_formula("a / 3 + b"))).notes[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, write):
    text = with_formula("a + b").replace("b", "é").replace("variaéles", "Variables")
    problem = motekit.load(write("p.yaml", text.replace("\n", "\r\n").encode(encoding)))
    assert problem.evaluate({"a": 1, "é": 2}) == (3, 0)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "is empty"),
        ("just words", "not a problem file"),
        ("a: [1", "line 2: not valid YAML"),
        (HEAD + "constrants: {}", "line 3: unknown key 'constrants'. Did you mean 'constraints'"),
        (
            HEAD.replace("b: {domain: d", "b: {domain: e"),
            "line 2 .variables.b.domain.: there is no",
        ),
        (HEAD.replace("b:", "a:"), "'a' appears twice"),
        (HEAD + "motekit_format: 2", "Upgrade motekit"),
        (HEAD + "constraints: {c: {type: extensional, variables: [a]}}", "has no cost"),
        (with_formula("a + bb"), "line 6 .*'bb' is not a variable. Did you mean 'b'"),
        (with_formula("1 / a"), "fails with a=0"),
        (with_formula("9**9**9"), "too large"),
        (with_formula("'x' * 10**9"), "not a number"),
        (with_formula("().__class__"), "not allowed"),
        (with_formula("open(a)"), "'open' is not a variable"),
        (with_formula("[a for a in (1, 2)]"), "not allowed"),
        (with_formula("a") + "    owner: nobody", "neither a variable nor an agent"),
    ],
)
def test_bad_files_are_explained(text, complaint, write):
    with pytest.raises(InputError, match=r"bad\.yaml.*" + complaint):
        motekit.load(write("bad.yaml", text))


def test_python_files_run_only_when_allowed(write):
    write("mine.py", "def cost(x): return 5 - x")
    path = write("p.yaml", with_formula("source.cost(a)") + "    source: mine.py\n")
    with pytest.raises(InputError, match="--allow-code"):
        motekit.load(path)
    assert motekit.solve(motekit.load(path, allow_code=True)).cost == 3
