"""A constraint's formula, kept whole because a variable in it is continuous."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from heapq import heappop, heappush
from itertools import islice, product
from typing import Any

from motekit.problems.continuous.enclosure import Box, Doubt, Enclosure, enclose
from motekit.problems.continuous.program import Program
from motekit.problems.continuous.translation import translate
from motekit.problems.formula import Formula, FormulaError, as_cost, failure
from motekit.problems.model import FORBIDDEN, Interval, Value, Variable

_MOST_CASES = 1000  # combinations of discrete values
_SAMPLES = 16  # corners, and as many other points
_SEARCHED_BOXES = 200  # breadth first, and then for each dive
_DIVES = 8
_SPECK = 2.0**-40  # of an interval
_SPLITS = 16
_SPLITS_IF_UNBOUNDED = 256


@dataclass(frozen=True)
class Function:
    text: str
    variables: tuple[Variable, ...]  # the constraint's scope
    fixed: tuple[tuple[str, Value], ...]  # other names in the text, and their values
    maximise: bool

    def __call__(self, *values: Value) -> float:
        """The cost, given a value for each variable. Raises FormulaError if there is none."""
        names, function = _compiled(self.text, self._names)
        given = dict(self.fixed) | dict(zip(self._names, values, strict=False))
        arguments = [given[name] for name in names]
        try:
            return as_cost(function(*arguments), self.maximise)
        except Exception as error:  # the user's formula can raise anything
            raise FormulaError(failure(names, arguments, error)) from None

    def cost(self, *values: Any) -> float:
        """The same, but forbidden where there is none."""
        try:
            return self(*values)
        except FormulaError:
            return FORBIDDEN

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return (*(v.name for v in self.variables), *(name for name, _ in self.fixed))

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        return {v.name: v.values for v in self.variables if isinstance(v.values, Interval)}

    @cached_property
    def cases(self) -> list[tuple[dict[str, Value], Program]]:
        """A program of the continuous variables, for each combination of the discrete ones."""
        discrete = {v.name: v.values for v in self.variables if v.name not in self.intervals}
        if math.prod(map(len, discrete.values())) > _MOST_CASES:
            raise FormulaError(
                f"with a continuous variable, the others may have {_MOST_CASES:,} combinations of "
                "values. Split the formula up."
            )
        chosen = [dict(zip(discrete, row, strict=True)) for row in product(*discrete.values())]
        names = list(self.intervals)
        return [(case, translate(self.text, names, dict(self.fixed) | case)) for case in chosen]

    @cached_property
    def _box(self) -> Box:
        return tuple((interval.low, interval.high) for interval in self.intervals.values())

    def check(self) -> None:
        """Raise FormulaError if a board cannot run it, or a point is found that has no cost."""
        for case, program in self.cases:
            for point in _samples(self._box):
                self._cost(case, point)
            self._search(case, program)

    @cached_property
    def magnitude(self) -> float:
        """About the largest finite cost, either way."""
        points = list(_samples(self._box))
        costs = [abs(self._cost(case, point)) for case, _ in self.cases for point in points]
        largest = max(filter(math.isfinite, costs), default=0)
        return largest or max(filter(math.isfinite, map(abs, self.limits[:2])), default=0)

    @cached_property
    def limits(self) -> Enclosure:
        """Of the cost and the gradient everywhere."""
        parts = [part for _, program in self.cases for part in self._cover(program)]
        slopes = tuple(map(max, zip(*(part.slopes for part in parts), strict=True)))
        return Enclosure(min(p.low for p in parts), max(p.high for p in parts), slopes)

    def _cost(self, case: dict[str, Value], point: Sequence[float]) -> float:
        given = case | dict(zip(self.intervals, point, strict=True))
        return self(*(given[variable.name] for variable in self.variables))

    def _cover(self, program: Program) -> list[Enclosure]:
        """Interval arithmetic is looser in a larger box, so split those where it is loosest."""
        heap: list[tuple[float, int, Box, Enclosure]] = []
        boxes = [self._box]
        for splits in range(_SPLITS_IF_UNBOUNDED):
            for box in boxes:
                found = enclose(program, box)
                looseness = found.high - found.low if found.low < found.high else 0
                heappush(heap, (-looseness, splits, box, found))
            if splits + 1 == _SPLITS_IF_UNBOUNDED or (splits >= _SPLITS and heap[0][0] > -math.inf):
                break
            boxes = self._halves(heappop(heap)[2])
        return [found for *_, found in heap]

    def _search(self, case: dict[str, Value], program: Program) -> None:
        """Halve the doubtful boxes: all of them for a while, then a few as far as they go."""
        boxes = [self._box]
        for _ in range(_SEARCHED_BOXES):
            if boxes and enclose(program, box := boxes.pop(0)).doubt:
                self._cost(case, _middle(box))
                boxes += self._halves(box)
        poles = [box for box in boxes if enclose(program, box).doubt == Doubt.POLE]
        for start in poles[:: 1 + len(poles) // _DIVES]:
            stack = [start]
            for _ in range(_SEARCHED_BOXES * len(start)):
                if stack and enclose(program, box := stack.pop()).doubt == Doubt.POLE:
                    if max(self._shares(box)) < _SPECK:
                        raise self._pole(case, box)
                    stack += self._halves(box)

    def _pole(self, case: dict[str, Value], box: Box) -> FormulaError:
        point = zip(self.intervals.items(), _middle(box), strict=True)
        near = [f"{name}={interval.tidy(x):.6g}" for (name, interval), x in point]
        near += [f"{name}={value!r}" for name, value in case.items()]
        return FormulaError(
            f"has no finite cost near {', '.join(near)}. Narrow the interval, or keep the divisor "
            "or the logarithm's argument off 0, as in max(x, 0.001)."
        )

    def _shares(self, box: Box) -> list[float]:
        pairs = zip(box, self._box, strict=True)
        return [(b - a) / (high - low) if high > low else 0 for (a, b), (low, high) in pairs]

    def _halves(self, box: Box) -> list[Box]:
        shares = self._shares(box)
        at = shares.index(max(shares))
        (low, high), middle = box[at], _middle(box)[at]
        return [(*box[:at], half, *box[at + 1 :]) for half in ((low, middle), (middle, high))]


@lru_cache(maxsize=4096)  # and not on the Function, which a sweep pickles
def _compiled(text: str, names: tuple[str, ...]) -> tuple[list[str], Callable[..., Any]]:
    formula = Formula(text, names)
    return formula.names, formula.compile(1)


def _middle(box: Box) -> list[float]:
    return [(low + high) / 2 for low, high in box]


def _samples(box: Box) -> Iterator[Sequence[float]]:
    dice = random.Random(0)
    yield from islice(product(*box), _SAMPLES)
    yield _middle(box)
    for _ in range(_SAMPLES):
        yield [dice.uniform(*span) for span in box]
