"""Reading firmware modules, and finding what each global name in them stands for.

That can be known without running them if a global is bound once, by a plain statement, and reached
only by its name. Anything else is a `LinkError`.
"""

import ast
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import firmware_py
from motekit.field.flashing.scopes import bound_by, evaluated_with, global_names, variables

_ROOT = Path(firmware_py.__file__).parents[1]
_PLAIN = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Assign, ast.Expr)
_REFLECTION = ("eval", "exec", "globals", "locals")


class LinkError(Exception):
    """The firmware has code whose meaning linking might change."""

    def __init__(self, module: str, node: Any, rule: str) -> None:
        super().__init__(f"{source_file(module)}, line {node.lineno}: cannot be linked. {rule}.")


@dataclass(eq=False)
class Global:
    name: str
    statement: "Statement"


@dataclass(eq=False)
class Statement:
    """One from a module's top level."""

    tree: ast.stmt
    module: str
    binds: list[Global] = field(default_factory=list)
    mentions: list[tuple[ast.Name, Global]] = field(default_factory=list)
    built_ins: set[str] = field(default_factory=set)  # the names in it that no module defines


Names = dict[str, "Global | int | Names"]  # a module's: its globals, constants and modules


def source_file(module: str) -> Path | None:
    """Modules are in lower case, even where the file system would find `Algorithm.py`."""
    path = _ROOT.joinpath(*module.split("."))
    files = (path / "__init__.py", path.with_suffix(".py")) if module.islower() else ()
    return next((file for file in files if file.is_file()), None)


def is_firmware(module: str | None) -> bool:
    return str(module).partition(".")[0] == firmware_py.__name__


class Program:
    """The statements of some modules, each module after all that it imports."""

    def __init__(self, without: frozenset[str]) -> None:
        self.statements: list[Statement] = []
        self._without = without
        self._modules: dict[str, Names] = {}
        self._loading: set[str] = set()
        self._imports: dict[tuple[str | None, str], Global] = {}  # of built-in modules

    def include(self, module: str) -> Names:
        if module not in self._modules:
            path = source_file(module)
            assert path, module
            self._loading.add(module)
            names: Names = {}
            body = _Stripper(self._without).visit(ast.parse(path.read_text("utf-8"))).body
            statements = [s for tree in body for s in self._declare(module, tree, names)]
            for statement in statements:
                _check(statement, names, self._without)
                _Resolver(statement, names).visit(statement.tree)
            self.statements += statements
            self._loading.remove(module)
            self._modules[module] = names
        return self._modules[module]

    def _declare(self, module: str, tree: ast.stmt, names: Names) -> list[Statement]:
        """Note the names that a statement binds. Returns it, if anything is left of it."""
        statement = Statement(tree, module)
        if isinstance(tree, ast.Pass):
            return []
        if isinstance(tree, ast.Import | ast.ImportFrom):
            new: Names = {a.asname or a.name: self._import(module, tree, a) for a in tree.names}
        elif not isinstance(tree, _PLAIN):
            raise LinkError(module, tree, "Move this statement into a function")
        elif not (new := _constants(tree, names)):
            statement.binds = [Global(name, statement) for name in bound_by(tree)]
            new = {own.name: own for own in statement.binds}
        if any(name in names and names[name] is not new[name] for name in new):
            raise LinkError(module, tree, "Bind each global once")
        names |= new
        return [statement] if statement.binds or not new else []

    def _import(
        self, module: str, tree: ast.Import | ast.ImportFrom, alias: ast.alias
    ) -> Global | int | Names:
        source = getattr(tree, "module", None)
        if getattr(tree, "level", 0) or not alias.name.isidentifier() or is_firmware(alias.name):
            raise LinkError(module, tree, "Write `from package.module import name`")
        if source and is_firmware(source):
            inner = f"{source}.{alias.name}"
            is_module = source_file(inner) is not None
            if (inner if is_module else source) in self._loading:
                raise LinkError(module, tree, "Break this circle of imports")
            return self.include(inner) if is_module else self.include(source)[alias.name]
        if (source, alias.name) not in self._imports:
            alone = [ast.alias(alias.name)]
            statement = Statement(
                ast.ImportFrom(source, alone, 0) if source else ast.Import(alone), module
            )
            statement.binds.append(Global(alias.name, statement))
            self.statements.append(statement)
            self._imports[source, alias.name] = statement.binds[0]
        return self._imports[source, alias.name]


