import math
import random
from itertools import combinations
from types import SimpleNamespace

import pytest

import motekit
from bench.hdpop_sizes import PAPER, largest_util, placement
from bench.radar_grids import highs_optimum
from firmware_py.algorithms.shared.pseudo_tree import PseudoTree
from motekit.missions.families import generate
from motekit.problems.model import Constraint, Problem, Variable
from support import colouring, graph_problem, optimum, ring

both = pytest.mark.parametrize("algo", ["dpop", "hdpop"])


def clique(count):
    return list(combinations(range(count), 2))


def apart(count, edges, values):
    return graph_problem(count, edges, lambda a, b: math.inf if a == b else a * b, values)


def pseudo_tree(count, edges):
    graph = {v: (4, tuple(a + b - v for a, b in edges if v in (a, b))) for v in range(count)}
    tree = PseudoTree(graph, SimpleNamespace(operations=0))
    list(tree.build())
    return tree


def test_every_edge_joins_a_variable_to_an_ancestor():
    for seed in range(30):
        dice = random.Random(seed)
        edges = sorted({*ring(14)[:-1], *dice.sample(clique(14), dice.randint(0, 40))})
        tree = pseudo_tree(14, edges)
        above = {}
        for variable in tree.order:
            parent = tree.separators[variable][-1:]
            above[variable] = [*above[parent[0]], *parent] if parent else []
            assert set(tree.separators[variable]) <= set(above[variable])
        assert all(a in tree.separators[b] or b in tree.separators[a] for a, b in edges)


def test_a_long_mesh_is_swept_at_its_treewidth_however_it_is_numbered():
    cells = [(x, y) for x in range(20) for y in range(8)]
    random.Random(1).shuffle(cells)
    edges = [(a, b) for a, b in clique(160) if math.dist(cells[a], cells[b]) < 1.5]
    assert max(map(len, pseudo_tree(160, edges).separators.values())) <= 10  # its treewidth is 9


@both
def test_a_long_chain_takes_six_messages_an_edge(algo):
    result = motekit.solve(colouring(1200, ring(1200)[:-1], 2), algo=algo)
    assert (result.status, result.cost) == ("optimal", 0)
    assert result.messages == 1199 * (2 + 4)  # the wave each way; report, parcel, UTIL and VALUE


@both
def test_a_radar_grid_has_the_optimum_of_an_integer_program(algo):
    problem = generate("radar", 1, 64 if algo == "dpop" else 32)
    result = motekit.solve(problem, algo=algo)
    assert (result.status, result.cost) == ("optimal", highs_optimum(problem))


@both
def test_tables_cross_a_lossy_radio_in_many_frames(algo):
    problem = placement(4, 7, 0)
    result = motekit.solve(problem, algo=algo, net="ieee802154", faults=motekit.Faults(loss=0.2))
    assert (result.status, result.cost, result.lost) == ("optimal", optimum(problem), [])


def test_a_node_that_computes_for_seconds_is_not_taken_for_dead():
    problem = colouring(9, clique(9), 3)
    result = motekit.solve(problem, algo="dpop", net="ieee802154")
    assert (result.status, result.cost, result.lost) == ("optimal", 9, [])
    assert result.sim_time_s > result.nccc * 25e-6 > 1  # the board's time for a check


@pytest.mark.parametrize(("servers", "services"), [(5, 5), (5, 10), (6, 6), (7, 7)])
def test_a_diagram_holds_only_the_permutations_and_one_node_for_each_subset(servers, services):
    size, _ = largest_util(placement(servers, services, 0), "hdpop")
    assert size.costs == math.perm(services, servers - 1)
    assert size.edges == sum(math.comb(services, k) * (services - k) for k in range(servers - 1))
    assert size.costs + size.edges <= PAPER[servers, services]


def test_hdpop_solves_what_dpop_has_no_room_for():
    problem, options = apart(7, clique(7), 7), {"params": {"memory_kb": 256}}
    assert "117,649 entries" in motekit.solve(problem, algo="dpop", **options).error
    result = motekit.solve(problem, algo="hdpop", **options)
    assert (result.status, result.cost) == ("optimal", sum(a * b for a, b in clique(7)))


@both
def test_a_table_too_big_is_refused_before_any_is_built(algo):
    result = motekit.solve(colouring(13, clique(13), 10), algo=algo)
    assert result.status == "failed"
    assert "1,000,000,000,000 entries" in result.error and "afb-bj" in result.error
    assert result.checks < 20_000
    assert None not in result.assignment.values()


def test_hdpop_refuses_soon_where_hard_constraints_prune_too_little():
    result = motekit.solve(apart(10, clique(10), 20), algo="hdpop")
    assert result.status == "failed" and "entries" in result.error
    assert result.checks < 200_000


def test_the_limit_is_the_boards():
    problem = colouring(8, clique(8), 4)
    assert (
        "has 4,096 bytes"
        in motekit.solve(problem, algo="dpop", net="ieee802154", board="tmote").error
    )
    assert motekit.solve(problem, algo="dpop", net="ieee802154").status == "optimal"


def test_dpop_breaks_as_few_hard_constraints_as_it_must():
    result = motekit.solve(apart(6, clique(6), 3), algo="dpop")
    assert (result.status, result.violations) == ("infeasible", 3)


@both
def test_many_broken_constraints_on_huge_costs_do_not_overflow(algo):
    variables = [Variable(f"v{i}", (0, 1), f"a{i}") for i in range(2)]
    constraints = [Constraint(f"c{i}", (0, 1), [0, 10**15, math.inf, 1]) for i in range(900)]
    result = motekit.solve(Problem("huge", variables, constraints), algo=algo)
    assert (result.status, result.cost) == ("optimal", 0)
