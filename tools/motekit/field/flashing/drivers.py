"""What a sensor driver measures and which pins it needs, read from its source.

A driver imports a board's own modules, so the host cannot run it.
"""

import ast
import re
import symtable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from motekit.field.flashing.vetting import vet
from motekit.files.errors import InputError, suggest
from motekit.files.text import read_text

OWN_CLASS, THERMOMETER = "Sensor", "Thermometer"
_WIRING_KEYS = ("pin", "sda_pin", "scl_pin", "i2c_address")
_MEMBERS = ("quantities", "convert_ms", "start", "read")


@dataclass(frozen=True)
class Driver:
    name: str  # of its class
    quantities: tuple[str, ...]
    keys: tuple[str, ...]  # the wiring that its constructor takes, in order
    defaults: dict[str, Any] = field(default_factory=dict)  # None leaves it to the constructor


def own_driver(path: Path) -> Driver:
    vet(path)
    text = read_text(path)
    names = symtable.symtable(text, path.name, "exec").get_identifiers()
    if THERMOMETER in names or (OWN_CLASS not in names and re.search(r"import\s*\*", text)):
        return Driver(THERMOMETER, ("temperature",), ("pin",))
    return read_driver(path, OWN_CLASS)


def read_driver(path: Path, name: str) -> Driver:
    classes = {s.name: s for s in ast.parse(read_text(path)).body if isinstance(s, ast.ClassDef)}
    if name not in classes:
        raise InputError(f"{path}: it has no class {name}. Write one as in docs/sensors.md.")
    kind = classes[name]
    members = _members(kind, classes)
    place = f"{path}, line {kind.lineno}"
    words = {getattr(node, "attr", None) for node in ast.walk(kind)}  # as `self.convert_ms = 5`
    missing = [member for member in _MEMBERS if member not in members and member not in words]
    if missing and not kind.bases:
        raise InputError(f"{place}: {name} has no `{missing[0]}`. Add it as in docs/sensors.md.")
    quantities = _literal(members.get("quantities"))
    is_listed = isinstance(quantities, tuple | list) and quantities
    if not (is_listed and all(isinstance(quantity, str) for quantity in quantities)):
        raise InputError(
            f'{place}: its quantities are not a list of names. Write quantities = ["pressure"].'
        )
    return Driver(name, tuple(quantities), *_wiring(members.get("__init__"), path))


def _members(kind: ast.ClassDef, classes: dict[str, ast.ClassDef]) -> dict[str, ast.AST | None]:
    """Its methods and its variables' values, with those of its bases in the same file."""
    members: dict[str, ast.AST | None] = {}
    for base in (classes.get(ast.unparse(base)) for base in reversed(kind.bases)):
        if base and base.lineno < kind.lineno:
            members |= _members(base, classes)
    for statement in kind.body:
        if isinstance(statement, ast.FunctionDef):
            members[statement.name] = statement
        elif isinstance(statement, ast.Assign):
            members |= dict.fromkeys(map(ast.unparse, statement.targets), statement.value)
        elif isinstance(statement, ast.AnnAssign):
            members[ast.unparse(statement.target)] = statement.value
    return members


def _wiring(constructor: ast.AST | None, path: Path) -> tuple[tuple[str, ...], dict[str, Any]]:
    if not isinstance(constructor, ast.FunctionDef):
        return (), {}
    given = constructor.args
    names = [parameter.arg for parameter in (*given.args[1:], *given.kwonlyargs)]
    written = [*given.defaults, *given.kw_defaults]
    pairs = zip(reversed(names), reversed(written), strict=False)
    defaults = {name: _literal(default) for name, default in pairs if default}
    for name in names:
        if name not in _WIRING_KEYS and name not in defaults:
            raise InputError(
                f"{path}, line {constructor.lineno}: a channel has no key '{name}' to give it. "
                f"{suggest(name, _WIRING_KEYS)}"
            )
    return tuple(name for name in names if name in _WIRING_KEYS), defaults


def _literal(node: Any) -> Any:
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        return None
