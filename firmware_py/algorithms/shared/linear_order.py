"""The leader's choice of the order in which variables are assigned."""

from heapq import heappop, heappush

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from firmware_py.algorithms.shared.census import Graph


def linear_order(graph: "Graph") -> "Generator[None, None, list[int]]":
    """Next comes the variable with most neighbours already placed, so that costs show early.

    Ties go to the most neighbours, then the fewest values. One value is no choice, and goes first.
    """
    placed = dict.fromkeys(graph, 0)  # for each that is left, its neighbours in the order
    queue: list[tuple[bool, int, int, int, int]] = []
    order: list[int] = []
    changed = sorted(graph)
    while placed:
        for variable in changed:
            size, neighbours = graph[variable]
            heappush(queue, (size > 1, -placed[variable], -len(neighbours), size, variable))
            yield
        while queue[0][-1] not in placed:
            heappop(queue)
        order.append(queue[0][-1])
        del placed[order[-1]]
        changed = [variable for variable in graph[order[-1]][1] if variable in placed]
        for variable in changed:
            placed[variable] += 1
    return order
