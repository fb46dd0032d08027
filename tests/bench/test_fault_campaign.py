"""The campaign's checks can fail."""

import math
from dataclasses import replace

import pytest

import motekit
from bench import fault_campaign
from bench.claims import falsehood
from bench.interval_problems import problem_of
from bench.seeded import campaign, verdict
from motekit.problems.model import Constraint, Interval, Problem, Variable

PAIR = [Variable("x", (0, 1), "a0"), Variable("y", (0, 1, 2), "a1")]
WORSE = {"assignment": {"x": 0, "y": 0}, "cost": 4}


def pair(maximise=False):
    """The best is 1 when it minimises, and 9 when it maximises."""
    return Problem("pair", PAIR, [Constraint("c", (1, 0), [4, 9, 1, math.inf, 5, 6])], maximise)


def bowl():
    return problem_of([Interval(-1, 1)] * 2, {"(v0 - v1) ** 2 + v0 ** 2 + 1": (0, 1)})


@pytest.mark.parametrize(
    ("problem", "lie", "complaint"),
    [
        (pair(), {"cost": 0}, "the assignment has 1"),
        (pair(), {"violations": 1}, "the assignment has 1"),
        (pair(), WORSE, "optimal, at the cost 4.0, and a solution has 1"),
        (pair(maximise=True), WORSE, "optimal, at the cost 4.0, and a solution has 9"),
        (pair(), {"assignment": {"x": 1, "y": 1}, "cost": 0, "violations": 1}, "no solution"),
        (pair(), {"assignment": {"x": None, "y": 1}, "cost": 0}, "no solution"),
        (pair(), {"status": "infeasible"}, "infeasible"),
        (pair(), {"status": "finished", "bound": 1.5}, "the bound 1.5"),
        (pair(maximise=True), {"status": "finished", "bound": 8}, "the bound 8"),
        (bowl(), {"bound": 1.01}, "the bound 1.01"),
        (bowl(), {"assignment": {"v0": 0, "v1": 1}, "cost": 2}, "optimal"),
        (
            bowl(),
            {"assignment": {"v0": 0, "v1": 1}, "cost": 2}
            | {"status": "finished", "guarantee": {"error": 0.5}},
            "within 0.5",
        ),
    ],
)
def test_a_lie_is_caught(problem, lie, complaint):
    honest = motekit.solve(problem, algo="ef-dpop" if problem.has_intervals else "dpop")
    assert (honest.status, falsehood(problem, honest)) == ("optimal", None)
    assert complaint in falsehood(problem, replace(honest, **lie))


def test_a_lie_that_the_host_catches_first_still_fails(write):
    body = "def on_start(self): self.value, self.bound = 0, 99; self.finish()"
    source = f"from firmware_py import Algorithm\nclass Liar(Algorithm):\n {body}"
    result = motekit.solve(pair(), algo=write("liar.py", source))
    assert "its own assignment beats it" in falsehood(pair(), result)


@pytest.mark.parametrize(
    ("lie", "complaint"),
    [({"status": "failed"}, "failed"), ({"cost": -1}, "the cost -1"), (None, "ZeroDivisionError")],
)
def test_each_failure_prints_its_command_and_the_rest_go_on(monkeypatch, capsys, lie, complaint):
    def solve(problem, honest=motekit.solve, **options):
        result = honest(problem, algo="cocoa")
        return replace(result, **(lie or 1 / 0)) if options["seed"] == 1 else result

    monkeypatch.setattr(motekit, "solve", solve)
    assert campaign("fault_campaign", fault_campaign.trial, range(1, 3)) == 1
    said, command, tally = capsys.readouterr().out.splitlines()
    assert complaint in said
    assert command == "  cd tools && python -m bench.fault_campaign --first-seed 1 --runs 1"
    assert "1 of 2 passed" in tally


def test_a_hang_is_a_failure():
    def spin(_):
        while True:
            pass

    assert "still running" in verdict(spin, 0, limit_cpu_s=0.01)
