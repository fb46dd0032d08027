"""Finding the mission that a file names, and the one that gave a result."""

import pkgutil
from importlib import import_module
from pathlib import Path

from motekit.core.mission import Mission, Request
from motekit.core.result import Result
from motekit.files.errors import InputError, suggest
from motekit.problems.formats import is_problem_file

PROBLEM = "problem"  # the mission of a problem file
_PACKAGE = "motekit.missions"


def mission_type(kind: str) -> type[Mission]:
    found: type[Mission] = import_module(f"{_PACKAGE}.{kind}.mission").MISSION
    return found


def mission_of_result(result: Result) -> type[Mission]:
    return mission_type(result.mission["kind"] if result.mission else PROBLEM)


def open_mission(request: Request) -> Mission:
    """A problem file or a scenario, whichever the source is."""
    if is_problem_file(request.source):
        return mission_type(PROBLEM)(request)
    return open_scenario(request)


def open_scenario(request: Request) -> Mission:
    from motekit.core.scenario import read_scenario

    folders = pkgutil.iter_modules(import_module(_PACKAGE).__path__)
    kinds = [folder.name for folder in folders if folder.ispkg and folder.name != PROBLEM]
    kind = str(read_scenario(request.source).get("mission", "container"))
    if kind.lower() not in kinds:
        raise InputError(f"{request.source}: there is no mission '{kind}'. {suggest(kind, kinds)}")
    return mission_type(kind.lower())(request)


def is_scenario(name: str) -> bool:
    """A name that is neither a file nor like one is taken for a misspelt built-in scenario."""
    from motekit.core.scenario import built_in

    path = Path(name)
    if name.lower() in built_in() or path.suffix.lower() == ".toml":
        return True
    return not path.suffix and not path.exists()