def _constants(tree: ast.stmt, names: Names) -> Names:
    """What an assignment binds, if that is only whole numbers worked out from others."""
    known = {name: meaning for name, meaning in names.items() if isinstance(meaning, int)}
    usable: dict[str, Any] = known if "range" in names else {"range": range, **known}
    read = {node.id for node in global_names(tree) if isinstance(node.ctx, ast.Load)}
    if not isinstance(tree, ast.Assign) or read - usable.keys():
        return {}
    values: dict[str, Any] = {}
    exec(ast.unparse(tree), usable, values)
    return values if all(type(value) is int for value in values.values()) else {}


def _check(statement: Statement, names: Names, without: frozenset[str]) -> None:
    for node in ast.walk(statement.tree):
        match node:
            case ast.Global():
                rule = "Keep what changes in an object, not in a global"
            case ast.Import(names=aliases) if any(is_firmware(alias.name) for alias in aliases):
                rule = "Import firmware at the top of the file"
            case ast.ImportFrom() if node.level or is_firmware(node.module):
                rule = "Import firmware at the top of the file"
            case ast.Name(id=name) if name in _REFLECTION:
                rule = f"Do without {name}"
            case ast.Attribute(attr=name) | ast.Constant(value=str(name)) if name in without:
                rule = f"Only the host has {name}"
            case ast.ClassDef() if _reads_own_or_global(node, names):
                rule = "Name this class's variables apart from the module's"
            case _:
                continue
        raise LinkError(statement.module, node, rule)


def _reads_own_or_global(kind: ast.ClassDef, names: Names) -> bool:
    """In a class's body, `x = x` reads the global until the class has an `x` of its own."""
    mentioned = (node for statement in kind.body for node in evaluated_with(statement))
    read = {n.id for n in mentioned if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
    return bool(read & names.keys() & set(variables(kind)))


class _Stripper(ast.NodeTransformer):
    """Removes what MicroPython would not evaluate, and the methods that only the host calls."""

    def __init__(self, without: frozenset[str]) -> None:
        self._without = without

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        if ast.unparse(node.test) == "TYPE_CHECKING":
            return [self.visit(statement) for statement in node.orelse] or ast.Pass()
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        if node.value is None:
            return ast.Pass()
        return ast.copy_location(ast.Assign([node.target], node.value), node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.body = [
            ast.Pass() if getattr(s, "name", "") in self._without else s for s in node.body
        ]
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)


class _Resolver(ast.NodeTransformer):
    """Notes a statement's mentions of globals, and writes constants in place."""

    def __init__(self, statement: Statement, names: Names) -> None:
        self._statement = statement
        self._names = names
        self._globals = set(global_names(statement.tree))

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        meaning = self._meaning(node)
        if meaning is None:
            if node in self._globals:
                self._statement.built_ins.add(node.id)
            return self.generic_visit(node)
        rebinds = isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load)
        if isinstance(meaning, dict) or rebinds:
            raise LinkError(self._statement.module, node, "Use a module only to read its names")
        if isinstance(meaning, int):
            return ast.parse(str(meaning), mode="eval").body  # a minus sign is an operator
        name = ast.Name(meaning.name, node.ctx)
        self._statement.mentions.append((name, meaning))
        return name

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self.visit_Name(node)

    def _meaning(self, node: ast.expr) -> Global | int | Names | None:
        if isinstance(node, ast.Attribute):
            module = self._meaning(node.value)
            return module.get(node.attr) if isinstance(module, dict) else None
        return self._names.get(node.id) if node in self._globals else None
