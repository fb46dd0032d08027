"""Making linked firmware take less heap, without changing what it does."""

import ast
from collections.abc import Set
from itertools import count

from motekit.field.flashing.unroller import unroll

_BUILT_IN_MEMBERS = {name for kind in (list, dict, set, str, bytes, OSError) for name in dir(kind)}


def shrink(tree: ast.Module, modules: Set[str], keep: Set[str]) -> None:
    """`modules` are the built-in ones that it imports; `keep`, the names that other code uses."""
    _drop_unused_methods(tree, keep)
    _shorten_members(tree, modules, keep)
    unroll(tree)


def short_names(groups: list[set[str]]) -> dict[str, str]:
    """`_0`, `_1` and so on. Names that never meet in a group share one, for each costs heap."""
    short: dict[str, str] = {}
    for name in sorted(set().union(*groups)):
        taken = {short.get(other) for group in groups if name in group for other in group}
        short[name] = next(f"_{number}" for number in count() if f"_{number}" not in taken)
    return short


def _classes(tree: ast.Module) -> list[ast.ClassDef]:
    return [node for node in tree.body if isinstance(node, ast.ClassDef)]


def _members_used(statement: ast.stmt) -> set[str]:
    """A method that only its own overrides call, through `super()`, is not in use."""
    own = statement.name if isinstance(statement, ast.FunctionDef) else None
    members = (node for node in ast.walk(statement) if isinstance(node, ast.Attribute))
    return {n.attr for n in members if n.attr != own or ast.unparse(n.value) != "super()"}


def _drop_unused_methods(tree: ast.Module, keep: Set[str]) -> None:
    classes = _classes(tree)
    statements = [s for s in tree.body if s not in classes] + [s for c in classes for s in c.body]
    uses = {statement: _members_used(statement) for statement in statements}
    methods = {s: s.name for c in classes for s in c.body if isinstance(s, ast.FunctionDef)}
    while True:
        used = set(keep).union(*uses.values())
        unused = [m for m, name in methods.items() if name[:2] != "__" and name not in used]
        if not unused:
            break
        for method in unused:
            del uses[method], methods[method]
    for kind in classes:
        kind.body = [statement if statement in uses else ast.Pass() for statement in kind.body]


def _shorten_members(tree: ast.Module, modules: Set[str], keep: Set[str]) -> None:
    fixed = _fixed_names(tree, modules) | set(keep)
    families: dict[str, set[str]] = {}
    for kind in _classes(tree):
        members = families.get(ast.unparse(kind.bases[0]), set()) if kind.bases else set()
        families[kind.name] = members
        for node in ast.walk(kind):
            if isinstance(node, ast.FunctionDef):
                members.add(node.name)
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                members.add(node.attr)
    short = short_names([members - fixed for members in families.values()])
    for kind in _classes(tree):
        for method in (node for node in kind.body if isinstance(node, ast.FunctionDef)):
            method.name = short.get(method.name, method.name)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            node.attr = short.get(node.attr, node.attr)


def _fixed_names(tree: ast.Module, modules: Set[str]) -> set[str]:
    """What might belong to something else, as any method of one word might."""
    fixed = set(_BUILT_IN_MEMBERS)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and ("_" not in node.name or node.name[:2] == "__"):
            fixed.add(node.name)
        elif isinstance(node, ast.Name):  # a class's own variables are among these
            fixed.add(node.id)
        elif isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            set_from_outside = isinstance(node.ctx, ast.Store) and owner != "self"
            if set_from_outside or owner.partition(".")[0] in modules:
                fixed.add(node.attr)
    return fixed
