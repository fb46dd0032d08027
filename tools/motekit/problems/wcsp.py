"""Reading toulbar2's .wcsp. docs/formats.md lists what is understood."""

import re
from pathlib import Path

from motekit.files.errors import InputError
from motekit.files.limits import MAX_NODES, MAX_TUPLE_STEPS, MAX_VALUES
from motekit.problems.model import FORBIDDEN, Constraint, Problem, Variable
from motekit.problems.tables import Budget, Row, Table, binding_limit, filled

_WHOLE = re.compile(r"[-+]?\d{1,30}")


class _Words:
    """The format has no lines, only words. Lines are counted for the errors."""

    def __init__(self, text: str, path: Path) -> None:
        lines = enumerate(text.split("\n"), 1)
        self._words = ((number, word) for number, line in lines for word in line.split())
        self._path = path
        self._line = 1

    def error(self, message: str) -> InputError:
        return InputError(f"{self._path}, line {self._line}: {message}")

    def word(self) -> str:
        """The next one, or nothing at the end."""
        self._line, word = next(self._words, (self._line, ""))
        return word

    def whole(self, what: str, low: float = 0, high: float = FORBIDDEN) -> int:
        word = self.word()
        if not word:
            raise self.error(f"the file ends where {what} should be. Check its counts.")
        if not (_WHOLE.fullmatch(word) and low <= int(word) <= high):
            span = f" from {low}" * (low > -FORBIDDEN) + f" to {high}" * (high < FORBIDDEN)
            raise self.error(f"'{word[:40]}' stands for {what}. Write a whole number{span}.")
        return int(word)


def read(text: str, path: Path) -> Problem:
    words = _Words(text, path)
    name = words.word()
    if name.startswith("#"):
        raise words.error("a .wcsp file has no comments. Delete this line.")
    count = words.whole("the number of variables", 1, MAX_NODES)
    words.whole("the largest domain's size", -FORBIDDEN)
    functions = words.whole("the number of cost functions")
    top = words.whole("the upper bound")
    sizes = [_size(words) for _ in range(count)]
    budget = Budget()
    budget.values(sum(set(sizes)), words.error)
    reader = _FunctionReader(words, sizes, top, budget)
    constraints = [Constraint(f"c{number}", *reader.next()) for number in range(functions)]
    if extra := words.word():
        raise words.error(
            f"'{extra[:40]}' comes after the {functions} cost functions that line 1 declares. "
            "Correct that count, or delete the rest."
        )
    budget.build()
    domains = {size: tuple(range(size)) for size in set(sizes)}
    variables = [Variable(f"x{i}", domains[size], f"x{i}") for i, size in enumerate(sizes)]
    limit = binding_limit(top, constraints)
    return Problem(name, variables, constraints, source=str(path), cost_limit=limit)


def _size(words: _Words) -> int:
    size = words.whole("a domain's size", -FORBIDDEN, MAX_VALUES)
    if size < 0:
        raise words.error(f"interval domains are not supported. Write {-size} for {size}.")
    if size == 0:
        raise words.error(f"a domain needs from 1 to {MAX_VALUES} values.")
    return size


class _FunctionReader:
    def __init__(self, words: _Words, sizes: list[int], top: int, budget: Budget) -> None:
        self._words, self._sizes, self._top = words, sizes, top
        self._budget = budget
        self._shared: list[tuple[list[int], float, list[Row]]] = []

    def next(self) -> Table:
        """A negative arity offers the rows for reuse, and a negative count of rows reuses some."""
        words = self._words
        arity = words.whole("a cost function's arity", -FORBIDDEN)
        scope = [words.whole("a variable", 0, len(self._sizes) - 1) for _ in range(abs(arity))]
        shape = [self._sizes[variable] for variable in scope]
        default = self._default()
        sizes = dict(zip(scope, shape, strict=True))
        self._budget.spend(sizes.values(), words.error)
        count = words.whole("the number of tuples", -len(self._shared))
        if count < 0:
            *form, rows = self._shared[-count - 1]
            if form != [shape, default]:
                raise words.error(
                    f"shared cost function {-count} has other domain sizes or another default "
                    "cost. Make them the same, or list the tuples here."
                )
        else:
            rows = [self._row(shape) for _ in range(count)]
        if arity < 0:
            self._shared.append((shape, default, rows))
        self._budget.work(len(rows) * len(scope), MAX_TUPLE_STEPS, words.error)
        return tuple(sizes), self._budget.later(filled(scope, sizes, default, rows))

    def _default(self) -> float:
        cost = self._words.whole("a default cost", -1)
        if cost == -1:
            raise self._words.error(
                f"the global or intensional cost function '{self._words.word()[:40]}' is not "
                "supported. List its tuples."
            )
        return self._capped(cost)

    def _row(self, shape: list[int]) -> Row:
        values = tuple(self._words.whole("a value", 0, size - 1) for size in shape)
        return values, self._capped(self._words.whole("a cost"))

    def _capped(self, cost: int) -> float:
        return FORBIDDEN if cost >= self._top else cost
