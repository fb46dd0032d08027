"""An agent's code: the firmware that it uses and the user's own modules, compiled."""

import ast
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from firmware_py.algorithms import staged
from motekit.core.provisioning.layouts import layout_classes
from motekit.field.flashing.compiler import to_mpy
from motekit.field.flashing.linker import HOST_METHODS, PACKAGE, link
from motekit.field.flashing.resolver import is_firmware, source_file
from motekit.field.flashing.vetting import vet
from motekit.files.errors import InputError
from motekit.files.text import read_text

ClassName = tuple[str, str]  # a module, and a name in it
_NODE_CLASSES = ("application", "delivery", "framer")  # keys of a provision


class Agent(NamedTuple):
    files: dict[str, bytes]
    built_ins: list[str]  # modules that the board's MicroPython must have


def node_classes(provision: dict[str, Any]) -> list[ClassName]:
    """Every class that a node with this provision loads."""
    tree = provision.get("tree")
    # On a sleeping network, only a user's application has a problem of its own to solve.
    classes = _algorithms(provision) if not tree or "app" in provision else []
    classes += [provision[key] for key in _NODE_CLASSES]
    if tree and tree["plan"]:
        classes += [tree["plan"], *_algorithms(tree)]
    if tree and tree["talks"]:
        classes.append(tree["talks"])
    if "app" in provision:
        classes.append(provision["app"]["code"])
    return classes + layout_classes(provision)


def _algorithms(fields: dict[str, Any]) -> list[ClassName]:
    is_staged = fields["algorithm"][0] == staged.__name__
    stages = fields["params"]["stages"] if is_staged else ()
    return [fields["algorithm"], *(kind for kind, _ in stages)]


def compile_agent(classes: Iterable[ClassName], paths: dict[str, Path]) -> Agent:
    """`paths` has users' modules by name; an algorithm that is loaded already needs no entry."""
    exports, paths = [], dict(paths)
    for module, name in classes:
        if module.startswith(PACKAGE):
            exports.append((module, name))
        elif module not in paths:
            paths[module] = Path(str(sys.modules[module].__file__))
    users = {module: _redirected(path, exports) for module, path in paths.items()}
    # A user's `check_params` may call its base's, and nothing says that only the host will.
    mentioned = any(name in text for name in HOST_METHODS for text in users.values())
    linked = link(exports, frozenset() if mentioned else HOST_METHODS, users.values())
    files = {f"{module}.mpy": to_mpy(text, paths[module].name) for module, text in users.items()}
    files |= {f"{m}.mpy": to_mpy(text, PACKAGE, line_numbers=False) for m, text in linked.items()}
    imported = {name for text in (users | linked).values() for name in _imports(text)}
    return Agent(files, sorted(imported - linked.keys()))


def _redirected(path: Path, exports: list[ClassName]) -> str:
    """Point a file's imports at the linked module, line for line, and add them to `exports`."""
    vet(path)
    text = read_text(path)
    lines = text.encode().splitlines(keepends=True)  # the parser counts columns in bytes
    for statement in reversed(list(_firmware_imports(ast.parse(text)))):
        module = getattr(statement, "module", "")
        for name in (alias.name for alias in statement.names):
            if source_file(f"{module}.{name}") or name == "*" or not source_file(module):
                raise InputError(
                    f"{path}, line {statement.lineno}: a board cannot import this. "
                    f"Import classes and functions by name: from {PACKAGE} import Algorithm"
                )
            exports.append((module, name))
        line, column = lines[statement.lineno - 1], statement.col_offset
        rest = line[column:].replace(module.encode(), PACKAGE.encode(), 1)
        lines[statement.lineno - 1] = line[:column] + rest
    return b"".join(lines).decode()


def _firmware_imports(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    """Wherever they stand, but for those that only a type checker reads."""
    match node:
        case ast.ImportFrom() if is_firmware(node.module):
            yield node
        case ast.Import() if any(is_firmware(alias.name) for alias in node.names):
            yield node
        case ast.If() if ast.unparse(node.test).endswith("TYPE_CHECKING"):
            yield from _firmware_imports(ast.Module(node.orelse, []))
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _firmware_imports(child)


@cache  # the boards of a fleet share their code
def _imports(source: str) -> tuple[str, ...]:
    names = []
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            names.append(str(statement.module))
    return tuple(names)
