"""IDIBT's links and static delegation, against the paper's listing."""

from itertools import combinations
from unittest import mock

import networkx as nx
import pytest

import motekit
from firmware_py.algorithms.satisfaction.idibt import Idibt
from motekit.problems.generators.discsp import discsp


def links(problem, delegation):
    """Who tells whom of which variable, as the agents are set up."""
    with mock.patch.object(Idibt, "set_out", autospec=True, side_effect=Idibt.set_out) as set_out:
        motekit.solve(problem, algo="idibt", params={"delegation": delegation})
    return {
        (agent.id, child, variable)
        for agent in (call.args[0] for call in set_out.call_args_list)
        for child, known in agent.known_to.items()
        for variable in known
    }


def algorithm_1(graph, agent):
    """Each child, and who sends it the agent's decisions."""
    lengths, senders = {}, {}
    for child in nx.topological_sort(graph.subgraph(graph[agent])):
        between = [other for other in lengths if graph.has_edge(other, child)]
        senders[child] = max(between, key=lengths.get, default=agent)
        lengths[child] = lengths.get(senders[child], 0) + 1
    return senders


@pytest.mark.parametrize("seed", range(8))
def test_parents_are_linked_and_delegates_are_algorithm_1s(seed):
    problem = discsp(seed, 14, 2, 0.25, 0.05)
    graph = nx.DiGraph(link[:2] for link in links(problem, False))
    linked = graph.to_undirected()
    assert all(linked.has_edge(*constraint.scope) for constraint in problem.constraints)
    for child in graph:
        assert all(linked.has_edge(*pair) for pair in combinations(graph.pred[child], 2))
    assert links(problem, True) == {
        (sender, child, agent)
        for agent in graph
        for child, sender in algorithm_1(graph, agent).items()
    }
