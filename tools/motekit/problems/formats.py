"""Reading and writing a problem in whichever format its file has."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from motekit.files.errors import InputError
from motekit.files.limits import MAX_NODES
from motekit.files.text import read_text
from motekit.problems.model import FORBIDDEN, Problem
from motekit.problems.writing import Written, with_a_variable

_SUFFIXES = {
    **{".yaml": "yaml", ".yml": "yaml", ".xml": "xcsp", ".xcsp": "xcsp"},
    **{".wcsp": "wcsp", ".col": "dimacs"},
}
_CONTENTS = {
    "xcsp": r"\A\s*<",
    "dimacs": r"^[ \t]*p[ \t]+(?:edges?|col)[ \t]",
    "wcsp": r"\A\s*\S+(?:[ \t]+\d+){4}\s",
    "yaml": r"\bdomains[\"']? *:",
}


def is_problem_file(path: str | os.PathLike[str]) -> bool:
    """Whether this names a problem, and not a scenario."""
    path = Path(path)
    if path.suffix.lower() in _SUFFIXES:
        return True
    if path.suffix.lower() == ".toml" or not os.path.isfile(path):
        return False
    return _by_content(read_text(path)) is not None


def load(
    path: str | os.PathLike[str], *, allow_code: bool = False, colours: int | None = None
) -> Problem:
    """Read a problem file: pyDCOP's YAML, XCSP 2.1, toulbar2's .wcsp or a DIMACS graph.

    `allow_code` lets it run the Python files that it names. `colours` is for a DIMACS graph.
    """
    path = Path(path)
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path}: this looks like a scenario. Use: motekit run {path}")
    text = read_text(path)
    kind = _SUFFIXES.get(path.suffix.lower()) or _by_content(text)
    if kind is None:
        raise InputError(
            f"{path}: not a problem file. motekit reads pyDCOP's YAML (.yaml), XCSP 2.1 (.xml), "
            "toulbar2's .wcsp and DIMACS graphs (.col)."
        )
    if colours is not None and kind != "dimacs":
        raise InputError(f"{path}: this file has its own values. --colours is for a DIMACS graph.")
    reader = import_module(f"motekit.problems.{'pydcop' if kind == 'yaml' else kind}")
    options: dict[str, list[object]] = {"yaml": [allow_code], "dimacs": [colours]}
    with _without_collections():
        problem: Problem = reader.read(text, path, *options.get(kind, ()))
    if (nodes := len({variable.agent for variable in problem.variables})) > MAX_NODES:
        raise InputError(
            f"{path}: it needs {nodes:,} nodes, and the limit is {MAX_NODES:,}. "
            "Put several variables on each agent."
        )
    # No node holds a constant, so none would know that it forbids everything.
    constraints = [
        with_a_variable(c, problem) if FORBIDDEN in c.costs[:1] else c for c in problem.constraints
    ]
    return replace(problem, constraints=constraints)


def format_to_write(path: Path, otherwise: str | None = None) -> str:
    """By the suffix. `otherwise` stands for one that is unknown."""
    kind = _SUFFIXES.get(path.suffix.lower(), otherwise)
    if kind is None or kind == "dimacs":
        raise InputError(f"{path}: motekit writes .yaml, .xml and .wcsp. End the name in one.")
    return kind


def write(problem: Problem, kind: str) -> Written:
    from motekit.problems import pydcop_writer, wcsp_writer, xcsp_writer

    if kind != "yaml" and problem.has_intervals:
        raise InputError(
            f"{problem.origin}: it has continuous variables, and {kind.upper()} holds only listed "
            "values. Write a .yaml file."
        )
    writers = {"yaml": pydcop_writer.write, "xcsp": xcsp_writer.write, "wcsp": wcsp_writer.write}
    return writers[kind](problem)


@contextmanager
def _without_collections() -> Iterator[None]:
    """Readers make many objects and few cycles. Looking for those takes a quarter of their time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _by_content(text: str) -> str | None:
    flags = re.IGNORECASE | re.MULTILINE
    return next((kind for kind, sign in _CONTENTS.items() if re.search(sign, text, flags)), None)
