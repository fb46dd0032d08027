"""List comprehensions as plain loops. To MicroPython each is a function, of some 100 bytes."""

import ast
from collections.abc import Iterator, Set

from motekit.field.flashing.scopes import variables
from motekit.field.flashing.shrinking import short_names, spelled

# What would mean something else outside the comprehension, or keep hold of its variables.
_BOUND_TO_SCOPE = (
    *(ast.Lambda, ast.GeneratorExp, ast.ListComp, ast.SetComp, ast.DictComp),
    *(ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Await),
)


def unroll(tree: ast.stmt, taken: Set[str]) -> None:
    """Where a statement in a function begins by building a list, build it in a loop just before.

    Nothing but the reading of a name comes between the two places, so all else happens in the same
    order. The loop's variables get names that nothing else has, and let go of their values after
    the statement. No closure can see that they are shared, as the comprehension must hold none.
    """
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    found = [place for function in functions for place in _places(function.body)]
    if not found or any(isinstance(node, ast.Nonlocal) for node in ast.walk(tree)):
        return  # the name that is read could be rebound meanwhile
    if any("range" in variables(function) for function in functions):
        return  # MicroPython compiles `for x in range(...)` without looking up `range`
    taken = taken | spelled([tree])
    for block, statement, comprehension in found:
        at = block.index(statement)
        block[at : at + 1] = _unrolled(statement, comprehension, short_names(taken))


def _places(block: list[ast.stmt]) -> Iterator[tuple[list[ast.stmt], ast.stmt, ast.ListComp]]:
    for statement in block:
        if isinstance(statement, ast.Assign | ast.Return | ast.Expr):
            first = _first_evaluated(statement.value)
            if isinstance(first, ast.ListComp) and _is_movable(first):
                yield block, statement, first
        elif isinstance(statement, ast.If | ast.For | ast.While):
            yield from _places(statement.body)
            yield from _places(statement.orelse)


def _first_evaluated(value: ast.expr | None) -> ast.expr | None:
    match value:
        case (
            ast.Call(func=ast.Name() | ast.Attribute(value=ast.Constant()), args=[first, *_])
            | ast.BinOp(left=first)
            | ast.BoolOp(values=[first, *_])
        ):
            return _first_evaluated(first)
    return value


def _is_movable(comprehension: ast.ListComp) -> bool:
    inside = list(ast.walk(comprehension))[1:]
    return not any(
        isinstance(node, _BOUND_TO_SCOPE) or getattr(node, "id", "") == "super" for node in inside
    ) and not any(clause.is_async for clause in comprehension.generators)


def _unrolled(
    statement: ast.stmt, comprehension: ast.ListComp, fresh: Iterator[str]
) -> list[ast.stmt]:
    result = next(fresh)
    names = dict(zip(dict.fromkeys(variables(comprehension)), fresh, strict=False))
    outside = set(ast.walk(comprehension.generators[0].iter))
    for node in ast.walk(comprehension):
        if isinstance(node, ast.Name) and node not in outside:
            node.id = names.get(node.id, node.id)
    append = ast.Attribute(ast.Name(result, ast.Load()), "append", ast.Load())
    loop: ast.stmt = ast.Expr(ast.Call(append, [comprehension.elt], []))
    for clause in reversed(comprehension.generators):
        for test in reversed(clause.ifs):
            loop = ast.If(test, [loop], [])
        loop = ast.For(clause.target, clause.iter, [loop], [], lineno=0)
    _Replacer(comprehension, ast.Name(result, ast.Load())).visit(statement)
    start, release = ast.parse(
        f"{result} = []; {' = '.join([result, *names.values()])} = None"
    ).body
    return [start, loop, statement] + ([] if isinstance(statement, ast.Return) else [release])


class _Replacer(ast.NodeTransformer):
    def __init__(self, old: ast.AST, new: ast.AST) -> None:
        self._old, self._new = old, new

    def visit(self, node: ast.AST) -> ast.AST:
        return self._new if node is self._old else self.generic_visit(node)
