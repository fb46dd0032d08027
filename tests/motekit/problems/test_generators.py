import math
from collections import Counter

import networkx as nx
import pytest

import motekit
from motekit.missions.families import generate


def graph_of(problem):
    return nx.Graph(c.scope for c in problem.constraints if len(c.scope) == 2)


def test_colouring_is_a_triangulation_of_500_nodes():
    graph = graph_of(generate("colouring", 0))
    assert len(graph) == 500
    assert graph.number_of_edges() == pytest.approx(1470, abs=15)
    assert nx.is_planar(graph)


def test_asymmetric_has_805_edges_with_a_table_on_each_side():
    problem = generate("asymmetric", 0)
    assert (len(graph_of(problem)), graph_of(problem).number_of_edges()) == (200, 805)
    assert len({(c.owner, frozenset(c.scope)) for c in problem.constraints}) == 1610
    costs = Counter(cost for c in problem.constraints for cost in c.costs)
    assert sorted(costs) == list(range(101))
    assert costs[0] / costs.total() == pytest.approx(0.35, abs=0.005)


def test_sensor_has_the_papers_shape_and_hard_limits_that_cocoa_keeps():
    problem = generate("sensor", 0)
    assert nx.density(graph_of(problem)) == pytest.approx(0.17, abs=0.002)
    assert [round(1 / s) for s in problem.variables[0].values] == list(range(11, 0, -1))
    assert any(math.inf in c.costs for c in problem.constraints)
    assert motekit.solve(problem, algo="cocoa").violations == 0


@pytest.mark.parametrize(
    ("kind", "nodes", "edges", "least_degree"),
    [
        ("ising-small-world", 1000, pytest.approx(1300, abs=50), 2),
        ("ising-grid", 49, 84, 2),
        ("ising", 25, 40, 2),
        ("ising-random", 40, 120, 3),
    ],
)
def test_the_ising_graphs(kind, nodes, edges, least_degree):
    graph = graph_of(generate(kind, 0, nodes))
    assert (len(graph), graph.number_of_edges()) == (nodes, edges)
    assert min(degree for _, degree in graph.degree) == least_degree
    for few in range(2, 12):
        assert nx.is_connected(graph := graph_of(generate(kind, 0, few)))
        assert (len(graph), nx.number_of_selfloops(graph)) == (few, 0)


def test_ising_rewards_are_signed_weights():
    problem = generate("ising-random", 0, 300)
    assert problem.maximise
    for arity, signs, limit in ((1, (1, -1), 0.05), (2, (1, -1, -1, 1), 1.6)):
        tables = [c.costs for c in problem.constraints if len(c.scope) == arity]
        assert all(table == [sign * table[0] for sign in signs] for table in tables)
        weights = sorted(table[0] for table in tables)
        assert [weights[0], weights[-1]] == pytest.approx([-limit, limit], rel=0.03)
