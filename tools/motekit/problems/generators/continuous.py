"""The families of the functional DCOP paper: random quadratic utilities on [-100, 100]."""

import random

from motekit.problems.continuous.function import Function
from motekit.problems.generators import graphs
from motekit.problems.model import Constraint, Interval, Problem, Variable

_INTERVAL = Interval(-100.0, 100.0)
_LARGEST_COEFFICIENT = 5
_DENSITY = 0.2


def quadratic_tree(seed: int, nodes: int = 50) -> Problem:
    """Continuous variables on a random tree, with a random quadratic utility on each edge."""
    import networkx as nx

    dice = random.Random(f"{seed} quadratic-tree")
    sequence = [dice.randrange(nodes) for _ in range(nodes - 2)]
    edges = sorted(nx.from_prufer_sequence(sequence).edges) if nodes > 1 else []
    return quadratic(f"quadratic tree, seed {seed}", nodes, edges, dice)


def quadratic_graph(seed: int, nodes: int = 20) -> Problem:
    """Continuous variables with random quadratic utilities between a fifth of all pairs."""
    dice = random.Random(f"{seed} quadratic-graph")
    edges = graphs.with_density(nodes, _DENSITY, dice)
    return quadratic(f"quadratic graph, seed {seed}", nodes, edges, dice)


def quadratic(name: str, count: int, edges: graphs.Edges, dice: random.Random) -> Problem:
    variables = [Variable(f"v{i}", _INTERVAL, f"a{i}") for i in range(count)]
    constraints = []
    for a, b in edges:
        terms = f"*v{a}**2", f"*v{a}", f"*v{b}**2", f"*v{b}", f"*v{a}*v{b}", ""
        weights = (dice.uniform(-_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT) for _ in terms)
        text = " + ".join(f"{w:.2f}{term}" for w, term in zip(weights, terms, strict=True))
        function = Function(text.replace("+ -", "- "), (variables[a], variables[b]), (), True)
        constraints.append(Constraint(f"c{a}_{b}", (a, b), (), function=function))
    return Problem(name, variables, constraints, maximise=True)
