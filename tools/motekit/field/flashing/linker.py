"""Joining the firmware modules that a node uses into a few.

On a board every module and every distinct name takes heap, and every file a block of flash.
Linking changes no behaviour: it drops imports and annotations, writes whole-number constants in
place, and gives short names to what only the firmware itself refers to.
"""

import ast
import re
from collections.abc import Iterable
from functools import cache
from itertools import count
from pathlib import Path

import firmware_py
from motekit.field.flashing.flattener import flatten
from motekit.field.flashing.shrinker import short_names, shrink

PACKAGE = firmware_py.__name__
_FUNCTIONS_PER_PART = 60
# Modules whose errors speak to an algorithm's author. Without user code, the wording is dropped.
_EXPLAINS_TO_AUTHORS = ("negotiation", "rand", "codec", "segment")
_ROOT = Path(firmware_py.__file__).parents[1]

Meaning = str | int | dict[str, "Meaning"]  # a linked name, a constant, or a module's names


def link(exports: Iterable[tuple[str, str]], other_code: str = "") -> dict[str, str]:
    """Sources by module name. `firmware_py` has each of these (module, name) under its name.

    Any member or parameter that `other_code` mentions is left as it is.
    """
    return _link(tuple(sorted(set(exports))), frozenset(re.findall(r"\w+", other_code)))


@cache
def _link(exports: tuple[tuple[str, str], ...], keep: frozenset[str]) -> dict[str, str]:
    linker = _Linker(keep)
    front = [f"{name} = {linker.include(module)[name]}" for module, name in exports]
    flatten(linker.body, {statement.partition(" = ")[2] for statement in front})
    shrink(ast.Module(linker.body, []), linker.imports.keys(), keep)
    bodies = [*_parts(linker.body), ast.parse("\n".join(front)).body]
    parts = [ast.fix_missing_locations(ast.Module(body, [])) for body in bodies]
    homes = {n: at for at, body in enumerate(bodies[:-1]) for s in body for n in _defined(s)}
    needs = [
        sorted(_names_in(part) | {n for n, home in homes.items() if home == at})
        for at, part in enumerate(parts)
    ]
    short = short_names([{name for name in names if name.startswith("_g")} for names in needs])
    sources = {}
    for at, (part, names) in enumerate(zip(parts, needs, strict=True)):
        head = [linker.imports[name] for name in names if name in linker.imports]
        head += [f"from _part{homes[n]} import {n}" for n in names if homes.get(n, at) != at]
        text = "\n".join([*head, ast.unparse(part)])
        sources[f"_part{at}"] = re.sub(r"\b_g\d+\b", lambda found: short[found[0]], text)
    last = sources.popitem()[1]
    # In order, so that no part is in memory half loaded while the next one loads.
    loads = [f"import {name}; gc.collect()" for name in sources]
    return sources | {PACKAGE: "\n".join(["import gc", *loads, last])}


def _parts(body: list[ast.stmt]) -> list[list[ast.stmt]]:
    """Loading leaves a small hole in the heap for each function. The next part fills them."""
    parts: list[list[ast.stmt]] = [[]]
    defined = [_defined(statement) for statement in body]
    functions, used = 0, set[str]()
    for at, statement in enumerate(body):
        if functions >= _FUNCTIONS_PER_PART and all(map(used.isdisjoint, defined[at:])):
            parts.append([])
            functions, used = 0, set()
        parts[-1].append(statement)
        functions += sum(isinstance(node, ast.FunctionDef) for node in ast.walk(statement))
        used |= _names_in(statement)
    return parts


