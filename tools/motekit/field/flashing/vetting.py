"""Finding what MicroPython cannot run in a user's file, before a board has to.

Only what is certain is refused. Code that guards itself is left alone, and a fault in code that
may never run on a board is a warning. A module unknown here may be a library on the board, and
`survey` asks the board about it.
"""

import ast
import builtins
import importlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import firmware_py
from motekit.field.flashing import dialect
from motekit.field.flashing.compiler import to_mpy
from motekit.files.errors import InputError, warn
from motekit.files.text import read_text

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_ASKS_WHERE_IT_RUNS = re.compile(r"__name__|\bhasattr\(|\b(implementation|platform)\b")


class _Fault(NamedTuple):
    line: int
    text: str
    error: type[Exception]  # what the board would raise
    certain: bool = True


def vet(path: Path) -> None:
    """Raise `InputError` for the first thing that would stop this file on a board."""
    text = read_text(path)
    try:
        tree = ast.parse(text)
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}. Mend that line.") from None
    file = _File(path, tree)
    for fault in sorted(file.faults(tree), key=lambda fault: fault.line):
        message = f"{path}, line {fault.line}: {fault.text}"
        if fault.certain:
            raise InputError(message)
        _warn_once(message)
    to_mpy(text, str(path))


@cache  # every board of a fleet has the same file
def _warn_once(message: str) -> None:
    warn(message)


class _File:
    def __init__(self, path: Path, tree: ast.Module) -> None:
        self._folder = path.parent
        self._path = path
        self._called = _names_in_use(tree)
        self._own: set[str] = set()  # names that the file binds, other than by `import x`
        self._modules: dict[str, str] = {}  # by the name that each goes by
        imported = set()
        for node in ast.walk(tree):
            self._own.update(_bound_by(node))
            if isinstance(node, ast.Import):
                self._modules |= {alias.asname or alias.name: alias.name for alias in node.names}
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module or "")
        packages = {name.partition(".")[0] for name in imported}
        # A library's objects may have any method, and `import *` may bring any name.
        self._uses_libraries = bool(packages - sys.stdlib_module_names - dialect.KNOWN_PACKAGES)

    def faults(self, node: ast.AST) -> Iterator[_Fault]:
        yield from self._faults_at(node)
        for child in _evaluated_children(node):
            for fault in self.faults(child):
                if isinstance(node, ast.Try) and child in node.body and _catches(node, fault.error):
                    continue
                unused = isinstance(node, _FUNCTIONS) and not _runs(node, self._called)
                yield fault._replace(certain=False) if unused else fault

    def _faults_at(self, node: ast.AST) -> Iterator[_Fault]:
        match node:
            case ast.Import(names=aliases):
                for alias in aliases:
                    yield from self._module(node.lineno, alias.name)
            case ast.ImportFrom(module=str(module), names=aliases, level=0):
                yield from self._module(node.lineno, module)
                for alias in aliases:
                    yield from _member(node.lineno, module, alias.name, ImportError)
            case ast.ImportFrom():
                text = "a board has this file alone, in no package. Move that code into it."
                yield _Fault(node.lineno, text, ImportError)
            case ast.Attribute(value=ast.Name(id=name)) if name in self._modules:
                if self._own.isdisjoint((name, node.attr)):
                    yield from _member(node.lineno, self._modules[name], node.attr, AttributeError)
            case ast.Name(id=name) if name in vars(builtins) and not name.startswith("_"):
                if name not in dialect.BUILTINS and name not in self._own:
                    text = f"MicroPython has no {name}. {dialect.mend(name)}"
                    yield _Fault(node.lineno, text, NameError, "*" not in self._own)
            case ast.Call(func=ast.Attribute(attr=name)) if name in dialect.MISSING_METHODS:
                if name not in self._own:
                    kind = dialect.MISSING_METHODS[name]
                    text = f"MicroPython's {kind} has no {name}(). {dialect.mend(name)}"
                    yield _Fault(node.lineno, text, AttributeError, not self._uses_libraries)
            case ast.Call(func=ast.Name(id="zip"), keywords=[_, *_]) if "zip" not in self._own:
                text = "MicroPython's zip() takes no strict=. Leave it out."
                yield _Fault(node.lineno, text, TypeError)

    def _module(self, line: int, module: str) -> Iterator[_Fault]:
        package = module.partition(".")[0]
        beside = self._folder / f"{package}.py"
        if module in dialect.MODULES or package in dialect.KNOWN_PACKAGES:
            return
        if package in dialect.INSTALLABLE:
            text = f"{package} is not built into MicroPython. Install it on each board with mip."
            yield _Fault(line, text, ImportError, certain=False)
        elif package in sys.stdlib_module_names or package in dialect.HOST_LIBRARIES:
            text = f"MicroPython has no module {module}. {dialect.mend(module)}"
            yield _Fault(line, text, ImportError)
        elif beside != self._path and beside.is_file():
            text = (
                f"{beside.name} is not flashed with this file. "
                "Move its code into this one, or copy it to each board yourself."
            )
            yield _Fault(line, text, ImportError, certain=False)


