import math
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

import motekit
from bench.hush_figures import Case, measure
from firmware_py.algorithms.broadcast.hush import Hush
from motekit import Faults
from motekit.missions.families import generate
from motekit.problems.model import Constraint, Problem, Variable
from support import SMALL_BOX, awkward_problem, colouring, graph_problem, ring


def can_improve(problem, assignment):
    """By trying every change of one variable. Where constraints break, only their number counts."""

    def score(values):
        cost, broken = problem.evaluate(values)
        return (broken, 0) if broken else (0, -cost if problem.maximise else cost)

    changes = ({v.name: value} for v in problem.variables for value in v.values)
    return any(score(assignment | change) < score(assignment) for change in changes)


def with_hard_limits(seed):
    """Owned tables of two and three variables, a twentieth of whose entries are forbidden."""
    dice = random.Random(seed)
    variables = [Variable(f"v{i}", (0, 1, 2, 3), f"a{i}") for i in range(10)]
    constraints = []
    for number in range(14):
        scope = tuple(dice.sample(range(10), 2 + number % 2))
        costs = dice.choices([*range(19), math.inf], k=4 ** len(scope))
        constraints.append(Constraint(f"c{number}", scope, costs, f"a{scope[0]}"))
    return Problem("limits", variables, constraints)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "most_cost", "most_frames"),
    [
        (Case("colouring", "ideal"), 125, 1000),
        (Case("colouring", "ieee802154", 0.1), 129, 3000),
        (Case("asymmetric", "ieee802154"), 23_500, 3000),
    ],
)
def test_cost_and_frames_on_the_cocoa_papers_families(case, most_cost, most_frames):
    figures = measure("hush", range(10), case)
    assert figures.cost <= most_cost
    assert figures.frames <= most_frames


@pytest.mark.slow
@pytest.mark.parametrize("net", ["ieee802154", "ieee802154-lpl"])
def test_it_takes_a_fifth_of_cocoas_joules(net):
    case = Case("colouring", net, 0.1)
    hush, cocoa = (measure(algo, range(1), case) for algo in ("hush", "cocoa"))
    assert hush.energy_j <= cocoa.energy_j / 5


def test_without_loss_no_single_change_improves_the_answer():
    for seed in range(200):
        problem = awkward_problem(seed) if seed % 4 else with_hard_limits(seed)
        assert not can_improve(problem, motekit.solve(problem, seed=seed).assignment), seed


def test_with_hard_constraints_that_holds_under_loss_too():
    faults = Faults(loss=0.3, duplicate=0.2, corrupt=0.05, delay_s=0.02)
    for seed in range(25):
        problem = with_hard_limits(seed)
        result = motekit.solve(problem, net="ieee802154", faults=faults, seed=seed)
        assert result.lost == []
        assert not can_improve(problem, result.assignment), seed


def test_a_tree_takes_one_frame_for_each_node():
    for seed in range(10):
        problem = colouring(25, nx.random_labeled_tree(25, seed=seed).edges)
        result = motekit.solve(problem, seed=seed)
        assert (result.cost, result.frames) == (0, 25)


def test_the_greater_regret_decides_first():
    # Both want 0, and must differ. Whichever goes second has to give way, and stay there.
    variables = [Variable(f"v{i}", (0, 1), f"a{i}") for i in range(12)]
    for keen, mild in ((10, 11), (11, 10)):
        constraints = [
            Constraint("differ", (10, 11), [1000, 0, 0, 1000]),
            Constraint("keen", (keen,), [0, 900]),
            Constraint("mild", (mild,), [0, 20]),
            Constraint("tie", (0, 1), [0] * 4),
            *(Constraint(f"c{i}", (i, i + 1), [0] * 4) for i in range(1, 10)),
        ]
        problem = Problem("rivals", variables, constraints)
        assert {motekit.solve(problem, seed=seed).cost for seed in range(10)} == {20}


def test_a_broken_hard_constraint_is_passed_on_until_it_vanishes():
    edges = [c.scope for c in generate("colouring", 1, 40).constraints]
    problem = graph_problem(40, edges, lambda a, b: math.inf if a == b else a + b, 4)

    def broken(sideways):
        params = {"sideways": sideways}
        return sum(motekit.solve(problem, params=params, seed=s).violations for s in range(6))

    assert broken(10) < broken(0) / 2


