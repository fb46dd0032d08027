"""Finding an algorithm, built in or the user's own, and checking its parameters."""

import importlib
import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from firmware_py import Algorithm, algorithms
from firmware_py.net import codec
from motekit.core import own_code
from motekit.files.errors import InputError, some, suggest, suggest_name
from motekit.problems.model import MAX_VALUES

_RANDOM = "random"  # as a `start`: nothing runs first
_STAGE_BYTES = 2500  # the heap for a second agent, and for what joins the two
DECOMPOSITIONS = ("pseudo-agents", "compilation", "mva-lazy", "mva-eager")  # the default is first
LOCAL_SOLVERS = ("dfbnb", "gibbs", "numpy")
COMMON_PARAMS = ("decomposition", "local_solver", "memory_kb", "points")  # any algorithm takes them


@dataclass(frozen=True)
class Choice:
    """An algorithm with all of its parameters settled."""

    name: str
    kind: type[Algorithm]
    params: dict[str, Any]  # its own, and those of COMMON_PARAMS that were given
    start: "Choice | None" = None  # what runs first, to give this one its values
    memory_kb: int | None = None  # for tables on each node, in place of the board's figure
    decomposition: str = DECOMPOSITIONS[0]
    local_solver: str = LOCAL_SOLVERS[0]
    points: int | None = None  # into which a discrete algorithm's host cuts each interval

    @property
    def talks_to_all(self) -> bool:
        return self.kind.talks_to_all or (self.start is not None and self.start.talks_to_all)

    def notes_bytes(self, values: int, neighbours: int, table_entries: int) -> int:
        own_bytes = self.kind.notes_bytes(values, neighbours, table_entries)
        if self.start is None:
            return own_bytes
        return own_bytes + _STAGE_BYTES + self.start.notes_bytes(values, neighbours, table_entries)

    def blame(self, error: BaseException, *other_files: str) -> str:
        """Say where in the algorithm's file, or in the user's others, an error arose."""
        return own_code.blame(error, str(sys.modules[self.kind.__module__].__file__), *other_files)


def built_in() -> dict[str, str]:
    """Each algorithm's name and module: `family/some_name.py` is `some-name`."""
    files = sorted(Path(algorithms.__file__).parent.glob("*/[!_]*.py"), key=lambda f: f.stem)
    return {
        f.stem.replace("_", "-"): f"{algorithms.__name__}.{f.parent.name}.{f.stem}"
        for f in files
        if f.parent.name != "shared"
    }


def choose(name: str, params: Mapping[str, Any] | None = None, limit_s: int = 0) -> Choice:
    """`limit_s` is for a built-in exact solver, or such a `start`, unless `params` has its own."""
    known = built_in()
    if name.lower().endswith(".py"):
        module = own_code.load_module(Path(name), "algorithm", Algorithm)
    elif name.lower() in known:
        name = name.lower()
        module = importlib.import_module(known[name])
    else:
        mend = suggest_name(name, known, ".py")
        raise InputError(f"There is no algorithm '{name}'. {mend} Or name a .py file.")
    kinds: list[type[Algorithm]] = own_code.final_classes(module, Algorithm)
    if len(kinds) != 1:
        raise InputError(
            f"{name}: it defines {len(kinds)} algorithms. "
            "It needs exactly one subclass of firmware_py.Algorithm."
        )
    kind, given, start = kinds[0], params or {}, None
    if name in known and "limit_s" in kind.params:
        given = {"limit_s": limit_s, **given}
    free = set(COMMON_PARAMS) - {key.lower() for key in kind.params}
    common = _common({key.lower(): v for key, v in given.items() if key.lower() in free})
    settled = _settle(name, kind, {key: v for key, v in given.items() if key.lower() not in free})
    if kind.params.get("start") in (_RANDOM, *known):  # otherwise it has none, or means its own
        settled["start"] = settled["start"].lower()
        start = _start(name, settled["start"], limit_s)
    return Choice(name, kind, settled | common, start, **common)


def _common(given: dict[str, Any]) -> dict[str, Any]:
    common = {key: given[key] for key in COMMON_PARAMS if key in given}
    for key, names in (("decomposition", DECOMPOSITIONS), ("local_solver", LOCAL_SOLVERS)):
        if key in common:
            common[key] = str(given[key]).lower().replace("_", "-")
            if common[key] not in names:
                choices = f"{', '.join(names[:-1])} or {names[-1]}"
                raise InputError(f"The parameter {key} is '{given[key]}'. Choose {choices}.")
    memory_kb = common.get("memory_kb", 1)
    if type(memory_kb) is not int or memory_kb < 1:
        raise InputError(
            f"The parameter memory_kb is {memory_kb!r}. Give a whole number from 1 up."
        )
    points = common.get("points", 1)
    if type(points) is not int or not 1 <= points <= MAX_VALUES:
        raise InputError(
            f"The parameter points is {points!r}. Give a whole number from 1 to {MAX_VALUES}."
        )
    decomposition = common.get("decomposition", DECOMPOSITIONS[0])
    if common.get("local_solver") == "numpy" and decomposition != "mva-eager":
        raise InputError(
            "local_solver=numpy solves all rows of a table at once. Set decomposition=mva-eager."
        )
    if "local_solver" in common and not decomposition.startswith("mva"):
        raise InputError(
            f"The decomposition {decomposition} has no local solver. "
            "Set decomposition=mva-lazy or mva-eager, or leave local_solver out."
        )
    return common


def _start(name: str, start: str, limit_s: int) -> Choice | None:
    starts = [_RANDOM, *built_in()]
    if start not in starts:
        raise InputError(f"{name} cannot start from '{start}'. {suggest(start, starts)}")
    choice = None if start == _RANDOM else choose(start, limit_s=limit_s)
    if choice and choice.kind.continuous:
        raise InputError(
            f"{name} cannot start from {start}, which is for continuous variables. "
            "Set start=hush or start=cocoa."
        )
    return choice


def _settle(name: str, kind: type[Algorithm], given: Mapping[str, Any]) -> dict[str, Any]:
    params = dict(kind.params)
    keys = {key.lower(): key for key in params}
    for key, value in given.items():
        if key.lower() not in keys:
            mend = _whose(key.lower()) or suggest(key, [*params, *COMMON_PARAMS])
            raise InputError(f"{name} has no parameter '{key}'. {mend}")
        key = keys[key.lower()]
        params[key] = _like(kind.params[key], value, f"{name}: the parameter {key}")
    try:
        kind.check_params(params)
        codec.encode([params])
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name}: {error}.") from None
    return params


def _whose(key: str) -> str | None:
    owners = [name for name in built_in() if key in choose(name).params]
    return f"It belongs to {some(owners)}: choose the algorithm with --algo." if owners else None


def _like(default: Any, value: Any, what: str) -> Any:
    """The value, as the same type as the default."""
    if isinstance(default, str):
        return str(value)
    if isinstance(default, float) and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if isinstance(default, tuple | list) and isinstance(value, tuple | list):
        return list(value)
    if default is None or (type(value) is type(default) and not isinstance(value, float)):
        return value
    raise InputError(f"{what} is {value!r}. Give a value like its default, {str(default).lower()}.")
