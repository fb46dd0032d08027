import math
import random
import re
import shlex
from dataclasses import replace

import pytest

import motekit
from motekit.problems.model import Constraint
from motekit.problems.pydcop_writer import dump
from support import ROOT, colouring, graph_problem, optimum, ring


def loners(*tables, maximise=False):
    constraints = [Constraint(f"c{v}", (v,), table) for v, table in enumerate(tables)]
    return replace(colouring(len(tables), [], 2), constraints=constraints, maximise=maximise)


def claiming(write, bound):
    """Every variable takes its first value, and claims this bound."""
    source = "from firmware_py import Algorithm\nclass Mine(Algorithm):\n  def on_start(self):\n"
    return write("mine.py", f"{source}    self.value, self.bound = 0, {bound}\n    self.finish()")


@pytest.mark.parametrize(
    ("bound", "expected"),
    [
        ("None", ("finished", None)),
        ("[1, 2, None, None][self.id]", ("finished", 2.2)),  # tenths, above the least entries
        ("[1, 2, 3, None][self.id]", ("finished", 2.5)),
        ("5", ("optimal", 3)),
        ("6", ("finished", None)),
        ("0.5", ("finished", None)),
    ],
)
def test_the_best_bounds_of_the_components_add_up(write, bound, expected):
    problem = graph_problem(4, [(0, 1), (2, 3)], lambda a, b: 1 + (a == b) / 2)
    result = motekit.solve(problem, algo=claiming(write, bound))
    assert (result.status, result.bound) == expected
    assert bool(result.notes) == (bound in ("6", "0.5"))


@pytest.mark.parametrize("maximise", [False, True])
def test_rounded_costs_never_push_the_bound_past_the_optimum(maximise):
    dice = random.Random(0)
    for scale in (1e-7, 1, 1e3, 1e11) * 5:
        tables = [[scale * dice.uniform(-1, 1) for _ in range(2)] for _ in range(3)]
        problem = loners(*tables, maximise=maximise)
        result = motekit.solve(problem, algo="dacsa")
        margin = (result.bound - optimum(problem)) * (1 if maximise else -1)
        assert result.status == "finished"
        assert 0 <= margin < 1e-7 * scale


def test_a_cost_that_nodes_cannot_see_is_not_proved_away(write):
    result = motekit.solve(loners([1e-4, 0], [0, 1e12]), algo=claiming(write, 0))
    assert result.status == "finished"
    assert result.bound <= 0 < result.cost


def test_the_noise_of_binary_fractions_is_not_rounding():
    result = motekit.solve(loners([0.7 * 3, 5], [0.1, 0.2]), algo="dacsa")
    assert (result.status, result.bound) == ("optimal", 2.2)


def test_infeasible_is_said_only_when_it_is_proved(cli, write):
    clashing = loners([0, math.inf])
    clashing.constraints.append(Constraint("other", (0,), [math.inf, 1]))
    shown = cli("solve", write("clash.yaml", dump(clashing)), "--algo", "dacsa")
    assert (shown.code, shown.out.split(":")[0]) == (0, "Infeasible")
    odd_loop = graph_problem(3, ring(3), lambda a, b: math.inf if a == b else 0, values=2)
    result = motekit.solve(odd_loop, algo="dacsa")
    assert (result.status, result.violations, result.bound) == ("finished", 1, 0)


def test_the_manuals_commands_show_a_bound_and_a_guarantee(cli):
    commands = re.search(r"```sh\n(.*?)```", (ROOT / "docs/bounds.md").read_text("utf-8"), re.S)
    _, dacsa, mgm2 = (cli(*shlex.split(line)[1:]).out for line in commands[1].splitlines())
    assert re.search(r"Bound +the optimum is no better than \d", dacsa)
    assert re.search(r"Guarantee +2-optimal, so at least \d", mgm2)


def test_boards_report_their_bound(rig):
    problem = graph_problem(2, [(0, 1)], lambda a, b: 10**15 * (1 + abs(a - 2) + b))
    problem.constraints.append(Constraint("pull", (0,), [3 * 10**15, 7, 3 * 10**15]))
    result = rig(["serial"] * 2, solving=problem, algo="dacsa").gateway()
    assert (result.status, result.bound) == ("optimal", optimum(problem))


@pytest.mark.parametrize(("limit", "status"), [(6, "infeasible"), (7, "optimal")])
def test_a_files_limit_on_the_total_cost_can_make_it_infeasible(write, limit, status):
    two_costs_of_3 = write("limit.wcsp", f"p 2 2 2 {limit}\n2 2\n1 0 3 0\n1 1 3 0\n")
    assert motekit.solve(two_costs_of_3, algo="dpop").status == status
