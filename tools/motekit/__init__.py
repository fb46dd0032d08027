"""Solve DCOPs and run sensor missions on simulated radio nodes. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from motekit.files.errors import InputError
from motekit.version import __version__

if TYPE_CHECKING:
    from motekit.core.faults import Faults
    from motekit.core.result import Result
    from motekit.missions.problem.solver import solve
    from motekit.missions.running import run
    from motekit.problems.bounds.k_optimal import guarantee
    from motekit.problems.formats import load
    from motekit.problems.model import Problem

__all__ = [
    "Faults",
    "InputError",
    "Problem",
    "Result",
    "__version__",
    "guarantee",
    "load",
    "run",
    "solve",
]

# Imported on first use, so that the command starts quickly.
_HOMES = {
    "Faults": "core.faults",
    "Problem": "problems.model",
    "Result": "core.result",
    "guarantee": "problems.bounds.k_optimal",
    "load": "problems.formats",
    "run": "missions.running",
    "solve": "missions.problem.solver",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'motekit' has no attribute {name!r}")
    return getattr(import_module(f"motekit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
