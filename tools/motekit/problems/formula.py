"""Cost formulas as data: a small, loop-free part of Python whose values stay small."""

import ast
import math
import reprlib
import textwrap
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any

from motekit.files.errors import suggest
from motekit.files.limits import (
    MAX_COST,
    MAX_FORMULA_BITS,
    MAX_FORMULA_CHARACTERS,
    MAX_FORMULA_ITEMS,
    MAX_FORMULA_STEPS,
)
from motekit.problems.model import FORBIDDEN

_SYNTAX = (
    *(ast.Module, ast.If, ast.Assign, ast.AugAssign, ast.Return, ast.Pass, ast.Load, ast.Store),
    *(ast.IfExp, ast.BoolOp, ast.BinOp, ast.UnaryOp, ast.Compare, ast.Call, ast.keyword),
    *(ast.Constant, ast.Name, ast.Attribute, ast.Subscript, ast.Tuple, ast.List, ast.Set, ast.Dict),
    *(ast.boolop, ast.unaryop, ast.cmpop, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv),
    *(ast.Mod, ast.Pow, ast.BitAnd, ast.BitOr, ast.BitXor),
)


class FormulaError(Exception):
    pass


def _is_huge(value: object) -> bool:
    return isinstance(value, int) and value.bit_length() > MAX_FORMULA_BITS


def _small(value: Any) -> Any:
    if _is_huge(value):
        raise OverflowError("a number is too large")
    if isinstance(value, str | tuple | list | set | dict):
        items = value.values() if isinstance(value, dict) else value
        if len(value) > MAX_FORMULA_ITEMS or any(
            isinstance(i, tuple | list | set | dict) for i in items
        ):
            raise OverflowError("a stored value is too long or nested")
    return value


def _number(value: Any) -> Any:
    if not isinstance(value, int | float):
        raise TypeError(f"{reprlib.repr(value)} is not a number")
    return _small(value)


def _power(base: Any, exponent: Any) -> Any:
    if abs(_number(base)) > 1 and _number(exponent) * math.log2(abs(base)) > MAX_FORMULA_BITS:
        raise OverflowError("a power is too large")
    return base**exponent


def _round(number: Any, digits: int | None = None) -> Any:
    return round(number, None if digits is None else max(-300, digits))


def _str(value: Any) -> str:
    """Of a list, it would double the backslashes inside at every step."""
    return value if isinstance(value, str) else str(_number(value))


def _sum(numbers: Any, start: Any = 0) -> Any:
    return sum(numbers, _number(start))


_MATH = "sqrt exp log log2 log10 sin cos tan atan2 hypot floor ceil fabs pi e inf"
_MATH_NAMES = {name: getattr(math, name) for name in _MATH.split()} | {"pow": _power}
_NAMES: dict[str, Any] = {
    **{f.__name__: f for f in (abs, min, max, len, int, float, bool, set, all, any)},
    **_MATH_NAMES,
    "round": _round,
    "str": _str,
    "sum": _sum,
    "math": SimpleNamespace(**_MATH_NAMES),
}


@contextmanager
def _quietly() -> Iterator[None]:
    """Python's own doubts about a formula name no file and no line."""
    with warnings.catch_warnings(action="ignore"):
        yield


