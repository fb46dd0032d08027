"""The pipeline planning family, its example, and the bound that is worked out before a search."""

from collections import Counter

import pytest

import motekit
from motekit.problems.bounds.preprocessing import lower_bound
from motekit.problems.costs import to_integers
from motekit.problems.generators.pipelines import alternate, pipelines
from support import ROOT, awkward_problem, optimum


def preprocessed(problem):
    costs = to_integers(problem)
    return costs.in_file_units(lower_bound(problem, costs.tables))


@pytest.mark.parametrize(
    ("values", "first", "printed"),
    [
        (range(-3, 6), 0, [0, 1, -1, 2, -2, 3, -3, 4, 5]),
        (range(6, 10), 2, [6, 7, 8, 9]),
        (range(6, 10), 7, [7, 8, 6, 9]),
        (range(6, 10), 8, [8, 9, 7, 6]),
        (range(6, 10), 12, [9, 8, 7, 6]),
    ],
)
def test_the_alternating_order_is_the_papers(values, first, printed):
    assert alternate(values, first) == printed


def test_every_node_has_a_variable_for_each_product():
    for nodes in (*range(3, 30), 200):
        problem = pipelines(nodes, nodes, 3)
        assert list(Counter(v.agent for v in problem.variables).values()) == [3] * nodes
        assert max(len(c.scope) for c in problem.constraints) <= 5


def test_what_leaves_one_base_reaches_another_and_costs_a_tariff():
    problem = pipelines(1, 9, 1)
    plan = motekit.solve(problem, algo="dpop").assignment
    cost = problem.evaluate(plan)[0]
    assert 0 < cost < 1000
    for name in (name for name in plan if name.startswith("pipe")):
        source, target = (f"base{end}_diesel" for end in name[4:].split("_")[:2])
        values = {v.name: v.values for v in problem.variables}
        for step in (1, -1):
            moved = {name: plan[name] + step}
            stored = moved | {source: plan[source] - step, target: plan[target] + step}
            if moved[name] in values[name]:
                assert problem.evaluate(plan | moved)[0] > 2000  # both ends are out by a batch
            if all(value in values[key] for key, value in stored.items()):
                assert cost <= problem.evaluate(plan | stored)[0] < 1000


def test_the_value_order_leaves_the_optimum_alone():
    for seed in range(4):
        alternating, increasing = (pipelines(seed, 5, 1, order) for order in (True, False))
        assert all(list(v.values) == sorted(v.values) for v in increasing.variables)
        assert optimum(alternating) == optimum(increasing) < 1000


def test_the_preprocessing_never_passes_the_optimum():
    tight = 0
    for problem in map(awkward_problem, range(150)):
        if to_integers(problem).forbidden is None:
            gap = (optimum(problem) - preprocessed(problem)) * (-1 if problem.maximise else 1)
            assert gap >= 0
            tight += not gap
    assert tight > 20


def test_the_preprocessing_of_the_example_is_the_papers_sum_with_its_tariffs():
    # The least that each base must move, at half the cheapest tariff there.
    refinery, depot, harbour = 2 * 2 / 2, (2 + 2) * 2 / 2, 2 * 3 / 2
    assert preprocessed(motekit.load(ROOT / "scenarios/pipelines.yaml")) == (
        refinery + depot + harbour
    )


def test_the_example_and_the_generator_from_the_command_line(cli):
    cli("init", "pipelines")
    assert cli("solve", "pipelines.yaml", "--algo", "dpop", "--json").json["cost"] == 23
    made = cli("generate", "pipelines", "--nodes", "15", "--products", "3", "-o", "p.yaml")
    assert "45 variables" in made.out
    assert "synthetic" in motekit.load("p.yaml").name
    refused = cli("generate", "colouring", "--products", "2", "-o", "c.yaml")
    assert (refused.code, "is for pipelines" in refused.err) == (2, True)
