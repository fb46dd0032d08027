"""Dividing an interval problem among its nodes: each gets its formulas, and no tables."""

import math
import random
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, cast

from firmware_py.formula import FORBIDDEN, STEPS, Formula, operations
from firmware_py.node import Node
from motekit.core.provisioning.algorithms import Choice
from motekit.files.errors import InputError
from motekit.missions.problem.shares import Shares
from motekit.problems.continuous.function import Function
from motekit.problems.continuous.program import pack
from motekit.problems.model import Constraint, Interval, Problem

Packed = tuple[tuple[int, ...], bool, list[int], list[tuple[int, ...]]]  # as a Formula takes it

if TYPE_CHECKING:
    from firmware_py.shapes import Sections

AGREEMENT = 1e-6  # of a problem's magnitude: how closely a node's costs must match the file's
EXACT_AGREEMENT = 1e-12  # the same for ef-dpop: as close as its optimum can be confirmed
_COST_BITS = 48  # of that magnitude in the nodes' costs, which leaves room in a 64-bit table
_EXACT_COST_BITS = 72  # for ef-dpop, which has none
_TRIALS = 8
_HIDDEN = Interval(0, 0)  # of the variable through which an outside owner takes part


class FormulaShares(Shares):
    """The nodes' cost is the sum of the formulas, times `factor`. Constants stay here."""

    def __init__(self, problem: Problem, algorithm: Choice) -> None:
        super().__init__(problem, algorithm)
        self._sizes = [STEPS + 1] * len(self._sizes)
        self.magnitude = magnitude(problem) or 1
        self._is_exact = algorithm.name == "ef-dpop"
        bits = _EXACT_COST_BITS if self._is_exact else _COST_BITS
        size = 2.0 ** (bits - math.frexp(max(self.magnitude, 1e-30))[1])
        self.factor = -size if problem.maximise else size
        self._packed = {
            number: self._pack(problem, constraint, constraint.function)
            for number, constraint in enumerate(self._constraints)
            if constraint.function
        }
        self._held = [[number for number in held if number in self._packed] for held in self._held]
        self.note = None

    def tidied(self, problem: Problem, assignment: dict[str, Any]) -> dict[str, Any]:
        """In short decimals, unless they cost more: a formula may jump, or be very steep."""
        short = assignment | {
            v.name: v.values.tidy(assignment[v.name])
            for v in problem.variables
            if isinstance(v.values, Interval) and assignment[v.name] is not None
        }
        (cost, broken), (then, broken_then) = map(problem.evaluate, (assignment, short))
        loss = cost - then if problem.maximise else then - cost
        agreement = EXACT_AGREEMENT if self._is_exact else AGREEMENT
        room = agreement * max(abs(cost), min(1, self.magnitude))
        return short if broken_then <= broken and loss <= room else assignment

    def check_fits(self, table_bytes: int) -> None:
        """No table is provisioned."""

    def most_table_entries(self) -> int:
        """In their place, about the operations that a node does without serving its radio."""
        params = self.algorithm.params
        points, moves = params.get("points", 1), params.get("moves", 0)

        def work(number: int) -> int:
            scope, *_, code = self._packed[number]
            runs = points ** len(scope) if "cycles" in params else 3 * (points + moves)
            return int(runs * operations(code))

        return max(sum(work(n) for v in hosted for n in self._held[v]) for hosted in self.hosted)

    def settings(self, address: int) -> "Sections":
        hosted = self.hosted[address]
        variables = [(v, STEPS + 1, self._neighbours[v], self._upstreams[v], ()) for v in hosted]
        return {
            "problem": {"variables": variables, "constraints": (), "forbidden": None},
            "formulas": {v: [self._packed[number] for number in self._held[v]] for v in hosted},
        }

    def _pack(self, problem: Problem, constraint: Constraint, function: Function) -> Packed:
        intervals = list(function.intervals.values())
        hidden = [_HIDDEN] * (len(constraint.scope) - len(intervals))
        numbers, code = pack(function.cases[0][1], intervals + hidden, self.factor)
        packed = constraint.scope, constraint.owner is not None, numbers, code
        formula = Formula(cast(Node, SimpleNamespace(checks=0, operations=0)), *packed)
        dice = random.Random(0)
        for _ in range(_TRIALS):
            view = {variable: dice.randrange(STEPS) for variable in constraint.scope}
            values = [interval[at] for interval, at in zip(intervals, view.values(), strict=False)]
            cost = function.cost(*values)
            wanted = FORBIDDEN if cost == math.inf else cost * self.factor
            if abs(formula.cost(view) - wanted) > AGREEMENT * abs(self.magnitude * self.factor):
                raise InputError(
                    f"{problem.origin}: the constraint {constraint.name} has numbers that are too "
                    "large or too small for a node. Choose units that keep them between 1e-18 and "
                    "1e18."
                )
        return packed


def magnitude(problem: Problem) -> float:
    """About the most that the formulas' finite costs can add up to, either way."""
    return sum(c.function.magnitude for c in problem.constraints if c.function)
