"""Folding a base class into its only subclass, so that what that overrides is not carried."""

import ast
from collections import Counter
from collections.abc import Set


def flatten(body: list[ast.stmt], exported: Set[str]) -> None:
    """`body` is linked firmware, in which bases come before their subclasses."""
    names = (node for statement in body for node in ast.walk(statement))
    mentions = Counter(node.id for node in names if isinstance(node, ast.Name))
    classes = {kind.name: kind for kind in body if isinstance(kind, ast.ClassDef)}
    for number, kind in enumerate(classes.values()):
        base = classes.get(ast.unparse(kind.bases[0])) if kind.bases else None
        if base and mentions[base.name] == 1 and base.name not in exported:
            _fold(base, kind, f"_base{number}")
            body.remove(base)


def _fold(base: ast.ClassDef, kind: ast.ClassDef, prefix: str) -> None:
    """An overridden method gets a private name, and goes later if nothing calls it by that."""
    own = {method.name for method in kind.body if isinstance(method, ast.FunctionDef)}
    inherited = set()
    for method in base.body:
        if isinstance(method, ast.FunctionDef):
            inherited.add(method.name)
            method.name = prefix * (method.name in own) + method.name
    for node in [node for node in ast.walk(kind) if isinstance(node, ast.Attribute)]:
        if node.attr in inherited and ast.unparse(node.value) == "super()":
            node.value = ast.Name("self", ast.Load())
            node.attr = prefix * (node.attr in own) + node.attr
    kind.bases, kind.body = base.bases, base.body + kind.body
