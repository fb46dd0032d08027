"""A lower bound that needs no search: the pipeline paper's preprocessing, for any problem.

The paper charges each base half the transport of the least that it must send or receive. In
general, a variable's own costs are shared out among its tables that join nodes, and then every
table pays its cheapest entry.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import product

from motekit.problems.model import Problem


def lower_bound(problem: Problem, tables: Sequence[Sequence[int]]) -> int:
    """In the costs of `tables`, which has one for each constraint."""
    own = [[0] * len(variable.values) for variable in problem.variables]
    joining, total = [], 0
    for constraint, table in zip(problem.constraints, tables, strict=True):
        scope = constraint.scope
        if len(scope) == 1:
            own[scope[0]] = [sum(pair) for pair in zip(own[scope[0]], table, strict=True)]
        elif len({problem.variables[variable].agent for variable in scope}) > 1:
            joining.append((scope, table))
        else:
            total += min(table)
    payers = Counter(variable for scope, _ in joining for variable in scope)
    total += sum(min(costs) for variable, costs in enumerate(own) if variable not in payers)
    scale = math.lcm(*payers.values())  # so that the shares are whole
    scaled = 0
    for scope, table in joining:
        shares = [[cost * scale // payers[v] for cost in own[v]] for v in scope]
        rows = zip(table, product(*shares), strict=True)
        scaled += min(entry * scale + sum(row) for entry, row in rows)
    return total - (-scaled // scale)
