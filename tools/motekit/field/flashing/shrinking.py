"""Fewer functions and fewer names, for a smaller heap.

MicroPython keeps each distinct name once, in pools that double, so names that are shared cost
nothing. Each step says why it cannot change what the program does, and skips whatever that
argument does not cover. Only the text of a traceback or of an error from the interpreter differs.
"""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from itertools import count, product
from string import ascii_letters

from motekit.field.flashing.exposure import Exposure
from motekit.field.flashing.resolver import Statement
from motekit.field.flashing.scopes import bound_by, evaluated_with, global_names, may_act

Family = list[ast.ClassDef]  # classes that inheritance joins, however distantly


def short_names(taken: Set[str]) -> Iterator[str]:
    for length in count(1):
        names = ("_" + "".join(letters) for letters in product(ascii_letters, repeat=length))
        yield from (name for name in names if name not in taken)


def spelled(trees: Iterable[ast.AST]) -> set[str]:
    """Every identifier and string."""
    fields = (value for tree in trees for node in ast.walk(tree) for value in vars(node).values())
    return {value for value in fields if isinstance(value, str)}


def drop_methods(statements: list[Statement], exposure: Exposure) -> bool:
    """Remove the methods that nothing can call, and say whether there were any.

    With no reflection, code reaches a method only by spelling its name. So one may go if the name
    is spelled neither by users nor by any linked code that stays. The interpreter calls `__x__`,
    an outside base or a decorator may call anything, and a library anything public: those stay.
    """
    if exposure.reflects:
        return False
    classes = [kind for family in _closed_families(statements) for kind in family]
    unused = defaultdict(list)
    for method in (method for kind in classes for method in _methods(kind)):
        callable_outside = exposure.has_library and not _is_private(method.name)
        if not (method.name.startswith("__") or callable_outside or may_act(method)):
            unused[method.name].append(method)
    spare = {method for methods in unused.values() for method in methods}
    asked = exposure.words | _asked_for((statement.tree for statement in statements), spare)
    while names := asked & unused.keys():
        asked = _asked_for([method for name in names for method in unused.pop(name)])
    return _remove({method for methods in unused.values() for method in methods}, statements)


def drop_overridden(
    statements: list[Statement], exposure: Exposure, exported: Set[Statement]
) -> None:
    """Remove the methods that every instance overrides.

    A class that is mentioned only as a base has no instances of its own, and no subclasses but
    those seen here. With single inheritance, if each of those has the method before the search
    comes to this class, only `super()` or `del` could uncover this one. So it may go if neither is
    used with that name. A `super()` that is kept for later counts as reflection.
    """
    if exposure.reflects:
        return
    bases = {base for s in statements if isinstance(s.tree, ast.ClassDef) for base in s.tree.bases}
    concrete = {statement.tree for statement in exported}
    heirs = defaultdict(list)
    for statement in statements:
        for node, target in statement.mentions:
            if node in bases:
                heirs[target.statement.tree].append(statement.tree)
            else:
                concrete.add(target.statement.tree)

    def is_hidden(kind: ast.stmt, name: str) -> bool:
        inheriting = (h for h in heirs[kind] if name not in (m.name for m in _methods(h)))
        return kind not in concrete and all(is_hidden(heir, name) for heir in inheriting)

    hidden = set()
    for family in _closed_families(statements):
        if all(len(kind.bases) < 2 for kind in family):
            for kind in family:
                kept = exposure.uncovered.union(_members_named(kind))
                spare = (m for m in _methods(kind) if m.name not in kept and not may_act(m))
                hidden |= {method for method in spare if is_hidden(kind, method.name)}
    _remove(hidden, statements)


def _remove(methods: Set[ast.AST], statements: list[Statement]) -> bool:
    for statement in statements:
        if isinstance(kind := statement.tree, ast.ClassDef) and not methods.isdisjoint(kind.body):
            kind.body = [member for member in kind.body if member not in methods] or [ast.Pass()]
            left = set(ast.walk(kind))
            statement.mentions = [mention for mention in statement.mentions if mention[0] in left]
    return bool(methods)


def shorten_members(statements: list[Statement], exposure: Exposure, taken: Set[str]) -> None:
    """Give private members short names, which unrelated classes share.

    A name qualifies if it is only ever a method's own, or follows that method's `self.`, in a
    family with no outside base. With no reflection, it is then looked up only on instances of the
    families that spell it, by those very places. They all change together, and within a family no
    two names become one. This takes `self` to be an instance of its class, as mypy has checked,
    and a library not to use the private members of objects that it is given.
    """
    if exposure.reflects:
        return
    places: dict[str, list[ast.Attribute | ast.FunctionDef]] = defaultdict(list)
    users: dict[str, set[int]] = defaultdict(set)
    for number, family in enumerate(_closed_families(statements)):
        for method in (method for kind in family for method in _methods(kind)):
            for name, place in _own_members(method):
                places[name].append(place)
                users[name].add(number)
    covered = {place for group in places.values() for place in group}
    fixed = set(exposure.words)
    for node in (node for statement in statements for node in ast.walk(statement.tree)):
        if node not in covered:
            fixed.update(_members_named(node))
    used: dict[int, set[str]] = defaultdict(set)
    for name in (name for name in places if _is_private(name) and name not in fixed):
        short = next(s for s in short_names(taken) if all(s not in used[f] for f in users[name]))
        for number in users[name]:
            used[number].add(short)
        for place in places[name]:
            setattr(place, "attr" if isinstance(place, ast.Attribute) else "name", short)


