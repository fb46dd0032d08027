"""Whole runs under each decomposition."""

import random
import sys
from itertools import combinations, product

import pytest

import motekit
from bench.mva_messages import measure
from bench.tape import play, recording
from firmware_py.multivariable.dfbnb import Dfbnb
from motekit.core.provisioning import layouts
from motekit.core.provisioning.algorithms import choose
from motekit.problems.generators.multi_variable import multi_variable
from motekit.problems.model import Constraint, Problem, Variable
from motekit.problems.pydcop_writer import dump
from support import awkward_problem, optimum

LAZY, EAGER = {"decomposition": "mva-lazy"}, {"decomposition": "mva-eager"}
COMPILED = {"decomposition": "compilation"}
NUMPY, GIBBS = EAGER | {"local_solver": "numpy"}, LAZY | {"local_solver": "gibbs"}
EXACT = [COMPILED, LAZY, EAGER, NUMPY]

RELAY = """
from firmware_py import Algorithm

class Relay(Algorithm):
    talks_to_all = True

    def on_start(self):
        if self.id == 0:
            self.on_message(0, ())

    def on_message(self, sender, message):
        self.value = self.best_values(self.costs(dict(enumerate(message))))[0]
        if self.id + 1 < self.variable_count:
            self.send(self.id + 1, message + (self.value,))
        self.finish()
"""


def name(params):
    return "-".join(params.values())


def lopsided(hidden, interface):
    """Node a has a clique of hidden variables. Node b has one variable, and little to do."""
    dice, last = random.Random(1), hidden + interface
    edges = list(combinations(range(interface, last), 2))
    edges += [(v, to) for v in range(interface) for to in (dice.randrange(interface, last), last)]
    variables = [Variable(f"v{v}", (0, 1, 2, 3), "ab"[v == last]) for v in range(last + 1)]
    tables = [Constraint(f"c{edge}", edge, dice.choices(range(1000), k=16)) for edge in edges]
    return Problem("lopsided", variables, tables)


@pytest.mark.parametrize("params", EXACT, ids=name)
def test_the_papers_example(params):
    """Tables are chosen so that the MVA tables are its Figure 5's. Its trace ends on 12."""
    variables = [Variable(f"x{i}", (0, 1), f"a{i // 3}") for i in range(5)]
    tables = {
        (0, 3): [7, 10, 2, 3],
        (0, 1): [12, 10, 9, 2],
        (0, 2): [4, 9, 8, 2],
        (1, 2): [7, 7, 5, 3],
        (3, 4): [7, 10, 2, 3],
    }
    problem = Problem("example", variables, [Constraint(str(s), s, t) for s, t in tables.items()])
    result = motekit.solve(problem, algo="afb", params=params)
    assert (result.status, result.cost, result.internal_messages) == ("optimal", 12, 0)
    assert list(result.assignment.values()) == [1, 1, 1, 1, 0]
    apart = motekit.solve(problem, algo="afb")
    assert apart.internal_messages > 0
    assert result.messages < apart.messages
    assert params.items() <= result.settings["params"].items()


@pytest.mark.parametrize("most_rows", [1024, 2])
@pytest.mark.parametrize("params", EXACT, ids=name)
def test_a_proof_under_a_decomposition_holds_for_the_problem(params, most_rows, monkeypatch):
    monkeypatch.setattr(layouts, "MOST_JOINED_ROWS", most_rows)
    noted = 0
    for seed in range(1000, 1020):
        problem = awkward_problem(seed)
        result = motekit.solve(problem, algo=("dpop", "afb-bj")[seed % 2], params=params)
        if result.status == "infeasible":
            with pytest.raises(ValueError, match="empty"):
                optimum(problem)
        else:
            assert (result.status, result.cost) == ("optimal", optimum(problem))
        apart = any("keeps its own agent" in note for note in result.notes)
        assert apart or result.internal_messages == 0
        noted += apart
    assert bool(noted) == (most_rows == 2 and params != COMPILED)


