"""A problem on the host, in the file's own names and units."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from firmware_py.formula import STEPS
from motekit.files.limits import MAX_VALUES as MAX_VALUES
from simnet.propagation import Point

if TYPE_CHECKING:
    from motekit.problems.continuous.function import Function

Value = bool | int | float | str
FORBIDDEN = math.inf  # whether the problem minimises or maximises


@dataclass(frozen=True)
class Interval:
    """A continuous domain. Nodes number its values as they do any others, in very fine steps."""

    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def __len__(self) -> int:
        return STEPS + 1

    def __getitem__(self, position: int) -> float:
        return self.high if position == STEPS else self.low + self.width * position / STEPS

    def __iter__(self) -> Iterator[float]:
        raise TypeError("an interval's values cannot be listed")

    def __contains__(self, value: object) -> bool:
        return isinstance(value, int | float) and self.low <= value <= self.high

    def grid(self, points: int) -> tuple[float, ...]:
        """The middles of so many equal cells."""
        middles = (self.low + self.width * (2 * cell + 1) / (2 * points) for cell in range(points))
        return tuple(dict.fromkeys(self.tidy(middle, 1) for middle in middles))

    def tidy(self, value: float, steps: int = 2) -> float:
        """The shortest decimal within so many steps."""
        near = (round(value, digits) + 0.0 for digits in range(40))
        room = steps * self.width / STEPS
        return next((x for x in near if abs(x - value) <= room and x in self), value)


@dataclass(frozen=True)
class Variable:
    name: str
    values: tuple[Value, ...] | Interval
    agent: str


@dataclass(frozen=True)
class Constraint:
    name: str
    scope: tuple[int, ...]  # indices into the variables
    costs: Sequence[float]  # the last variable runs fastest
    owner: str | None = None  # an agent
    owner_variable: int | None = None  # set if the file named a variable
    function: "Function | None" = None  # in place of `costs`, if a variable in scope is continuous


@dataclass(frozen=True, repr=False)
class Problem:
    """A problem from `motekit.load`. Only `name` and `evaluate` are public."""

    name: str
    variables: list[Variable]
    constraints: list[Constraint]
    maximise: bool = False
    positions_m: dict[str, Point] = field(default_factory=dict)
    source: str | None = None
    notes: tuple[str, ...] = ()  # what its reader had to assume
    cost_limit: float | None = None  # a total that reaches it is forbidden; only when minimising

    def __repr__(self) -> str:
        sizes = f"{len(self.variables)} variables, {len(self.constraints)} constraints"
        return f"<Problem {self.name!r}: {sizes}>"

    @property
    def origin(self) -> str:
        """What an error calls it."""
        return self.source or self.name

    @property
    def has_intervals(self) -> bool:
        return any(isinstance(variable.values, Interval) for variable in self.variables)

    def evaluate(self, assignment: Mapping[str, Any]) -> tuple[float, int]:
        """The objective, and the number of hard constraints that are broken.

        Broken constraints, and those with an unassigned variable, add nothing to the objective.
        A formula is broken wherever it gives no cost.
        """
        values = [assignment.get(variable.name) for variable in self.variables]
        chosen = list(map(_number, self.variables, values))
        costs = [
            constraint.function.cost(*(values[variable] for variable in constraint.scope))
            if constraint.function
            else constraint.costs[self.entry(constraint, chosen)]
            for constraint in self.constraints
            if all(chosen[variable] is not None for variable in constraint.scope)
        ]
        finite = [cost for cost in costs if cost != FORBIDDEN]
        total, broken = _tidy_sum(finite), len(costs) - len(finite)
        return total, broken or int(self.cost_limit is not None and total >= self.cost_limit)

    def entry(self, constraint: Constraint, chosen: Sequence[Any]) -> int:
        """The place in a constraint's table, given each variable's value by number."""
        entry = 0
        for variable in constraint.scope:
            entry = entry * len(self.variables[variable].values) + chosen[variable]
        return entry

    def worst_case(self) -> float:
        """The sum of every table's worst entry, if none is forbidden."""
        worst = min if self.maximise else max
        return _tidy_sum([worst(constraint.costs) for constraint in self.constraints])


def _number(variable: Variable, value: Any) -> float | None:
    """A value's place among those that are listed; a continuous one as it is."""
    if value is None:
        return None
    if value not in variable.values:
        raise ValueError(f"{value!r} is not in the domain of {variable.name}")
    return float(value) if isinstance(variable.values, Interval) else variable.values.index(value)


def _tidy_sum(costs: list[float]) -> float:
    """Whole costs sum exactly, and 0.1 + 0.2 is 0.3."""
    if all(cost == int(cost) for cost in costs):
        return sum(int(cost) for cost in costs)
    total = round(math.fsum(costs), 13 - math.ceil(math.log10(max(map(abs, costs)))))
    return int(total) if total.is_integer() else total