@pytest.mark.parametrize("means", [True, False])
def test_it_reveals_a_mean_and_one_row_for_each_value_taken(means, monkeypatch):
    table = [0, *random.Random(1).sample(range(1, 1000), 24)]
    variables = [Variable(f"v{i}", tuple(range(5)), f"a{i}") for i in range(2)]
    problem = Problem("secret", variables, [Constraint("c", (0, 1), table, "a0")])
    said, announce = [], Hush.announce

    def eavesdrop(agent, to, message):
        said.extend((message[1], entry[3:]) for entry in message[4:] if agent.id == 0)
        announce(agent, to, message)

    monkeypatch.setattr(Hush, "announce", eavesdrop)
    motekit.solve(problem, params={"means": means})
    rows = {value: tuple(table[5 * value : 5 * value + 5]) for value in range(5)}
    rows[None] = tuple(sum(table[column::5]) // 5 for column in range(5))
    assert said == [(value, rows[value]) for value, _ in said]
    assert (said[0][0] is None) == means
    assert len(said) <= 3


def test_rows_too_long_for_a_frame_still_arrive():
    variables = [Variable(f"v{i}", tuple(range(150)), f"a{i}") for i in range(2)]
    costs = [200 + abs(b - 77) for _ in range(150) for b in range(150)]
    problem = Problem("long", variables, [Constraint("c", (0, 1), costs, "a0")])
    assert motekit.solve(problem, net="ieee802154", faults=Faults(loss=0.2)).assignment["v1"] == 77


def test_neighbours_beyond_earshot_settle_through_relays():
    positions_m = {f"a{i}": (25.0 * i, 0.0, 0.0) for i in range(8)}
    problem = replace(colouring(8, [(0, 7), (7, 3), (3, 0), (0, 1)]), positions_m=positions_m)
    assert {motekit.solve(problem, net="ieee802154", seed=s).cost for s in range(5)} == {0}


def test_a_node_that_reboots_before_finishing_joins_in_again():
    problem = graph_problem(5, combinations(range(5), 2), lambda a, b: math.inf if a == b else 0, 5)
    for step in range(8):
        faults = Faults(reboot=[("a2", 0.01 * step)])
        result = motekit.solve(problem, net="ieee802154", faults=faults, seed=step)
        assert (result.violations, result.lost) == (0, [])


@pytest.mark.parametrize("loss", [0.7, 1])
def test_it_ends_on_a_hopeless_link(loss):
    result = motekit.solve(colouring(8, ring(8)), net="ieee802154", faults=Faults(loss=loss))
    assert result.status == "finished"
    assert None not in result.assignment.values()


def test_a_slow_link_is_not_jammed_by_repairs():
    problem = generate("colouring", 0, 20)
    hasty = motekit.solve(problem, net="serial", params={"patience": 0.5}, timeout_s=60)
    assert hasty.frames < 4 * motekit.solve(problem, algo="cocoa", net="serial").frames


def voyage(events, **changes):
    return motekit.run(overrides=SMALL_BOX | {"events": events} | changes)


@pytest.mark.slow
def test_after_a_death_only_the_neighbourhood_negotiates():
    long_box = {"layout.nodes": 40, "layout.size_m": [20, 2, 2], "sharing.neighbours": 4}
    quiet = voyage([], **long_box)
    result = voyage([{"kind": "node_death", "day": 5, "node": "20"}], **long_box)
    mourners = next(node["neighbours"] for node in result.nodes if node["name"] == "20")
    _, repair = result.mission["negotiations"]
    assert (repair["reason"], result.mission["lasts"]) == ("node lost", True)
    assert repair["decided"] >= len(mourners)
    pairs = zip(quiet.nodes, result.nodes, strict=True)
    spoke = {after["name"] for before, after in pairs if after["messages"] != before["messages"]}
    assert set(mourners) <= spoke
    assert len(spoke) < 20


def test_a_reboot_and_a_healed_partition_are_repaired():
    cut = {"kind": "partition", "day": 20, "hours": 2, "nodes": ["1", "2"]}
    result = voyage([{"kind": "reboot", "day": 5}, cut])
    days = [round(each["start_s"] / 86_400, 1) for each in result.mission["negotiations"]]
    assert days == [0, 5, 20, 20.1]
    assert result.mission["lasts"]
    assert max(node["final_period_s"] for node in result.nodes) <= 30  # nobody is left at 600


@pytest.mark.parametrize(("key", "value"), [("patience", 0.1), ("sideways", -1), ("means", 2)])
def test_a_bad_parameter_is_named(key, value):
    with pytest.raises(motekit.InputError, match=key):
        motekit.solve(colouring(2, [(0, 1)]), params={key: value})
