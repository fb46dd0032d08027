"""The two kinds of pyDCOP constraint, each turned into a table unless a variable is continuous."""

import math
import re
from collections import ChainMap
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from motekit.files.errors import suggest
from motekit.files.limits import MAX_FORMULA_STEPS
from motekit.problems.formula import Formula, FormulaError, as_cost, failure
from motekit.problems.model import Constraint, Interval, Value, Variable
from motekit.problems.tables import Budget
from motekit.problems.yaml_tree import Place

if TYPE_CHECKING:
    from motekit.problems.continuous.function import Function

_TOKEN = re.compile(r"""'([^']*)'|"([^"]*)"|(\|)|([^\s|]+)""")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class TableReader:
    """An external variable is held at its value in `held`."""

    def __init__(
        self,
        variables: list[Variable],
        externals: dict[str, Variable],
        held: dict[str, Value],
        maximise: bool,
        path: Path,
        allow_code: bool,
        budget: Budget,
    ) -> None:
        self.variables = variables
        self.index = {variable.name: i for i, variable in enumerate(variables)}
        self._known = {variable.name: variable for variable in variables} | externals
        self._held = held
        self._maximise = maximise
        self._path = path
        self._allow_code = allow_code
        self.budget = budget
        self._tables: dict[tuple[Any, ...], list[float]] = {}

    def formula(self, title: str, fields: dict[str, Place]) -> Constraint:
        place = fields["function"]
        partial = fields["partial"].named() if "partial" in fields else {}
        fixed = {name: item.value() for name, item in partial.items()}
        source = self._source(fields["source"]) if "source" in fields else None
        try:
            formula = Formula(place.text(), ChainMap[str, Any](self._known, fixed), source)
            scope = [name for name in formula.names if name in self.index and name not in fixed]
            numbers = tuple(self.index[name] for name in scope)
            if any(map(self._is_continuous, scope)):
                whole = self._whole(fields, formula.names, numbers, fixed)
                return Constraint(title, numbers, (), function=whole)
            entries = self._entries(scope, place)
            function = formula.compile(entries)
        except FormulaError as error:
            raise place.error(str(error)) from None
        self.budget.work(entries * formula.size, MAX_FORMULA_STEPS, place.error)
        costs = self._results(function, formula.names, fixed, place)
        return Constraint(title, numbers, self.budget.later(costs))

    def _results(
        self, function: Callable[..., Any], names: list[str], fixed: dict[str, Value], place: Place
    ) -> Iterator[float]:
        axes = [(fixed[name],) if name in fixed else self._axis(name) for name in names]
        for values in product(*axes):
            try:
                yield as_cost(function(*values), self._maximise)
            except Exception as error:  # the user's formula can raise anything
                raise place.error(failure(names, values, error)) from None

    def _whole(
        self,
        fields: dict[str, Place],
        names: list[str],
        scope: tuple[int, ...],
        fixed: dict[str, Value],
    ) -> "Function":
        from motekit.problems.continuous.function import Function

        if "source" in fields:
            raise fields["source"].error(
                "a continuous variable cannot go to a Python file. Write the formula out."
            )
        known = ChainMap(fixed, self._held)
        others = tuple(
            (name, known[name]) for name in names if name in fixed or name not in self.index
        )
        variables = tuple(self.variables[variable] for variable in scope)
        function = Function(fields["function"].text(), variables, others, self._maximise)
        function.check()
        return function

    def listed(self, title: str, place: Place, fields: dict[str, Place]) -> Constraint:
        names = fields["variables"].texts()
        for name in names:
            if name not in self._known:
                hint = suggest(name, self._known)
                raise fields["variables"].error(f"there is no variable '{name}'. {hint}")
            if self._is_continuous(name):
                raise fields["variables"].error(
                    f"'{name}' is continuous, so no table can list its values. "
                    "Write 'type: intention' and a function."
                )
        if len(set(names)) < len(names):
            raise fields["variables"].error("a variable appears twice. Delete one.")
        self._entries(names, place)
        default = self._cost_at(fields["default"]) if "default" in fields else None
        # Most large problems repeat a few tables. Identity and repr tell 1 from 1.0 and true.
        key = (
            *[id(self._known[name].values) for name in names],
            repr(default),
            fields["values"].spelling() if "values" in fields else (),
        )
        if key not in self._tables:
            costs = self._costs(names, place, fields.get("values"), default)
            self._tables[key] = self.budget.later(costs)
        scope = tuple([self.index[name] for name in names if name in self.index])
        return Constraint(title, scope, self._tables[key])

    def _costs(
        self, names: list[str], place: Place, listed: Place | None, default: float | None
    ) -> Iterator[float]:
        given: dict[tuple[Value, ...], float] = {}
        spellings = [{str(v): v for v in self._known[name].values} for name in names]
        for key, text in listed.pairs() if listed else ():
            cost = self._cost_at(key)
            if not text.text():
                key.warn(f"the cost {key.text()} lists no values. Write decimals with a point.")
            for row in _rows(text, spellings):
                if given.setdefault(row, cost) != cost:
                    raise text.error(f"{row} has two costs. Delete one.")
        for row in product(*map(self._axis, names)):
            entry = given.get(row, default)
            if entry is None:
                raise place.error(f"{row} has no cost. List it, or add 'default: 0'.")
            yield entry

    def _is_continuous(self, name: str) -> bool:
        return isinstance(self._known[name].values, Interval)

    def _axis(self, name: str) -> tuple[Value, ...] | Interval:
        return self._known[name].values if name in self.index else (self._held[name],)

    def _entries(self, names: list[str], place: Place) -> int:
        return self.budget.spend([len(self._axis(name)) for name in names], place.error)

    def _cost_at(self, place: Place) -> float:
        number = place.number()
        try:
            return as_cost(number, self._maximise)
        except ValueError as error:
            raise place.error(f"{error}.") from None

    def _source(self, place: Place) -> object:
        import runpy

        if not self._allow_code:
            raise place.error("this runs a Python file. If you trust it, pass --allow-code.")
        try:
            return SimpleNamespace(**runpy.run_path(str(self._path.parent / place.text())))
        except Exception as error:  # the user's code can raise anything
            raise place.error(f"cannot run {place.text()}: {error}. Mend that file.") from None


def _rows(place: Place, spellings: list[dict[str, Value]]) -> list[tuple[Value, ...]]:
    """Split `a b | c d` into rows of values."""
    rows: list[list[str]] = [[]]
    for single, double, bar, bare in _TOKEN.findall(place.text()):
        if bar:
            rows.append([])
        else:
            rows[-1].append(single or double or bare)
    for row in rows:
        if row and len(row) != len(spellings):
            raise place.error(f"'{' '.join(row)}' should have {len(spellings)} values.")
    return [
        tuple(
            known[word] if word in known else _respelt(word, known, place)
            for word, known in zip(row, spellings, strict=True)
        )
        for row in rows
        if row
    ]


def _respelt(word: str, known: dict[str, Value], place: Place) -> Value:
    """A value written another way than Python prints it, such as `1.50` or `on`."""
    try:
        meant = float(word)
    except ValueError:
        meant = _BOOLEANS.get(word.lower(), math.nan)
    for value in known.values():
        if value == meant:
            return value
    raise place.error(f"'{word}' is not in the variable's domain. {suggest(word, known)}")
