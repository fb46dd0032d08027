"""From a formula's text to a program. What has no continuous variable in it is worked out here."""

import ast
import math
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any

from firmware_py import formula as op
from motekit.problems.continuous.program import Builder, Program, Term
from motekit.problems.formula import Formula, FormulaError, parse

Names = dict[str, Any]  # each a Term, a list that holds some, or a plain value

_MOST_VISITS = 100_000  # of syntax nodes: each `if` with a `return` in it doubles what follows
_MOST_SQUARED = 64  # the largest whole power that is done by multiplying
_ARITHMETIC = {
    **{ast.Add: op.ADD, ast.Sub: op.SUBTRACT, ast.Mult: op.MULTIPLY},
    **{ast.Div: op.DIVIDE, ast.Mod: op.MODULO},
}
_UNARY = {
    **{"abs": op.ABS, "fabs": op.ABS, "floor": op.FLOOR, "sqrt": op.SQRT},
    **{"exp": op.EXP, "log": op.LOG, "sin": op.SIN, "cos": op.COS},
}
_FOLDS = {"min": op.MIN, "max": op.MAX, "sum": op.ADD}


def translate(text: str, continuous: Sequence[str], values: Mapping[str, Any]) -> Program:
    """`text` has passed as a `Formula`. `values` has its other variables."""
    translator = _Translator()
    names = {**values, **{name: translator.variable(at) for at, name in enumerate(continuous)}}
    try:
        return translator.program(translator.block(parse(text), names))
    except (RecursionError, OverflowError):
        raise FormulaError(
            "this formula is too deep, or a number too large. Simplify it."
        ) from None


def _varies(value: Any) -> bool:
    return isinstance(value, Term) or (isinstance(value, list) and any(map(_varies, value)))


def _refusal(node: ast.AST) -> FormulaError:
    return FormulaError(
        f"'{ast.unparse(node)[:40]}' cannot be done with a continuous variable. "
        "Use arithmetic, comparisons, if, and the functions in docs/continuous.md."
    )