class Formula:
    """An expression, or statements that end in `return`. `names` are the variables it uses."""

    def __init__(self, text: str, variables: Collection[str], source: object | None = None) -> None:
        self._globals = _NAMES | ({} if source is None else {"source": source})
        self._body = parse(text)
        nodes = list(ast.walk(ast.Module(self._body, [])))
        self.size = len(nodes)
        for node in nodes:
            self._check(node, variables)
        used = [node for node in nodes if isinstance(node, ast.Name)]
        used.sort(key=lambda node: (node.lineno, node.col_offset))
        assigned = {node.id for node in used if isinstance(node.ctx, ast.Store)}
        for name in (node.id for node in used):
            if not (name in variables or name in assigned or name in self._globals):
                raise FormulaError(f"'{name}' is not a variable. {suggest(name, variables)}")
        self.names = list(dict.fromkeys(node.id for node in used if node.id in variables))

    def _check(self, node: ast.AST, variables: Collection[str]) -> None:
        allowed = isinstance(node, _SYNTAX)
        if isinstance(node, ast.Attribute):
            owner = node.value.id if isinstance(node.value, ast.Name) else ""
            allowed = owner in ("math", "source") and owner not in variables
            allowed = allowed and isinstance(node.ctx, ast.Load) and not node.attr.startswith("_")
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            allowed = node.id not in ("math", "source")
        elif isinstance(node, ast.Subscript | ast.Tuple | ast.List):
            allowed = isinstance(node.ctx, ast.Load)
        elif isinstance(node, ast.Constant) and _is_huge(node.value):
            raise FormulaError(f"a number is too large. Keep to {MAX_FORMULA_BITS} bits.")
        if not allowed:
            what = type(node).__name__
            with suppress(RecursionError, ValueError):
                what = ast.unparse(node).partition("\n")[0][:40] or what
            raise FormulaError(
                f"'{what}' is not allowed in a formula. "
                "Use arithmetic, comparisons, if, and the functions in docs/problems.md."
            )

    @_quietly()
    def compile(self, entries: int) -> Callable[..., Any]:
        """A function of `names`, by position, that will be called `entries` times."""
        if entries * self.size > MAX_FORMULA_STEPS:
            raise FormulaError("this formula would take too long to tabulate. Split it up.")
        module = ast.parse(f"def formula({', '.join(self.names)}): pass")
        function = module.body[0]
        assert isinstance(function, ast.FunctionDef)
        # The guards' names are not identifiers, so no formula can replace them.
        guards = {"<small>": _small, "<number>": _number, "<power>": _power}
        scope: dict[str, Any] = self._globals | guards | {"__builtins__": {}}
        try:
            function.body = [_Guard().visit(statement) for statement in self._body]
            exec(compile(ast.fix_missing_locations(module), "<formula>", "exec"), scope)
        except (RecursionError, SyntaxError) as error:
            raise FormulaError(f"this formula cannot be compiled: {error}. Simplify it.") from None
        compiled: Callable[..., Any] = scope["formula"]
        return compiled


def as_cost(value: Any, maximise: bool) -> float:
    """Raises ValueError if it is none."""
    forbidding = -math.inf if maximise else math.inf
    if not isinstance(value, int | float) or math.isnan(value):
        raise ValueError(f"{reprlib.repr(value)} is not a cost. Make every case give a number")
    if value == -forbidding:
        raise ValueError(f"{value} would be an endless gain. To forbid, use {forbidding}")
    if value == forbidding:
        return FORBIDDEN
    if abs(value) > MAX_COST:
        raise ValueError(f"a cost is too large. Keep within {MAX_COST:g}, or forbid with inf")
    return +value  # True becomes 1


def failure(names: Sequence[str], values: Sequence[Any], error: Exception) -> str:
    given = ", ".join(f"{name}={value!r}" for name, value in zip(names, values, strict=True))
    mend = "" if ". " in str(error) else " Make it give a number there."
    return f"fails with {given or 'no variables'}: {str(error)[:200]}.{mend}"


@_quietly()
def parse(text: str) -> list[ast.stmt]:
    if len(text) > MAX_FORMULA_CHARACTERS:
        raise FormulaError(f"a formula may have {MAX_FORMULA_CHARACTERS} characters. Split it up.")
    try:
        body = ast.parse(textwrap.dedent(text).strip()).body
    except (SyntaxError, RecursionError, MemoryError, ValueError) as error:
        detail = getattr(error, "msg", "it is nested too deep")
        raise FormulaError(f"cannot read this formula: {detail}. Write it as Python.") from None
    if not body:
        raise FormulaError("the formula is empty. Write one, such as: 1 if a == b else 0")
    if isinstance(body[-1], ast.Expr):
        body[-1] = ast.copy_location(ast.Return(body[-1].value), body[-1])
    return body


def _call(guard: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(guard, ast.Load()), list(arguments), [])


class _Guard(ast.NodeTransformer):
    """Wraps each operation that could make something huge."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            return _call("<power>", node.left, node.right)
        if isinstance(node.op, ast.Mult | ast.Mod):
            return ast.BinOp(_call("<number>", node.left), node.op, _call("<number>", node.right))
        return node

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        node.value = _call("<small>", self.visit(node.value))
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        assert isinstance(node.target, ast.Name)
        value = ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value)
        return self.visit_Assign(ast.copy_location(ast.Assign([node.target], value), node))
