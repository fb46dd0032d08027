"""What the host refuses, converts and reports on an algorithm's behalf."""

from dataclasses import replace

import pytest

import motekit
from motekit.core.provisioning.algorithms import choose
from motekit.missions.problem.shares import Shares
from support import colouring, graph_problem, ring

REPORTS = """
from firmware_py import Algorithm
class Reports(Algorithm):
    def on_start(self):
        self.value = 0
        for step in range(4) if self.upstream is None else ():
            self.set_timer(10 * step + self.id, step)
        self.finish()
    def on_timer(self, step):
        self.improved((300, 200, 250, 0)[step])
"""


def told(problem, **params):
    return Shares(problem, choose("adopt", params)).algorithm.params


def pairs(count):
    """Separate pairs, each of which costs from 1.5 to 4.5."""
    edges = [(2 * pair, 2 * pair + 1) for pair in range(count)]
    return graph_problem(2 * count + 1, edges, lambda a, b: 1.5 + 0.75 * (a + b))


def test_an_error_is_shared_among_the_components_that_cost_anything():
    assert [told(pairs(count), error=0.7)["error"] for count in (1, 2, 3)] == [70, 35, 23]
    assert told(pairs(1), error=1e30)["error"] == 300


def test_a_known_bound_is_in_the_files_units_and_sense():
    assert [told(pairs(1), known_bound=bound)["known_bound"] for bound in (None, 0, 2)] == [
        0,
        0,
        50,
    ]
    assert told(replace(pairs(1), maximise=True), known_bound=4)["known_bound"] == 50


@pytest.mark.parametrize(
    ("count", "bound", "complaint"), [(1, "low", "Give a number, or auto"), (2, 3, "2 separate")]
)
def test_a_known_bound_that_means_nothing_is_refused(count, bound, complaint):
    with pytest.raises(motekit.InputError, match=complaint):
        told(pairs(count), known_bound=bound)


@pytest.mark.parametrize("mission", ["container-desk", "radar"])
def test_a_mission_refuses_what_needs_a_problem_file(mission):
    with pytest.raises(motekit.InputError, match=r"soft costs\. Use hush"):
        motekit.run(mission, algo="abt")
    with pytest.raises(motekit.InputError, match="the parameter error"):
        motekit.run(mission, algo="adopt", overrides={"negotiation.params.error": 2})


def test_a_start_is_refused_like_any_algorithm():
    with pytest.raises(motekit.InputError, match="abt only satisfies"):
        motekit.solve(colouring(3, ring(3)), algo="dsa", params={"start": "abt"})


def test_improvements_add_up_over_components_and_are_told_as_they_come(write):
    heard = []
    result = motekit.solve(pairs(2), algo=write("r.py", REPORTS), on_improvement=heard.append)
    assert heard == result.improvements
    found = [(round(1000 * each["time_s"]), each["cost"]) for each in heard]
    assert found == [(2, 9), (10, 8), (12, 7), (30, 5), (32, 3)]


def test_improvements_stay_out_of_the_json_stream(cli):
    cli("init", "pipelines")
    run = cli("solve", "pipelines.yaml", "--algo", "idb-adopt", "--json")
    assert run.err.count("A solution of cost") == len(run.json["improvements"]) > 0
    assert run.json["improvements"][-1]["cost"] == run.json["cost"] == 23
