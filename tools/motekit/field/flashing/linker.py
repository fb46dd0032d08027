"""Joining the firmware modules that a node uses into a few.

On a board every module takes heap, and every file a block of flash. The linker touches nothing but
a module's globals, which Python's scoping rules identify for certain: it resolves imports, writes
whole-number constants in place, and leaves out definitions that nothing refers to. Attributes,
parameters and locals stay as they are. `resolver` refuses code for which that would be unsound.
"""

import ast
import builtins
from collections.abc import Iterable
from functools import cache
from itertools import groupby

import firmware_py
from motekit.field.flashing.resolver import Global, Program, Statement
from motekit.field.flashing.scopes import evaluated_with, variables
from motekit.files.errors import InputError

PACKAGE = firmware_py.__name__
HOST_METHODS = frozenset({"check_params", "notes_bytes"})  # of `Algorithm`, for the host to call
_FUNCTIONS_PER_PART = 100
_PLAIN_DECORATORS = ("classmethod", "property", "staticmethod")


def link(
    exports: Iterable[tuple[str, str]], without: frozenset[str] = HOST_METHODS
) -> dict[str, str]:
    """Sources by module name. `firmware_py` has each of these (module, name) under its name.

    `without` names methods to leave out. It is an error for the rest of the code to mention one.
    """
    return _link(tuple(sorted(set(exports))), without)


@cache  # the boards of a fleet share their code
def _link(exports: tuple[tuple[str, str], ...], without: frozenset[str]) -> dict[str, str]:
    program = Program(without)
    exported = _resolve(exports, program)
    statements = _needed(program.statements, exported.values())
    _name_globals(statements)
    parts = _parts(statements)
    homes = {statement: f"_part{at}" for at, part in enumerate(parts) for statement in part}
    sources = {homes[part[0]]: _source(part, homes) for part in parts}
    # In order, so that no part is in memory half loaded while the next one loads.
    front = ["import gc", *(f"import {name}; gc.collect()" for name in sources)]
    for name, meaning in exported.items():
        if isinstance(meaning, Global):
            front.append(f"from {homes[meaning.statement]} import {meaning.name} as {name}")
        else:
            front.append(f"{name} = {meaning}")
    return sources | {PACKAGE: "\n".join(front)}


def _resolve(exports: Iterable[tuple[str, str]], program: Program) -> dict[str, Global | int]:
    exported: dict[str, Global | int] = {}
    origins: dict[str, str] = {}
    for module, name in exports:
        meaning = program.include(module).get(name)
        if meaning is None or isinstance(meaning, dict):
            raise InputError(
                f"On a board, {module} has no class, function or constant {name}. Do without it."
            )
        if exported.setdefault(name, meaning) != meaning:
            raise InputError(
                f"A board cannot have both {origins[name]}.{name} and {module}.{name}, "
                "since they share a name. Import only one of them."
            )
        origins[name] = module
    return exported


def _needed(statements: list[Statement], exported: Iterable[Global | int]) -> list[Statement]:
    waiting = [meaning.statement for meaning in exported if isinstance(meaning, Global)]
    waiting += [statement for statement in statements if _may_act(statement.tree)]
    needed = set()
    while waiting:
        statement = waiting.pop()
        if statement not in needed:
            needed.add(statement)
            waiting += [target.statement for _, target in statement.mentions]
    return [statement for statement in statements if statement in needed]


def _may_act(statement: ast.stmt) -> bool:
    """Whether running it might do more than bind its names."""
    for node in evaluated_with(statement):
        stores = isinstance(node, ast.Attribute | ast.Subscript) and type(node.ctx) is not ast.Load
        decorators = map(ast.unparse, getattr(node, "decorator_list", ()))
        if stores or isinstance(node, ast.Call) or set(decorators).difference(_PLAIN_DECORATORS):
            return True
    return False


def _name_globals(statements: list[Statement]) -> None:
    """A global keeps its name, unless another has it or a variable would hide it somewhere."""
    hidden: dict[Global, set[str]] = {}
    for statement in statements:
        inner = {name for node in ast.walk(statement.tree) for name in variables(node)}
        for _, target in statement.mentions:
            hidden.setdefault(target, set()).update(inner)
    taken = set(vars(builtins)).union(*(statement.built_ins for statement in statements))
    for statement in statements:
        for own in statement.binds:
            while own.name in taken or own.name in hidden.get(own, ()):
                own.name += "_"
            taken.add(own.name)


def _parts(statements: list[Statement]) -> list[list[Statement]]:
    """Loading leaves a small hole in the heap for each function. The next part fills them.

    A part ends where a module does, so that it needs only earlier parts.
    """
    parts: list[list[Statement]] = []
    functions = _FUNCTIONS_PER_PART
    for _, module in groupby(statements, lambda statement: statement.module):
        if functions >= _FUNCTIONS_PER_PART:
            parts.append([])
            functions = 0
        for statement in module:
            parts[-1].append(statement)
            functions += sum(isinstance(n, ast.FunctionDef) for n in ast.walk(statement.tree))
    return parts


def _source(part: list[Statement], homes: dict[Statement, str]) -> str:
    imports = set()
    for statement in part:
        match statement.tree:
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                statement.tree.name = statement.binds[0].name
            case ast.Import(names=[alias]) | ast.ImportFrom(names=[alias]):
                alias.asname = statement.binds[0].name
        for node, target in statement.mentions:
            node.id = target.name
            if homes[target.statement] != homes[statement]:
                imports.add(f"from {homes[target.statement]} import {target.name}")
    return "\n".join([*sorted(imports), *(ast.unparse(statement.tree) for statement in part)])
