"""XCSP's prefix formulas as data: whole numbers of bounded size, with Java's division."""

import operator
import re
from collections.abc import Callable, Sequence

from motekit.files.errors import suggest
from motekit.files.limits import MAX_XCSP_BITS, MAX_XCSP_DEPTH
from motekit.problems.xcsp_schema import COMPARISONS
from motekit.problems.xml_tree import Element

WHOLE = re.compile(r"[-+]?\d{1,30}")
_Term = Callable[[Sequence[int]], int]


def _small(number: int) -> int:
    if number.bit_length() > MAX_XCSP_BITS:
        raise OverflowError("a number is too large")
    return number


def _div(a: int, b: int) -> int:
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def _pow(base: int, exponent: int) -> int:
    if exponent < 0:
        raise ArithmeticError("an exponent is negative")
    if abs(base) <= 1:
        return int(base ** min(exponent, 2 + exponent % 2))
    if (base.bit_length() - 1) * exponent > MAX_XCSP_BITS:
        raise OverflowError("a power is too large")
    return _small(base**exponent)


_UNARY: dict[str, Callable[[int], int]] = {"neg": operator.neg, "abs": abs, "not": operator.not_}
_BINARY: dict[str, Callable[[int, int], int]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", *COMPARISONS)},
    "mul": lambda a, b: _small(a * b),
    "div": _div,
    "mod": lambda a, b: a - b * _div(a, b),
    "pow": _pow,
    "min": min,
    "max": max,
    "xor": lambda a, b: bool(a) != bool(b),
    "iff": lambda a, b: bool(a) == bool(b),
}
_ARITIES = dict.fromkeys(_UNARY, 1) | dict.fromkeys([*_BINARY, "and", "or"], 2) | {"if": 3}


class Formula:
    """A `predicate` or a `function`. `evaluate` takes a value for each of `parameters`."""

    def __init__(self, element: Element) -> None:
        self.is_hard = element.kind == "predicate"
        declared = element.child("parameters")
        words = declared.text.split()
        self.parameters = {name: place for place, name in enumerate(words[1::2])}
        if [word.lower() for word in words[::2]] != ["int"] * len(self.parameters):
            raise declared.error(
                f"cannot use '{declared.text[:40]}'. Give each name once, as in: int X int Y"
            )
        self._source = element.child("expression").child("functional")
        self._words = re.findall(r"[(),]|[^\s(),]+", self._source.text)[::-1]
        self.steps = 0
        self.evaluate = self._term(0)
        self._expect("")

    def _next(self) -> str:
        return self._words.pop() if self._words else ""

    def _expect(self, wanted: str, why: str = "Check the brackets.") -> None:
        if (word := self._next()) != wanted:
            found, expected = (f"'{w[:40]}'" if w else "the end" for w in (word, wanted))
            raise self._source.error(f"found {found} in place of {expected}. {why}")

    def _term(self, depth: int) -> _Term:
        if depth > MAX_XCSP_DEPTH:
            raise self._source.error(f"nested more than {MAX_XCSP_DEPTH} deep. Split it up.")
        self.steps += 1
        word = self._next()
        if self._words[-1:] != ["("]:
            return self._leaf(word)
        name = self._source.known(word.lower(), _ARITIES, "operator")
        why = f"Check the brackets: {name} takes {_ARITIES[name]}."
        terms = []
        for opening in "(" + "," * (_ARITIES[name] - 1):
            self._expect(opening, why)
            terms.append(self._term(depth + 1))
        self._expect(")", why)
        return _applied(name, terms)

    def _leaf(self, word: str) -> _Term:
        if word in self.parameters:
            return operator.itemgetter(self.parameters[word])
        number = int(word) if WHOLE.fullmatch(word) else {"true": 1, "false": 0}.get(word.lower())
        if number is None:
            raise self._source.error(
                f"'{word[:40]}' is neither a whole number nor a parameter. "
                + suggest(word, self.parameters)
            )
        return lambda _: number


def _applied(name: str, terms: list[_Term]) -> _Term:
    if name in _UNARY:
        unary, only = _UNARY[name], terms[0]
        return lambda values: unary(only(values))
    a, b, last = terms[0], terms[1], terms[-1]
    # These three skip what they do not need, so that they can guard a division.
    if name == "if":
        return lambda values: b(values) if a(values) else last(values)
    if name == "and":
        return lambda values: bool(a(values) and b(values))
    if name == "or":
        return lambda values: bool(a(values) or b(values))
    binary = _BINARY[name]
    return lambda values: binary(a(values), b(values))