def _member(line: int, module: str, name: str, error: type[Exception]) -> Iterator[_Fault]:
    """A name that CPython lacks too may be one port's own."""
    members = dialect.MEMBERS.get(module)
    if members and name not in members and name in _public_names(module):
        text = f"MicroPython has no {module}.{name}. {dialect.mend(f'{module}.{name}')}"
        yield _Fault(line, text, error)


def _public_names(module: str) -> list[str]:
    return [name for name in dir(importlib.import_module(module)) if not name.startswith("_")]


def _evaluated_children(node: ast.AST) -> list[ast.AST]:
    """MicroPython skips annotations. A branch on where the code runs is its author's business."""
    if isinstance(node, ast.If | ast.IfExp):
        test = ast.unparse(node.test)
        if "TYPE_CHECKING" in test or _ASKS_WHERE_IT_RUNS.search(test):
            return [node.test]
    annotations = (getattr(node, "annotation", None), getattr(node, "returns", None))
    return [child for child in ast.iter_child_nodes(node) if child not in annotations]


def _catches(node: ast.Try, error: type[Exception]) -> bool:
    names = {kind.__name__ for kind in error.__mro__}
    return any(h.type is None or names & _mentions(h.type) for h in node.handlers)


def _bound_by(node: ast.AST) -> list[str]:
    match node:
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return [node.name]
        case ast.Name(id=name, ctx=ast.Store()) | ast.Attribute(attr=name, ctx=ast.Store()):
            return [name]
        case ast.arg(arg=name) | ast.ExceptHandler(name=str(name)):
            return [name]
        case ast.ImportFrom():
            return [alias.asname or alias.name for alias in node.names]
    return []


def _mentions(node: ast.AST) -> set[str]:
    """The names and attributes in a piece of code, but for those in its functions."""
    found = {getattr(node, "id", ""), getattr(node, "attr", "")}
    children = (c for c in _evaluated_children(node) if not isinstance(c, _FUNCTIONS))
    return found.union(*map(_mentions, children))


def _names_in_use(tree: ast.Module) -> set[str]:
    """What the firmware calls, what loading the file mentions, and so on from those."""
    used = _mentions(tree) | _firmware_calls()
    waiting = [node for node in ast.walk(tree) if isinstance(node, _FUNCTIONS)]
    while reached := [function for function in waiting if _runs(function, used)]:
        used = used.union(*map(_mentions, reached))
        waiting = [function for function in waiting if function not in reached]
    return used


def _runs(function: ast.FunctionDef | ast.AsyncFunctionDef, used: set[str]) -> bool:
    return function.name in used or function.name.startswith(("on_", "__"))


@cache
def _firmware_calls() -> set[str]:
    sources = Path(firmware_py.__file__).parent.rglob("*.py")
    return {name for path in sources for name in re.findall(r"\.(\w+)\(", path.read_text("utf-8"))}