@pytest.mark.parametrize(
    ("algo", "own"),
    [("hush", {}), ("cocoa", {}), ("maxsum", {"cycles": 3}), ("mgm", {"start": "cocoa"})],
)
@pytest.mark.parametrize("params", [LAZY, EAGER], ids=name)
def test_whatever_the_algorithm_no_hidden_variable_can_gain(algo, own, params):
    problem = multi_variable(3, 3, variables_each=4, tightness=0)
    result = motekit.solve(problem, algo=algo, params=params | own)
    assert (result.status, result.internal_messages) == ("finished", 0)
    for first, values in product((2, 6, 10), product(range(4), repeat=2)):
        changed = dict(zip((f"v{first}", f"v{first + 1}"), values, strict=True))
        assert problem.evaluate(result.assignment | changed)[0] >= result.cost


@pytest.mark.parametrize("params", [COMPILED, LAZY, GIBBS], ids=name)
def test_a_users_algorithm_sees_one_agent_for_each_node(params, write):
    problem = multi_variable(1, 4, variables_each=3, interface_each=1, tightness=0)
    result = motekit.solve(problem, algo=write("relay.py", RELAY), params=params)
    assert (result.status, result.messages, result.internal_messages) == ("finished", 3, 0)
    assert None not in result.assignment.values()


def test_nothing_is_proved_from_gibbs_rows():
    for tightness in (0, 1):
        problem = multi_variable(0, 2, variables_each=3, interface_each=1, tightness=tightness)
        result = motekit.solve(problem, algo="dpop", params=GIBBS)
        assert (result.status, result.bound) == ("finished", None)
        assert "proves nothing" in result.notes[-1]


def test_a_search_that_prunes_solves_fewer_lazy_rows(monkeypatch):
    solved, search = [], Dfbnb.search
    monkeypatch.setattr(Dfbnb, "search", lambda *both: solved.append(both) or search(*both))
    problem = multi_variable(0, 2, variables_each=6, interface_each=4)
    counts, costs = [], set()
    for params in (LAZY, EAGER):
        solved.clear()
        costs.add(motekit.solve(problem, algo="afb", params=params).bound)
        counts.append(len(set(solved)))
    assert counts[0] < counts[1]
    assert len(costs - {None}) == 1


def test_mva_saves_afb_most_of_its_messages():
    apart, folded = (
        measure("afb", d, (3, 4, 1), range(3), 60) for d in ("pseudo-agents", "mva-lazy")
    )
    assert [r.cost for r in apart] == [r.cost for r in folded]
    assert 5 * sum(r.messages for r in folded) < sum(r.messages for r in apart)


def test_a_node_that_is_busy_with_its_table_is_not_taken_for_dead():
    problem = lopsided(7, 5)
    lazy, eager = (
        motekit.solve(problem, algo="mgm", params=params, net="ieee802154")
        for params in (LAZY, EAGER)
    )
    assert min(lazy.sim_time_s, eager.sim_time_s) > 10
    assert (lazy.lost, eager.lost, lazy.cost) == ([], [], eager.cost)


@pytest.mark.parametrize("params", [LAZY, EAGER], ids=name)
def test_a_local_problem_that_is_too_hard_times_out_with_every_value_set(params):
    result = motekit.solve(lopsided(40, 1), algo="dsa", params=params, timeout_s=0.01)
    assert result.status == "timeout"
    assert None not in result.assignment.values()


@pytest.mark.parametrize("at_s", [0.05, 30])
def test_a_reboot_while_the_table_fills_or_after_the_end(at_s):
    problem, options = lopsided(4, 3), {"algo": "dpop", "params": EAGER, "net": "ieee802154"}
    result = motekit.solve(problem, faults=motekit.Faults(reboot=[("a", at_s)]), **options)
    assert (result.status, result.cost) == ("optimal", motekit.solve(problem, algo="dpop").cost)


@pytest.mark.parametrize(("params", "rows"), [(COMPILED, "65,536"), (EAGER, "1,024")], ids=str)
def test_a_table_that_cannot_fit_is_refused_with_its_size(params, rows):
    with pytest.raises(motekit.InputError, match=f"{rows} rows on node a.*1,024 bytes.*mva-lazy"):
        motekit.solve(lopsided(3, 5), params=params | {"memory_kb": 1})
    assert motekit.solve(lopsided(3, 5), params=LAZY | {"memory_kb": 1}).status == "finished"


