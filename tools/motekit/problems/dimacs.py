"""Reading a DIMACS graph as a colouring problem, in which each clashing edge costs 1."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from motekit.files.errors import InputError, some
from motekit.files.limits import MAX_NODES, MAX_VALUES
from motekit.problems.model import Constraint, Problem, Variable
from motekit.problems.tables import Budget

_DEFAULT_COLOURS = 3
_HEADER = re.compile(r"p (?:edges?|col) (\d{1,18}) (\d{1,18})")
_EDGE = re.compile(r"e (\d{1,18}) (\d{1,18})")
_MENDS = {
    "p": "Write one line 'p edge VERTICES EDGES', before the edges.",
    "e": "Write 'e FROM TO', with no weight.",
    "n": "Vertex weights are not supported: delete them.",
}


def read(text: str, path: Path, colours: int | None) -> Problem:
    count, edges, notes = _graph(text, path)
    if colours is None:
        colours = _DEFAULT_COLOURS
        notes.append(
            f"A DIMACS file does not say how many colours there are, so there are {colours}. "
            "`solve` and `convert` take --colours N."
        )
    if type(colours) is not int or not 0 < colours <= MAX_VALUES:
        raise InputError(f"{path}: --colours should be a whole number from 1 to {MAX_VALUES}.")
    budget = Budget()
    for _ in edges:
        budget.spend((colours, colours), lambda message: InputError(f"{path}: {message}"))
    values = tuple(range(1, colours + 1))
    clash = [int(a == b) for a in values for b in values] if edges else []
    constraints = [
        Constraint(f"e{a}_{b}", *(((a - 1, b - 1), clash) if a != b else ((a - 1,), [1] * colours)))
        for a, b in edges
    ]
    if loops := [str(a) for a, b in edges if a == b]:
        notes.append(f"An edge from a vertex to itself always costs 1: see {some(loops)}.")
    variables = [Variable(f"v{i}", values, f"v{i}") for i in range(1, count + 1)]
    return Problem(path.stem, variables, constraints, source=str(path), notes=tuple(notes))


def _graph(text: str, path: Path) -> tuple[int, list[tuple[int, int]], list[str]]:
    """The number of vertices, each edge once, and any doubt."""
    count = declared = 0
    listed = []
    for number, written in enumerate(text.split("\n"), 1):
        line = " ".join(written.lower().split())
        error = partial(_error, path, number, written)
        if not line or line.startswith("c"):
            continue
        if not count and (header := _HEADER.fullmatch(line)):
            count, declared = int(header[1]), int(header[2])
            if not 0 < count <= MAX_NODES:
                raise error(f"A graph needs from 1 to {MAX_NODES:,} vertices.")
        else:
            listed.append(_edge(line, count, error))
    if not count:
        raise InputError(f"{path}: there is no graph here. {_MENDS['p']}")
    edges = list(dict.fromkeys(listed))
    doubt = f"The file declares {declared:,} edges and lists {len(listed):,}. Is it whole?"
    # Files count an edge once or from both ends, whichever way they list it.
    return count, edges, [doubt] * (declared not in (len(listed), len(edges), 2 * len(edges)))


def _edge(line: str, count: int, error: Callable[[str], InputError]) -> tuple[int, int]:
    edge = _EDGE.fullmatch(line)
    if not edge:
        raise error(_MENDS.get(line.split()[0], "Start a comment with c, and an edge with e."))
    low, high = sorted(map(int, edge.groups()))
    if not 1 <= low <= high <= count:
        raise error(f"Number the vertices from 1 to {count}." if count else _MENDS["p"])
    return low, high


def _error(path: Path, number: int, line: str, mend: str) -> InputError:
    return InputError(f"{path}, line {number}: cannot use '{line.strip()[:40]}'. {mend}")