def shorten_parameters(
    statements: list[Statement], exposure: Exposure, taken: Set[str], exported: Set[Statement]
) -> None:
    """Give parameters short names, which all functions share.

    Outside its function, a parameter's name matters only to a call that passes it as a keyword.
    So it may change if no call has that keyword, and there is no `**` and no library to hide one.
    `load_class(...)(**keywords)` reaches only exports and constructors, which keep theirs.
    """
    if exposure.spreads or exposure.has_library or exposure.reflects:
        return
    for statement in statements:
        tree = statement.tree
        if isinstance(tree, ast.FunctionDef) and statement not in exported:
            _shorten_parameters(tree, exposure.keywords, taken)
        elif isinstance(tree, ast.ClassDef):
            for method in _methods(tree):
                if not method.name.startswith("__"):
                    _shorten_parameters(method, exposure.keywords, taken)


def _shorten_parameters(function: ast.FunctionDef, keywords: Set[str], taken: Set[str]) -> None:
    """Every variable of that name changes, in inner scopes too, so each hides what it hid."""
    nodes = [node for part in (function.args, *function.body) for node in ast.walk(part)]
    if any(isinstance(node, ast.ClassDef | ast.Nonlocal | ast.alias) for node in nodes):
        return
    fixed = {"self", *keywords, *(getattr(node, "name", "") for node in nodes)}
    names = dict.fromkeys(n.arg for n in nodes if isinstance(n, ast.arg) and n.arg not in fixed)
    shorts = dict(zip(names, short_names(taken), strict=False))
    outer = set(global_names(function)) if shorts else set()
    for node in nodes:
        if isinstance(node, ast.arg):
            node.arg = shorts.get(node.arg, node.arg)
        elif isinstance(node, ast.Name) and node not in outer:
            node.id = shorts.get(node.id, node.id)


def _closed_families(statements: list[Statement]) -> list[Family]:
    """Those whose every base is in the family, and that no decorator or metaclass is given."""
    families: dict[ast.AST, Family] = {}
    exposed = set()
    for statement in statements:
        if isinstance(kind := statement.tree, ast.ClassDef):
            targets: dict[ast.AST, ast.AST] = {n: g.statement.tree for n, g in statement.mentions}
            bases = [targets[base] for base in kind.bases if targets.get(base) in families]
            if len(bases) < len(kind.bases) or kind.decorator_list or kind.keywords:
                exposed.add(kind)
            if len(bases) < len(kind.bases) > 1:  # the unknown base may be an alias of any class
                return []
            family = [*dict.fromkeys(other for base in bases for other in families[base]), kind]
            families |= dict.fromkeys(family, family)
    distinct = (family for kind, family in families.items() if kind is family[-1])
    return [family for family in distinct if exposed.isdisjoint(family)]


def _methods(kind: ast.stmt) -> list[ast.FunctionDef]:
    body = kind.body if isinstance(kind, ast.ClassDef) else []
    return [statement for statement in body if isinstance(statement, ast.FunctionDef)]


def _own_members(method: ast.FunctionDef) -> Iterator[tuple[str, ast.Attribute | ast.FunctionDef]]:
    """The method itself, and each `self.x` in it if `self` can only be the instance."""
    if not may_act(method):
        yield method.name, method
    nodes = [node for statement in method.body for node in ast.walk(statement)]
    mentions = [node for node in nodes if "self" in vars(node).values()]
    is_rebound = any(type(getattr(node, "ctx", None)) is not ast.Load for node in mentions)
    is_bound = all(ast.unparse(decorator) == "property" for decorator in method.decorator_list)
    if is_bound and not is_rebound and [a.arg for a in method.args.args[:1]] == ["self"]:
        for node in nodes:
            if isinstance(node, ast.Attribute) and node.value in mentions:
                yield node.attr, node


def _members_named(node: ast.AST) -> Iterable[str]:
    """The members that this one node could define or look up."""
    match node:
        case ast.Attribute(attr=name) | ast.Constant(value=str(name)) | ast.FunctionDef(name=name):
            return [name]
        case ast.ClassDef():
            names = {n.id for n in evaluated_with(node) if isinstance(n, ast.Name)}
            return names.union(*(bound_by(s) for s in node.body if s not in _methods(node)))
    return ()


def _asked_for(trees: Iterable[ast.AST], skipped: Set[ast.AST] = frozenset()) -> set[str]:
    names: set[str] = set()
    waiting = list(trees)
    while waiting:
        if (node := waiting.pop()) not in skipped:
            names.update(() if isinstance(node, ast.FunctionDef) else _members_named(node))
            waiting += ast.iter_child_nodes(node)
    return names


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")
