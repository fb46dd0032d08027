"""Joining the firmware modules that a node uses into a few.

On a board every module takes heap, and every file a block of flash. The linker works on a module's
globals, which Python's scoping rules identify for certain: it resolves imports, writes whole-number
constants in place, and leaves out definitions that nothing refers to. `resolver` refuses code for
which that would be unsound. Members and parameters are left to `shrinking`.
"""

import ast
import builtins
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import count, groupby

import firmware_py
from motekit.field.flashing import loops, shrinking
from motekit.field.flashing.exposure import Exposure
from motekit.field.flashing.resolver import Global, Program, Statement
from motekit.field.flashing.scopes import may_act, variables
from motekit.files.errors import InputError

PACKAGE = firmware_py.__name__
HOST_METHODS = frozenset({"check_params", "notes_bytes"})  # of `Algorithm`, for the host to call
_FUNCTIONS_PER_PART = 70


def link(
    exports: Iterable[tuple[str, str]],
    without: frozenset[str] = HOST_METHODS,
    users: Iterable[str] = (),
) -> dict[str, str]:
    """Sources by module name. `firmware_py` has each of these (module, name) under its name.

    `without` names methods to leave out. It is an error for the rest of the code to mention one.
    `users` has the source of every other file that will use the firmware.
    """
    return _link(tuple(sorted(set(exports))), without, tuple(users))


@cache  # the boards of a fleet share their code
def _link(
    exports: tuple[tuple[str, str], ...], without: frozenset[str], users: tuple[str, ...]
) -> dict[str, str]:
    program = Program(without)
    exported = _resolve(exports, program)
    statements = _needed(program.statements, exported.values())
    exposure = Exposure(statements, users)
    public = {meaning.statement for meaning in exported.values() if isinstance(meaning, Global)}
    shrinking.drop_overridden(statements, exposure, public)
    statements = _needed(statements, exported.values())
    while shrinking.drop_methods(statements, exposure):
        statements = _needed(statements, exported.values())
    taken = exposure.words | shrinking.spelled(statement.tree for statement in statements)
    shrinking.shorten_members(statements, exposure, taken)
    shrinking.shorten_parameters(statements, exposure, taken, public)
    for statement in statements:
        loops.unroll(statement.tree, taken)
    _name_globals(statements, exposure, taken)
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
    waiting += [statement for statement in statements if may_act(statement.tree)]
    needed = set()
    while waiting:
        statement = waiting.pop()
        if statement not in needed:
            needed.add(statement)
            waiting += [target.statement for _, target in statement.mentions]
    return [statement for statement in statements if statement in needed]


def _name_globals(statements: list[Statement], exposure: Exposure, spelled: set[str]) -> None:
    """Each global gets a name that no other has, and that no variable hides where it is used.

    Every mention is known, so any such name will do, and a short one is likely to be shared. But a
    class or a function carries its name, so it keeps it if the program might read that.
    """
    is_read = exposure.reads_names or exposure.reflects or exposure.has_library
    hidden: dict[Global, set[str]] = {}
    for statement in statements:
        inner = {name for node in ast.walk(statement.tree) for name in variables(node)}
        for _, target in statement.mentions:
            hidden.setdefault(target, set()).update(inner)
    taken = set(vars(builtins)).union(*(statement.built_ins for statement in statements))
    for statement in statements:
        for own in statement.binds:
            names: Iterator[str] = (own.name + "_" * extra for extra in count())
            tree = statement.tree
            if isinstance(tree, ast.Assign) or (isinstance(tree, ast.FunctionDef) and not is_read):
                names = shrinking.short_names(spelled)
            own.name = next(n for n in names if n not in taken and n not in hidden.get(own, ()))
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
    code = "\n".join(ast.unparse(statement.tree) for statement in part)
    return "\n".join([*sorted(imports), _interning(code), code])


def _interning(code: str) -> str:
    """A statement that never runs, and so changes nothing, but mentions long keys as names.

    The compiler interns a string of over 10 characters only if it has seen it as a name. The board
    then keeps one copy, for all the code and for the provision, in a third of the room.
    """
    keys = sorted(set(re.findall(r"'([a-z][a-z0-9_]{10,40})'", code)))
    return f"if 0: ''.{'.'.join(keys)}" if keys else ""
