import pytest

import motekit
from motekit.missions.families import generate
from support import colouring, graph_problem, ring


def keeps_moving(problem, variant):
    params = [{"variant": variant, "cycles": cycles} for cycles in range(60, 70)]
    states = [motekit.solve(problem, algo="dsa", params=p).assignment for p in params]
    return any(state != states[0] for state in states)


@pytest.mark.parametrize(
    ("variant", "when_content", "when_in_conflict"),
    [("A", False, False), ("B", False, True), ("C", True, True)],
)
def test_when_each_variant_moves_sideways(variant, when_content, when_in_conflict):
    assert keeps_moving(graph_problem(7, ring(7), lambda a, b: 0), variant) == when_content
    assert keeps_moving(colouring(7, ring(7), colours=2), variant) == when_in_conflict


def test_variant_a_ends_where_no_single_change_helps():
    problem = generate("colouring", 5, 30)
    result = motekit.solve(problem, algo="dsa", params={"variant": "A", "cycles": 100})
    changes = ({name: colour} for name in result.assignment for colour in "RGB")
    assert min(problem.evaluate(result.assignment | c)[0] for c in changes) == result.cost


@pytest.mark.slow
def test_variant_c_is_near_the_published_figure():
    result = motekit.solve(generate("colouring", 0), algo="dsa", params={"cycles": 200})
    assert result.cost == pytest.approx(129, rel=0.1)


def test_the_result_does_not_depend_on_the_network():
    problem, options = generate("colouring", 6, 12), {"algo": "dsa", "params": {"cycles": 10}}
    rough = motekit.solve(problem, net="ieee802154", faults=motekit.Faults(loss=0.3), **options)
    assert rough.assignment == motekit.solve(problem, **options).assignment
