"""Writing toulbar2's .wcsp, which has only whole costs from 0 up, minimised, and no names."""

import math
import re
from fractions import Fraction

from motekit.problems.costs import to_integers
from motekit.problems.model import FORBIDDEN, Problem
from motekit.problems.tables import sparse
from motekit.problems.writing import Written

_MAX_TOP = 5 * 10**17  # toulbar2's own limit is a little higher


def write(problem: Problem) -> Written:
    """Costs that the format can hold are written as they are."""
    distinct = [set(c.costs) - {FORBIDDEN} for c in problem.constraints]
    finite = set().union(*distinct)
    digits = 0 if all(cost == int(cost) for cost in finite) else to_integers(problem).digits
    for places in range(digits, -400, -1):
        factor = (-1 if problem.maximise else 1) * Fraction(10) ** places
        whole = {cost: round(Fraction(cost) * factor) for cost in finite}
        spans = [[whole[cost] for cost in costs] or [0] for costs in distinct]
        shifts = [min(0, *span) for span in spans]
        top = 1 + sum(map(max, spans)) - sum(shifts)
        if top <= _MAX_TOP:
            break
    if problem.cost_limit is not None:
        top = max(0, min(top, math.ceil(Fraction(str(problem.cost_limit)) * factor) - sum(shifts)))
    sizes = [len(variable.values) for variable in problem.variables]
    name = re.sub(r"[^\w.-]+", "_", problem.name, flags=re.ASCII) or "problem"
    lines = [f"{name} {len(sizes)} {max(sizes)} {len(spans)} {top}", " ".join(map(str, sizes))]
    for constraint, shift in zip(problem.constraints, shifts, strict=True):
        costs = [top if c == FORBIDDEN else whole[c] - shift for c in constraint.costs]
        default, others = sparse((range(sizes[v]) for v in constraint.scope), costs)
        rows = [(*values, cost) for values, cost in others]
        head = (len(constraint.scope), *constraint.scope, default, len(rows))
        lines += [" ".join(map(str, numbers)) for numbers in (head, *rows)]
    scale, offset = _plain(1 / factor), _plain(sum(shifts) / factor)
    notes = _lost(problem)
    if (scale, offset) != (1, 0):
        added = f" {'-' if offset < 0 else '+'} {abs(offset)}" if offset else ""
        notes.append(
            ".wcsp minimises whole costs from 0 up: the problem's "
            f"{'utility' if problem.maximise else 'cost'} = {scale} * the file's cost{added}."
        )
    if not all(math.isclose(whole[c] / factor, c, rel_tol=1e-13, abs_tol=0) for c in finite):
        notes.append(
            f"Costs are rounded to steps of {abs(scale)}, so a total may be out by up to "
            f"{abs(scale) * len(spans) / 2:g}."
        )
    return Written("\n".join(lines) + "\n", notes, scale, offset)


def _plain(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def _lost(problem: Problem) -> list[str]:
    variables = problem.variables
    notes = []
    if any(
        v.name != f"x{i}" or v.values != tuple(range(len(v.values)))
        for i, v in enumerate(variables)
    ):
        notes.append(
            ".wcsp has no names: the variables become x0, x1 and so on, and each one's values "
            "0, 1 and so on, in their present order."
        )
    lost = {
        "which variables share an agent": len({v.agent for v in variables}) < len(variables),
        "who owns a constraint": any(c.owner is not None for c in problem.constraints),
        "where agents stand": bool(problem.positions_m),
    }
    if any(lost.values()):
        facts = ", nor ".join(fact for fact in lost if lost[fact])
        notes.append(f".wcsp has no agents, so the file does not say {facts}.")
    return notes
