"""Each kind of XCSP constraint, turned into tables."""

import operator
import re
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Any

from motekit.files.limits import MAX_ALL_DIFFERENT, MAX_TUPLE_STEPS
from motekit.problems.model import FORBIDDEN
from motekit.problems.tables import Budget, Table, filled
from motekit.problems.xcsp_formula import WHOLE, Formula
from motekit.problems.xcsp_relation import Relation
from motekit.problems.xml_tree import Element

_TERM = re.compile(r"\{\s*([-+]?\d{1,30})\s+([^\s{}]+)\s*\}")
_SUM = re.compile(r"\[([^\]]*)\]\s*<(\w+)/>\s*(\S+)")


class TableReader:
    """`domains` are by variable. An operand is a variable's name, or a constant."""

    def __init__(
        self, domains: dict[str, tuple[float, ...]], references: dict[str, Relation | Formula]
    ) -> None:
        self._domains, self._references = domains, references
        self._index = {name: index for index, name in enumerate(domains)}
        distinct = {id(values): values for values in domains.values()}
        self._places = {key: {v: i for i, v in enumerate(vs)} for key, vs in distinct.items()}
        self.budget = Budget()
        self.divides_by_zero: dict[str, None] = {}  # the references that did

    def tables(self, element: Element) -> list[Table]:
        if element.get("scope") is None:
            raise element.error("the attribute 'scope' is missing. Add it.")
        scope = [
            element.known(name, self._index, "variable")
            for name in (element.get("scope") or "").split()
        ]
        name = element.need("reference")
        if name.lower() == "global:alldifferent":
            return self._all_different(element, scope)
        if name.lower() == "global:weightedsum":
            return [self._weighted_sum(element, scope)]
        if name.lower().startswith("global:"):
            raise element.error(
                f"'{name}' is not supported. Use global:allDifferent, global:weightedSum, "
                "a predicate or a relation."
            )
        reference = self._references[element.known(name, self._references, "reference")]
        if isinstance(reference, Formula):
            return [self._formula(element, scope, reference)]
        return [self._listed(element, scope, reference)]

    def _sizes(self, element: Element, scope: Sequence[str], steps_each: int = 0) -> dict[int, int]:
        """Each variable once, if the table is within the limits."""
        sizes = {self._index[name]: len(self._domains[name]) for name in scope}
        self._work(element, steps_each * self.budget.spend(sizes.values(), element.error))
        return sizes

    def _work(self, element: Element, steps: int) -> None:
        self.budget.work(steps, MAX_TUPLE_STEPS, element.error)

    def _listed(self, element: Element, scope: list[str], relation: Relation) -> Table:
        if (parameters := element.find("parameters")) and parameters.text.split() != scope:
            raise parameters.error("a relation applies to the scope as it stands. Delete this.")
        if relation.arity not in (None, len(scope)):
            raise element.error(
                f"the scope has {len(scope)} variables, and the relation's tuples have "
                f"{relation.arity} values. Make them agree."
            )
        sizes = self._sizes(element, scope)
        self._work(element, len(relation.costs))
        places = [self._places[id(self._domains[name])] for name in scope]
        rows = (
            (tuple(map(operator.getitem, places, row)), cost)
            for row, cost in relation.costs.items()
            if all(map(operator.contains, places, row))  # it may also serve wider domains
        )
        costs = filled([self._index[name] for name in scope], sizes, relation.default, rows)
        return tuple(sizes), self.budget.later(costs)

    def _formula(self, element: Element, scope: list[str], formula: Formula) -> Table:
        operands = self._operands(element, element.child("parameters").text.split(), scope)
        if len(operands) != len(formula.parameters):
            raise element.error(
                f"{len(operands)} parameters are given, and '{element.need('reference')}' takes "
                f"{len(formula.parameters)}. Make them agree."
            )
        sizes = self._sizes(element, scope, formula.steps + len(operands))
        return tuple(sizes), self.budget.later(self._results(element, scope, operands, formula))

    def _results(
        self, element: Element, scope: list[str], operands: list[str], formula: Formula
    ) -> Iterator[float]:
        names = list(dict.fromkeys([*scope, *operands]))
        axes: list[Sequence[Any]] = [self._axis(name) for name in names]
        if any(isinstance(value, float) for axis in axes for value in axis):
            raise element.error("a formula takes whole numbers. Use a relation for decimals.")
        places = list(map({name: place for place, name in enumerate(names)}.__getitem__, operands))
        for row in product(*axes):
            try:
                result = formula.evaluate([row[place] for place in places])
                yield (0 if result else FORBIDDEN) if formula.is_hard else int(result)
            except ZeroDivisionError:  # no quotient satisfies FRODO's solver either
                yield FORBIDDEN
                self.divides_by_zero[element.need("reference")] = None
            except ArithmeticError as error:
                given = ", ".join(f"{n}={v}" for n, v in zip(names, row, strict=True) if n in scope)
                raise element.error(
                    f"fails with {given or 'no variables'}: {error}. Guard it with if."
                ) from None

    def _all_different(self, element: Element, scope: list[str]) -> list[Table]:
        operands = scope  # as XCSP 2.0 has it
        if parameters := element.find("parameters"):
            words = parameters.text.removeprefix("[").removesuffix("]").split()
            operands = self._operands(element, words, scope)
        if len(operands) > MAX_ALL_DIFFERENT:
            raise element.error(f"allDifferent takes {MAX_ALL_DIFFERENT} variables. Split it up.")
        pairs = [
            (a, b, self._sizes(element, [name for name in (a, b) if name in self._index]))
            for a, b in combinations(operands, 2)
        ]
        return [(tuple(sizes), self.budget.later(self._different(a, b))) for a, b, sizes in pairs]

    def _different(self, a: str, b: str) -> Iterator[float]:
        if a == b:
            yield from [FORBIDDEN] * len(self._axis(a))
        else:
            yield from [FORBIDDEN if x == y else 0 for x in self._axis(a) for y in self._axis(b)]

    def _weighted_sum(self, element: Element, scope: list[str]) -> Table:
        parts = _SUM.fullmatch(element.child("parameters").text)
        if not parts or _TERM.sub("", parts[1]).strip():
            raise element.error("write a weightedSum's parameters as: [ {2 X} {-1 Y} ] <eq/> 5")
        terms = [*_TERM.findall(parts[1]), ("-1", parts[3])]
        operands = self._operands(element, [operand for _, operand in terms], scope)
        sizes = self._sizes(element, scope)
        weights = dict.fromkeys([*scope, *operands], 0)
        for weight, operand in terms:
            weights[operand] += int(weight)
        constant = sum(weights.pop(name) * int(name) for name in set(operands) - set(scope))
        costs = self._sums(element, constant, weights, parts[2])
        return tuple(sizes), self.budget.later(costs)

    def _sums(
        self, element: Element, constant: int, weights: dict[str, int], comparison: str
    ) -> Iterator[float]:
        totals: list[Any] = [constant]
        for name, factor in weights.items():
            if any(isinstance(value, float) for value in self._domains[name]):
                raise element.error("weightedSum takes whole numbers. Use a relation for decimals.")
            self._work(element, len(totals))
            totals = [total + factor * value for total in totals for value in self._domains[name]]
        holds = getattr(operator, comparison)
        yield from [0 if holds(total, 0) else FORBIDDEN for total in totals]

    def _operands(self, element: Element, words: list[str], scope: list[str]) -> list[str]:
        inside = set(scope)
        for word in words:
            if word not in inside and (word in self._index or not WHOLE.fullmatch(word)):
                element.known(word, self._index, "variable")
                raise element.error(f"'{word}' is not in the scope. Add it there.")
        return words

    def _axis(self, operand: str) -> Sequence[float]:
        return self._domains.get(operand) or (int(operand),)
