"""An interval problem as tables on a few points, for any discrete algorithm."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

from motekit.files.errors import InputError
from motekit.problems.formula import FormulaError
from motekit.problems.model import Constraint, Interval, Problem, Variable
from motekit.problems.tables import Budget


def discretise(problem: Problem, points: int) -> Problem:
    variables = [
        replace(v, values=v.values.grid(points)) if isinstance(v.values, Interval) else v
        for v in problem.variables
    ]
    budget = Budget()
    for constraint in problem.constraints:
        sizes = (len(variables[variable].values) for variable in constraint.scope)
        budget.spend(sizes, _error(problem, constraint, " Or set fewer points."))
    constraints = [_tabulated(problem, constraint, variables) for constraint in problem.constraints]
    return replace(problem, variables=variables, constraints=constraints)


def _tabulated(problem: Problem, constraint: Constraint, variables: list[Variable]) -> Constraint:
    if constraint.function is None:
        return constraint
    rows = product(*(variables[variable].values for variable in constraint.scope))
    try:
        costs = [constraint.function(*row) for row in rows]
    except FormulaError as error:
        raise _error(problem, constraint)(str(error)) from None
    return replace(constraint, costs=costs, function=None)


def _error(problem: Problem, constraint: Constraint, mend: str = "") -> Callable[[str], InputError]:
    return lambda text: InputError(f"{problem.origin} (constraint {constraint.name}): {text}{mend}")
