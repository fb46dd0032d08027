"""The random graphs under the benchmark families."""

import math
import random
from itertools import combinations

Edges = list[tuple[int, int]]


def poisson_disk(count: int, dice: random.Random) -> list[tuple[float, float]]:
    """Points at least 1 apart, in a square that they nearly fill."""
    side = math.sqrt(count / 0.6) + 1  # random packing jams at about 0.7 points a unit square
    cells: dict[tuple[int, int], list[tuple[float, float]]] = {}
    points: list[tuple[float, float]] = []
    while len(points) < count:
        point = dice.uniform(0, side), dice.uniform(0, side)
        column, row = int(point[0]), int(point[1])
        near = (cells.get((column + i, row + j), ()) for i in (-1, 0, 1) for j in (-1, 0, 1))
        if all(math.dist(point, other) >= 1 for cell in near for other in cell):
            cells.setdefault((column, row), []).append(point)
            points.append(point)
    return points


def delaunay(points: list[tuple[float, float]]) -> Edges:
    from scipy.spatial import Delaunay

    triangles = Delaunay(points).simplices.tolist() if len(points) > 2 else [range(len(points))]
    return sorted({edge for triangle in triangles for edge in combinations(sorted(triangle), 2)})


def scale_free(count: int, clique: int, attachments: int, dice: random.Random) -> Edges:
    """A clique, then nodes that each attach to a few others in proportion to their degree."""
    import networkx as nx

    graph = nx.complete_graph(min(count, clique))
    if count > clique:
        graph = nx.barabasi_albert_graph(count, attachments, seed=dice, initial_graph=graph)
    return sorted(graph.edges)


def with_density(count: int, density: float, dice: random.Random) -> Edges:
    """That share of all pairs, chosen at random."""
    import networkx as nx

    return sorted(
        nx.gnm_random_graph(count, round(density * count * (count - 1) / 2), seed=dice).edges
    )


def grid(count: int) -> Edges:
    """A square, filled row by row."""
    width = math.ceil(math.sqrt(count))
    across = [(node - 1, node) for node in range(count) if node % width]
    return sorted(across + [(node - width, node) for node in range(width, count)])


def small_world(count: int, shortcut_chance: float, dice: random.Random) -> Edges:
    """A ring, on which each node may add one shortcut."""
    starts = [node for node in range(count) if dice.random() < shortcut_chance]
    ring = [(node, (node + 1) % count) for node in range(count)]
    return _with_links(count, ring, starts, dice)


def random_links(count: int, each: int, dice: random.Random) -> Edges:
    return _with_links(count, [], list(range(count)) * each, dice)


def _with_links(count: int, edges: Edges, starts: list[int], dice: random.Random) -> Edges:
    """Link each start to a random node that is not yet its neighbour, if there is one."""
    linked = [{node} for node in range(count)]
    for a, b in edges:
        linked[a].add(b)
        linked[b].add(a)
    for start in starts:
        end = start
        while end in linked[start] and len(linked[start]) < count:
            end = dice.randrange(count)
        linked[start].add(end)
        linked[end].add(start)
    return [(a, b) for a in range(count) for b in sorted(linked[a]) if a < b]