def test_a_node_keeps_a_table_lazy_if_it_finds_no_room_for_it(monkeypatch):
    monkeypatch.setattr(layouts.Layouts, "check_fits", lambda *_: None)
    problem, small = lopsided(2, 5), {"memory_kb": 1}
    lazy, short = (motekit.solve(problem, params=params | small) for params in (LAZY, EAGER))
    assert (short.assignment, short.checks) == (lazy.assignment, lazy.checks)
    assert short.checks != motekit.solve(problem, params=EAGER).checks


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"decomposition": "mva"}, "Choose pseudo-agents, compilation, mva-lazy or mva-eager"),
        (LAZY | {"local_solver": "gpu"}, "Choose dfbnb, gibbs or numpy"),
        (LAZY | {"local_solver": "numpy"}, "Set decomposition=mva-eager"),
        (COMPILED | {"local_solver": "gibbs"}, "compilation has no local solver"),
        ({"memory_kb": 0}, "whole number"),
        ({"memory_kb": True}, "whole number"),
        ({"decompositon": "mva-lazy"}, "Did you mean 'decomposition'"),
    ],
)
def test_bad_parameters(params, message):
    with pytest.raises(motekit.InputError, match=message):
        choose("dsa", params)


def test_an_algorithms_own_parameter_keeps_its_name(write):
    source = RELAY.replace("talks_to_all = True", "params = {'decomposition': 'lu'}")
    choice = choose(str(write("mine.py", source)), {"Decomposition": "qr", "MEMORY_KB": 9})
    assert choice.params == {"decomposition": "qr", "memory_kb": 9}
    assert (choice.decomposition, choice.memory_kb) == ("pseudo-agents", 9)


def test_numpy_is_not_flashed(cli, write):
    write("p.yaml", dump(lopsided(2, 2)))
    flash = ("flash", "p.yaml", "--dry-run", "--param", "decomposition=mva-eager")
    assert cli(*flash).code == 0
    refused = cli(*flash, "--param", "local_solver=numpy")
    assert refused.code == 2
    assert "local_solver=dfbnb" in refused.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algo", "params"), [("dpop", EAGER), ("afb", LAZY), ("hush", GIBBS), ("cocoa", COMPILED)]
)
def test_micropython_sends_the_same_bytes(algo, params, micropython, tmp_path, monkeypatch):
    with recording() as tapes:
        problem, faults = multi_variable(2, 2, variables_each=4), motekit.Faults(loss=0.2)
        motekit.solve(problem, algo=algo, params=params, net="ieee802154", faults=faults)
        for seed in range(12):
            motekit.solve(awkward_problem(seed), algo=algo, params=params)
        monkeypatch.setattr(layouts, "MOST_JOINED_ROWS", 2)
        motekit.solve(problem, algo=algo, params=params)
    expected = [line for tape in tapes for line in tape.outputs]
    assert sum(line.startswith("transmit") for line in expected) > 20
    assert play(tapes, tmp_path) == expected


@pytest.mark.parametrize(
    "algo", ["hush", "cocoa", "mgm2", "maxsum", "dacsa", "hdpop", "afb-bj", "dgibbs"]
)
def test_a_lazy_row_fits_a_picos_stack(algo):
    deepest = depth = 0

    def count(frame, event, _):
        nonlocal deepest, depth
        if event in ("call", "return") and "firmware_py" in frame.f_code.co_filename:
            depth += 1 if event == "call" else -1
            deepest = max(deepest, depth)

    problem = multi_variable(0, 2, variables_each=2, interface_each=1, tightness=0)
    sys.setprofile(count)
    try:
        for params in (LAZY, GIBBS):
            motekit.solve(problem, algo=algo, params=params | {"memory_kb": 1}, net="ieee802154")
    finally:
        sys.setprofile(None)
    assert 10 < deepest <= 21