def _names_in(tree: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def _defined(statement: ast.stmt) -> list[str]:
    named = isinstance(statement, ast.FunctionDef | ast.ClassDef)
    return [statement.name] if named else _bound(statement)  # type: ignore[attr-defined]


def source_file(module: str) -> Path | None:
    path = _ROOT.joinpath(*module.split("."))
    return next((p for p in (path / "__init__.py", path.with_suffix(".py")) if p.is_file()), None)


class _Linker:
    def __init__(self, keep: frozenset[str]) -> None:
        self._keep = keep | {"self"}
        self._terse = not keep  # no user's code runs here
        self.body: list[ast.stmt] = []
        self._numbers = count()
        self._modules: dict[str, dict[str, Meaning]] = {}
        self.imports: dict[str, str] = {}  # the statement that gives each built-in name

    def include(self, module: str) -> dict[str, Meaning]:
        """Add a module after all that it imports. Returns what its names have become."""
        if module not in self._modules:
            path = source_file(module)
            assert path, module
            names = self._modules[module] = {}
            terse = self._terse and module.endswith(_EXPLAINS_TO_AUTHORS)
            statements = _Stripper(terse).visit(ast.parse(path.read_text("utf-8"))).body
            kept = [s for s in statements if self._declare(s, names)]
            self.body += [_Renamer(names, self._keep).visit(s) for s in kept]
        return self._modules[module]

    def _declare(self, statement: ast.stmt, names: dict[str, Meaning]) -> bool:
        """Note the names that a statement binds. False if nothing is left of it."""
        if isinstance(statement, ast.ImportFrom) and str(statement.module).startswith(PACKAGE):
            for alias in statement.names:
                inner = f"{statement.module}.{alias.name}"
                names[alias.asname or alias.name] = (
                    self.include(inner)
                    if alias.name.islower() and source_file(inner)
                    else self.include(str(statement.module))[alias.name]
                )
            return False
        if isinstance(statement, ast.Import | ast.ImportFrom):
            self.imports |= {alias.name: ast.unparse(statement) for alias in statement.names}
            return False
        if isinstance(statement, ast.Assign):
            constants = _constants(statement, names)
            names.update(constants)
            if constants or ast.unparse(statement.targets[0]) == "__all__":
                return False
        names |= {name: f"_g{next(self._numbers)}" for name in _defined(statement)}
        return not isinstance(statement, ast.Pass)


def _constants(statement: ast.Assign, names: dict[str, Meaning]) -> dict[str, int]:
    """What an assignment binds, if that is only whole numbers with names in capitals."""
    values: dict[str, object] = {}
    known = {name: meaning for name, meaning in names.items() if isinstance(meaning, int)}
    try:
        exec(ast.unparse(statement), {"__builtins__": {"range": range}, **known}, values)
    except NameError:
        return {}
    whole = {name: v for name, v in values.items() if type(v) is int and name.isupper()}
    return whole if len(whole) == len(values) else {}


def _bound(tree: ast.AST) -> list[str]:
    """The parameters and variables in a tree, in the order in which they first appear."""
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            found.append(node.arg)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            found.append(node.id)
    return list(dict.fromkeys(found))


class _Stripper(ast.NodeTransformer):
    """Removes what only type checkers and readers need; if `terse`, errors' wording too."""

    def __init__(self, terse: bool) -> None:
        self._terse = terse

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise(node.exc.func) if self._terse and isinstance(node.exc, ast.Call) else node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        if ast.unparse(node.test) == "TYPE_CHECKING":
            return node.orelse
        return self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node.targets[0]) == "TYPE_CHECKING" else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return ast.Assign([node.target], node.value, lineno=0) if node.value else ast.Pass()

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)


class _Renamer(ast.NodeTransformer):
    """Rewrites one statement of a module for the linked one."""

    def __init__(self, names: dict[str, Meaning], keep: frozenset[str]) -> None:
        self._names = names
        self._keep = keep
        self._locals: dict[str, str] | None = None  # of the outermost function
        self._in_class = False

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = str(self._names[node.name])
        self._in_class = True
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if self._locals is not None:
            return self.generic_visit(node)
        if not self._in_class:
            node.name = str(self._names[node.name])
        kept = self._keep & {arg.arg for arg in node.args.args}
        self._locals = {n: n if n in kept else f"v{i}" for i, n in enumerate(_bound(node))}
        self.generic_visit(node)
        self._locals = None
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg((self._locals or {}).get(node.arg, node.arg))

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        module = self._meaning(node.value.id) if isinstance(node.value, ast.Name) else None
        if isinstance(module, dict):
            return _expression(module[node.attr], node.ctx)
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if self._in_class and self._locals is None and isinstance(node.ctx, ast.Store):
            return node
        return _expression(self._meaning(node.id), node.ctx)

    def _meaning(self, name: str) -> Meaning:
        return (self._locals or {}).get(name) or self._names.get(name, name)


def _expression(meaning: Meaning, context: ast.expr_context) -> ast.expr:
    assert not isinstance(meaning, dict), "a firmware module is used only through its attributes"
    return ast.Name(meaning, context) if isinstance(meaning, str) else ast.Constant(meaning)
