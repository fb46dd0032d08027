"""Graph colouring, asymmetric tables and Ising spins."""

import random

from motekit.problems.generators import graphs
from motekit.problems.model import Constraint, Problem, Value, Variable


def colouring(seed: int, nodes: int = 500) -> Problem:
    """Three colours on a Delaunay triangulation; a clash costs 1."""
    edges = graphs.delaunay(graphs.poisson_disk(nodes, random.Random(f"{seed} colouring")))
    clash = [int(a == b) for a in range(3) for b in range(3)]
    constraints = [Constraint(f"c{a}_{b}", (a, b), clash) for a, b in edges]
    return Problem(f"colouring, seed {seed}", _variables(nodes, ("R", "G", "B")), constraints)


def asymmetric(seed: int, nodes: int = 200) -> Problem:
    """A scale-free graph on which each side of an edge owns a random table."""
    dice = random.Random(f"{seed} asymmetric")
    constraints = []
    for edge in graphs.scale_free(nodes, clique=10, attachments=4, dice=dice):
        for a, b in (edge, edge[::-1]):
            costs = [0 if dice.random() < 0.35 else dice.randint(1, 100) for _ in range(100)]
            constraints.append(Constraint(f"c{a}_{b}", (a, b), costs, f"a{a}", a))
    return Problem(f"asymmetric, seed {seed}", _variables(nodes, tuple(range(10))), constraints)


def ising_small_world(seed: int, nodes: int = 40) -> Problem:
    """Ising spins on a ring with a few shortcuts."""
    dice = random.Random(f"{seed} ising-small-world")
    edges = graphs.small_world(nodes, shortcut_chance=0.3, dice=dice)
    return _ising(f"Ising small world, seed {seed}", nodes, edges, dice)


def ising_grid(seed: int, nodes: int = 49) -> Problem:
    """Ising spins on a square grid. `ising` is short for it."""
    dice = random.Random(f"{seed} ising-grid")
    return _ising(f"Ising grid, seed {seed}", nodes, graphs.grid(nodes), dice)


def ising_random(seed: int, nodes: int = 40) -> Problem:
    """Ising spins with three random links for each."""
    dice = random.Random(f"{seed} ising-random")
    edges = graphs.random_links(nodes, each=3, dice=dice)
    return _ising(f"Ising random network, seed {seed}", nodes, edges, dice)


def _ising(name: str, count: int, edges: graphs.Edges, dice: random.Random) -> Problem:
    def weight(limit: float) -> float:
        return round(dice.uniform(-limit, limit), 4)  # so that nodes see it unrounded

    constraints = []
    for a in range(count):
        field = weight(0.05)
        constraints.append(Constraint(f"c{a}", (a,), [field, -field]))
    for a, b in edges:
        bond = weight(1.6)
        constraints.append(Constraint(f"c{a}_{b}", (a, b), [bond, -bond, -bond, bond]))
    return Problem(name, _variables(count, (0, 1)), constraints, maximise=True)


def _variables(count: int, values: tuple[Value, ...]) -> list[Variable]:
    return [Variable(f"v{i}", values, f"a{i}") for i in range(count)]
