"""Writing list comprehensions as loops. MicroPython makes each a function, which takes heap."""

import ast
from itertools import count

_WRAPPERS = ("len", "max", "min", "sorted", "sum", "tuple")


def unroll(tree: ast.Module) -> None:
    """Only those that a statement works out first, so the order of events stays the same."""
    unroller = _Unroller()
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        unroller.generic_visit(function)


class _Unroller(ast.NodeTransformer):
    def __init__(self) -> None:
        self._numbers = count()

    def visit_Assign(self, node: ast.Assign | ast.Return) -> list[ast.stmt]:
        """`x = sum([...])` becomes a loop that fills a list, and then `x = sum(that)`."""
        inner = node.value
        call: ast.Call | None = None
        while isinstance(inner, ast.Call) and _is_wrapper(inner):
            call = inner
            inner = call.args[0]
        if not isinstance(inner, ast.ListComp):
            return [node]
        items = f"_list{next(self._numbers)}"
        if call:
            call.args = [ast.Name(items, ast.Load())]
        else:
            node.value = ast.Name(items, ast.Load())
        return [*ast.parse(f"{items} = []").body, _loop(inner, items), node]

    def visit_Return(self, node: ast.Return) -> list[ast.stmt]:
        return self.visit_Assign(node)


def _is_wrapper(call: ast.Call) -> bool:
    return ast.unparse(call.func) in _WRAPPERS and len(call.args) == 1 and not call.keywords


def _loop(comprehension: ast.ListComp, items: str) -> ast.stmt:
    """Its variables get names of their own, for they were never the function's."""
    clauses = comprehension.generators
    own = {n.id for clause in clauses for n in ast.walk(clause.target) if isinstance(n, ast.Name)}
    outside = set(ast.walk(clauses[0].iter))
    for node in ast.walk(comprehension):
        if isinstance(node, ast.Name) and node.id in own and node not in outside:
            node.id += items
    [statement] = ast.parse(f"{items}.append({ast.unparse(comprehension.elt)})").body
    for clause in reversed(clauses):
        for condition in reversed(clause.ifs):
            statement = ast.If(condition, [statement], [])
        statement = ast.For(clause.target, clause.iter, [statement], [], lineno=0)
    return statement