class _Translator(Builder):
    _visits = 0

    # Statements

    def block(self, statements: list[ast.stmt], names: Names) -> Any:
        """What it returns, or NaN if it runs off its end. It assigns to `names`."""
        for at, statement in enumerate(statements):
            if isinstance(statement, ast.Return):
                return self._value(statement.value, names) if statement.value else math.nan
            if isinstance(statement, ast.If):
                if any(isinstance(node, ast.Return) for node in ast.walk(statement)):
                    return self._fork(statement, statements[at + 1 :], names)
                self._merge(statement, names)
            elif isinstance(statement, ast.Assign | ast.AugAssign):
                self._assign(statement, names)
        return math.nan

    def _assign(self, statement: ast.Assign | ast.AugAssign, names: Names) -> None:
        if isinstance(statement, ast.Assign):
            targets, value = statement.targets, statement.value
        else:
            before = ast.Name(ast.unparse(statement.target), ast.Load())
            targets, value = [statement.target], ast.BinOp(before, statement.op, statement.value)
        names.update(dict.fromkeys(map(ast.unparse, targets), self._value(value, names)))

    def _fork(self, statement: ast.If, rest: list[ast.stmt], names: Names) -> Any:
        test, bodies = self._value(statement.test, names), (statement.body, statement.orelse)
        if not _varies(test):
            return self.block(bodies[not test] + rest, names)
        return self.apply(op.SELECT, test, *(self.block(b + rest, dict(names)) for b in bodies))

    def _merge(self, statement: ast.If, names: Names) -> None:
        test, bodies = self._value(statement.test, names), (statement.body, statement.orelse)
        if not _varies(test):
            self.block(bodies[not test], names)
            return
        sides = dict(names), dict(names)
        for body, side in zip(bodies, sides, strict=True):
            self.block(body, side)
        for name in sides[0] | sides[1]:
            yes, no = (side.get(name, math.nan) for side in sides)
            names[name] = yes if yes == no else self.apply(op.SELECT, test, yes, no)

    # Expressions

    def _value(self, node: ast.expr, names: Names) -> Any:
        used = {inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name)} & names.keys()
        self._visits += 1
        if self._visits > _MOST_VISITS:
            raise FormulaError("this formula has too many branches. Split it up.")
        if not any(_varies(names[name]) for name in used):
            return _constant(node, {name: names[name] for name in used})
        result = self._varying(node, partial(self._value, names=names), names)
        if result is None:
            raise _refusal(node)
        return result

    def _varying(self, node: ast.expr, value: Any, names: Names) -> Any:
        match node:
            case ast.Name(name):
                return names[name]
            case ast.Tuple(items) | ast.List(items):
                return list(map(value, items))
            case ast.BinOp(left, operator, right):
                return self._arithmetic(operator, value(left), value(right))
            case ast.UnaryOp(ast.UAdd(), operand):
                return value(operand)
            case ast.UnaryOp(ast.USub(), operand):
                return self.apply(op.SUBTRACT, 0, value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return self.apply(op.EQUAL, value(operand), 0)
            case ast.IfExp(test, yes, no):
                return self._select(value(test), value(yes), value(no))
            case ast.BoolOp(operator, items):
                return reduce(
                    partial(self._logic, isinstance(operator, ast.And)), map(value, items)
                )
            case ast.Compare(left, operators, rights):
                sides = list(map(value, [left, *rights]))
                tests = list(map(self._compare, operators, sides, sides[1:]))
                return None if None in tests else reduce(partial(self._logic, True), tests)
            case ast.Call(function, arguments, []):
                name = ast.unparse(function).removeprefix("math.")
                return self._call(name, list(map(value, arguments)))
        return None

    def _select(self, test: Any, yes: Any, no: Any) -> Any:
        return self.apply(op.SELECT, test, yes, no) if _varies(test) else yes if test else no

    def _logic(self, both: bool, a: Any, b: Any) -> Any:
        return self._select(a, b, 0) if both else self._select(a, a, b)

    def _compare(self, operator: ast.cmpop, a: Any, b: Any) -> Term | None:
        if isinstance(operator, ast.Gt | ast.LtE):
            a, b = b, a
        if isinstance(operator, ast.In | ast.NotIn | ast.Is | ast.IsNot):
            return None
        test = self.apply(op.EQUAL if isinstance(operator, ast.Eq | ast.NotEq) else op.LESS, a, b)
        negated = isinstance(operator, ast.NotEq | ast.LtE | ast.GtE)
        return self.apply(op.SUBTRACT, 1, test) if negated else test

    def _arithmetic(self, operator: ast.operator, a: Any, b: Any) -> Any:
        if isinstance(operator, ast.Pow):
            return self._power(a, b)
        if isinstance(operator, ast.FloorDiv):
            return self.apply(op.FLOOR, self.apply(op.DIVIDE, a, b))
        kind = _ARITHMETIC.get(type(operator))
        return None if kind is None else self.apply(kind, a, b)

    def _power(self, base: Any, exponent: Any) -> Any:
        if exponent not in range(-_MOST_SQUARED, _MOST_SQUARED + 1):
            return self.apply(op.POWER, base, exponent)
        if exponent < 0:
            return self.apply(op.DIVIDE, 1, self._power(base, -exponent))
        if exponent < 2:
            return base if exponent else 1
        half = self._power(base, exponent // 2)
        square = self.apply(op.MULTIPLY, half, half)
        return self.apply(op.MULTIPLY, square, base) if exponent % 2 else square

    def _call(self, name: str, arguments: list[Any]) -> Any:
        apply = self.apply
        match name, arguments:
            case (("min" | "max" | "sum"), [list(items)]):
                return reduce(partial(apply, _FOLDS[name]), items)
            case (("min" | "max"), [_, _, *_]):
                return reduce(partial(apply, _FOLDS[name]), arguments)
            case _, [x] if name in _UNARY:
                return apply(_UNARY[name], x)
            case "float", [x]:
                return x
            case "ceil", [x]:
                return apply(op.SUBTRACT, 0, apply(op.FLOOR, apply(op.SUBTRACT, 0, x)))
            case "int", [x]:
                up, down = self._call("ceil", [x]), apply(op.FLOOR, x)
                return apply(op.SELECT, apply(op.LESS, x, 0), up, down)
            case "round", [x]:  # a half goes to the even side
                up = apply(op.FLOOR, apply(op.ADD, x, 0.5))
                is_half = apply(op.EQUAL, apply(op.SUBTRACT, up, x), 0.5)
                return apply(op.SUBTRACT, up, apply(op.SELECT, is_half, apply(op.MODULO, up, 2), 0))
            case "tan", [x]:
                return apply(op.DIVIDE, apply(op.SIN, x), apply(op.COS, x))
            case (("log2" | "log10"), [x]):
                return apply(op.DIVIDE, apply(op.LOG, x), math.log(int(name[3:])))
            case "log", [x, base]:
                return apply(op.DIVIDE, apply(op.LOG, x), apply(op.LOG, base))
            case "pow", [x, y]:
                return self._power(x, y)
            case "atan2", [y, x]:
                return apply(op.ATAN2, y, x)
            case "hypot", _:
                return apply(op.SQRT, self._call("sum", [[self._power(x, 2) for x in arguments]]))
        return None


def _constant(node: ast.expr, values: Names) -> Any:
    """NaN if it fails, for it may lie in a branch that is never taken."""
    match node:
        case ast.Constant(value):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(int(number) | float(number))):
            return -number
    try:
        formula = Formula(ast.unparse(node), values)
        return formula.compile(1)(*(values[name] for name in formula.names))
    except Exception:  # the user's formula can raise anything
        return math.nan
