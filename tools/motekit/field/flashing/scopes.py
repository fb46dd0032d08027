"""Python's scoping rules: which names in a piece of code are the module's own."""

import ast
from collections.abc import Iterator, Set

_Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_Scope = _Function | _Comprehension | ast.ClassDef
_NONE: Set[str] = frozenset()
_PLAIN_DECORATORS = ("classmethod", "property", "staticmethod")


def global_names(statement: ast.stmt) -> list[ast.Name]:
    """Every mention of a global or a built-in in a top-level statement with no `global` in it."""
    return list(_globals(statement, _NONE, _NONE))


def _globals(node: ast.AST, local: Set[str], enclosing: Set[str]) -> Iterator[ast.Name]:
    """`enclosing` is what a scope inside this one can see: it skips a class's variables."""
    if isinstance(node, ast.Name) and node.id not in local:
        yield node
    outside, inside = _split(node)
    for child in outside:
        yield from _globals(child, local, enclosing)
    if inside:
        own = enclosing | set(variables(node))
        for child in inside:
            yield from _globals(child, own, enclosing if isinstance(node, ast.ClassDef) else own)


def variables(scope: ast.AST) -> list[str]:
    """The names that a function, class or comprehension binds. Other nodes have none."""
    if isinstance(scope, _Comprehension):
        return [name for clause in scope.generators for name in bound_by(clause.target)]
    names = [name for child in _split(scope)[1] for name in bound_by(child)]
    if isinstance(scope, _Function):
        names += [a.arg for a in ast.iter_child_nodes(scope.args) if isinstance(a, ast.arg)]
    return names


def bound_by(node: ast.AST) -> list[str]:
    """The names that some code binds in the scope where it stands."""
    if isinstance(node, _Comprehension):  # only := reaches out of one
        parts = [c for c in ast.iter_child_nodes(node) if c not in node.generators]
        parts += [part for clause in node.generators for part in (clause.iter, *clause.ifs)]
        return [name for part in parts for name in bound_by(part)]
    names = [name for child in _split(node)[0] for name in bound_by(child)]
    match node:
        case ast.Name(ctx=ast.Store() | ast.Del()):
            names.append(node.id)
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            names.append(node.name)
        case ast.ExceptHandler(name=str(name)):
            names.append(name)
        case ast.alias():
            names.append(node.asname or node.name.partition(".")[0])
    return names


def evaluated_with(node: ast.AST) -> Iterator[ast.AST]:
    """The node and all that runs when it does, which leaves out the bodies of functions."""
    yield node
    outside, inside = _split(node)
    for child in outside if isinstance(node, _Function) else outside + inside:
        yield from evaluated_with(child)


def may_act(statement: ast.stmt) -> bool:
    """Whether running it might do more than bind its names."""
    for node in evaluated_with(statement):
        stores = isinstance(node, ast.Attribute | ast.Subscript) and type(node.ctx) is not ast.Load
        decorators = map(ast.unparse, getattr(node, "decorator_list", ()))
        if stores or isinstance(node, ast.Call) or set(decorators).difference(_PLAIN_DECORATORS):
            return True
    return False


def _split(node: ast.AST) -> tuple[list[ast.AST], list[ast.AST]]:
    """A node's children: those in the scope round it, and those in the scope that it opens."""
    children = list(ast.iter_child_nodes(node))
    if not isinstance(node, _Scope):
        return children, []
    if isinstance(node, _Comprehension):
        first = node.generators[0]
        return [first.iter], [first.target, *first.ifs, *(c for c in children if c is not first)]
    body: list[ast.AST] = [node.body] if isinstance(node, ast.Lambda) else [*node.body]
    return [child for child in children if child not in body], body
