import math
from collections import Counter

import networkx as nx
import pytest

import motekit
from motekit.generators import generate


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
    assert motekit.solve(problem).violations == 0
