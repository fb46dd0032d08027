"""The trees that the asynchronous searches use, checked with networkx."""

from types import SimpleNamespace

import networkx as nx
import pytest

from firmware_py.algorithms.asynchronous._search_tree import ORDERS, SearchTree


def built(graph, order, is_chain=False, sizes=None):
    described = {v: ((sizes or {}).get(v, 3), tuple(graph[v])) for v in graph}
    tree = SearchTree(described, SimpleNamespace(operations=0))
    list(tree.build(order, is_chain))
    return tree


@pytest.mark.parametrize("is_chain", [False, True])
@pytest.mark.parametrize("order", ORDERS)
def test_neighbours_share_a_branch_and_separators_cut_off_subtrees(order, is_chain):
    for seed in range(10):
        graph = nx.connected_watts_strogatz_graph(20, 2 + seed % 3, 0.4, seed=seed)
        tree = built(graph, order, is_chain)
        arcs = nx.DiGraph((tree.parent[v], v) for v in tree.order[1:])
        assert sorted(tree.order) == sorted(graph) and nx.is_arborescence(arcs)
        for at, variable in enumerate(tree.order[1:], 1):
            subtree = nx.descendants(arcs, variable) | {variable}
            separator = nx.node_boundary(graph, subtree) | {tree.parent[variable]}
            assert separator <= nx.ancestors(arcs, variable)
            assert tree.separator[variable] == sorted(separator, key=tree.order.index)
            assert set(tree.order[at : at + len(subtree)]) == subtree
        if is_chain:
            assert max(tree.depth.values()) == 19
        elif order != "small-tree":
            assert all(graph.has_edge(*arc) for arc in arcs.edges)


def test_a_small_tree_folds_a_path():
    path = nx.path_graph(127)
    assert max(built(path, "small-tree").depth.values()) <= 12  # twice the least possible
    assert max(built(path, "degree").depth.values()) >= 63


def test_depth_first_trees_start_at_most_neighbours_or_at_fewest_values():
    star = nx.star_graph(4)
    assert built(star, "degree", sizes={3: 2}).order[0] == 0
    assert built(star, "domain", sizes={3: 2}).order[:2] == [3, 0]
