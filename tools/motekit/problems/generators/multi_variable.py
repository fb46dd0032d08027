"""The MVA paper's random graphs, in which each agent has several variables."""

import random
from itertools import combinations

from motekit.files.errors import InputError
from motekit.problems.generators import graphs
from motekit.problems.model import FORBIDDEN, Constraint, Problem, Variable

_VALUES = tuple(range(4))
_MOST_ARITY = 5  # a larger clique becomes several tables
_MOST_NODES = 50  # 40 % of all interface pairs are linked, and cliques multiply


def multi_variable(
    seed: int,
    nodes: int = 4,
    variables_each: int = 6,
    interface_each: int = 2,
    local_density: float = 0.6,
    global_density: float = 0.4,
    tightness: float = 0.4,
) -> Problem:
    """Agents of six variables, two of them linked to other agents; a table on each clique."""
    if not 1 <= nodes <= _MOST_NODES:
        raise InputError(f"This family has from 1 to {_MOST_NODES} nodes, not {nodes}.")
    dice = random.Random(f"{seed} multi-variable")
    firsts = range(0, nodes * variables_each, variables_each)
    edges = [
        (first + a, first + b)
        for first in firsts
        for a, b in graphs.with_density(variables_each, local_density, dice)
    ]
    interface = [first + at for first in firsts for at in range(interface_each)]
    pairs = [p for p in combinations(interface, 2) if len({v // variables_each for v in p}) == 2]
    across = dice.sample(pairs, round(global_density * len(pairs)))
    for variable in interface if pairs else ():
        if not any(variable in pair for pair in across):
            across.append(dice.choice([pair for pair in pairs if variable in pair]))
    constraints = []
    for scope in _cliques(edges + across):
        costs = [
            FORBIDDEN if dice.random() < tightness else dice.randint(1, 1000)
            for _ in range(len(_VALUES) ** len(scope))
        ]
        constraints.append(Constraint("c" + "_".join(map(str, scope)), scope, costs))
    variables = [
        Variable(f"v{v}", _VALUES, f"a{v // variables_each}") for v in range(nodes * variables_each)
    ]
    return Problem(f"multi-variable, seed {seed}", variables, constraints)


def _cliques(edges: graphs.Edges) -> list[tuple[int, ...]]:
    """Every edge is in exactly one. The largest are taken first."""
    import networkx as nx

    graph, found = nx.Graph(edges), []
    for arity in range(_MOST_ARITY, 1, -1):
        maximal = (sorted(clique) for clique in nx.find_cliques(graph))
        for scope in sorted({part for clique in maximal for part in combinations(clique, arity)}):
            if all(graph.has_edge(*pair) for pair in combinations(scope, 2)):
                graph.remove_edges_from(combinations(scope, 2))
                found.append(scope)
    return found
