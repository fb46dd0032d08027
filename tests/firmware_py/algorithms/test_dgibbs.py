import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product
from statistics import mean

import pytest

import motekit
from firmware_py.algorithms.sampling.dgibbs import Dgibbs
from motekit import Faults
from motekit.missions.families import generate
from motekit.problems.model import Constraint, Problem, Variable
from support import SMALL_BOX, colouring, ring
from support.tangled import tangled_problem


def solve(problem, seed=0, net="ideal", faults=None, **params):
    return motekit.solve(problem, algo="dgibbs", params=params, seed=seed, net=net, faults=faults)


class Chain:
    """Watches one run from outside."""

    def __init__(self, problem, **options):
        self.temperatures = set()
        drawn, sample = defaultdict(list), Dgibbs._sample

        def watch(agent, costs):
            if not agent.cycle:
                drawn[agent.id].append(agent.view[agent.id])
                self.temperatures.add(agent._temperature / 256)
            sample(agent, costs)
            drawn[agent.id].append(agent.view[agent.id])

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Dgibbs, "_sample", watch)
            self.result = solve(problem, **options)
        self.samples = list(zip(*(drawn[v] for v in sorted(drawn)), strict=False))


def worth(problem, values):
    """Broken hard constraints, then cost."""
    return problem.evaluate({f"v{i}": value for i, value in enumerate(values)})[::-1]


def links(problem):
    """Each component keeps a best sample of its own, so these tables make them one."""
    sizes = [len(variable.values) for variable in problem.variables]
    return [
        Constraint(f"l{i}", (i, i + 1), [0] * sizes[i] * sizes[i + 1])
        for i in range(len(sizes) - 1)
    ]


def test_its_samples_follow_the_boltzmann_distribution():
    variables = [Variable(f"v{i}", (0, 1), f"a{i}") for i in range(3)]
    constraints = [
        Constraint("wide", (0, 1, 2), [0, 30, 20, 0, 30, 0, math.inf, 20], "a1"),
        Constraint("pair", (1, 2), [10, 0, 0, 20]),
        Constraint("own", (0,), [0, 10]),
        Constraint("dear", (2,), [0, 1]),
    ]
    problem = Problem("tiny", variables, constraints)
    chain = Chain(problem, cycles=4000, temperature=0.8)
    (temperature,) = chain.temperatures
    outcomes = {values: worth(problem, values) for values in product((0, 1), repeat=3)}
    forbidden = 1 + 30 + 20 + 10 + 1
    weights = {
        values: 2 ** (-(cost + forbidden * broken) / temperature)
        for values, (broken, cost) in outcomes.items()
    }
    warm = chain.samples[1:3500]
    counts, total = Counter(warm), sum(weights.values())
    distance = sum(abs(counts[s] / len(warm) - weights[s] / total) for s in weights) / 2
    assert distance < 0.07  # chance alone gives up to 0.05 in so few samples
    assert sum(abs(1 / 8 - weight / total) for weight in weights.values()) / 2 > 0.2


def test_it_ends_on_the_best_sample_with_wide_owned_and_hard_constraints():
    last_is_worse = 0
    for seed in range(30):
        problem = tangled_problem(seed, 8)
        problem = replace(problem, constraints=problem.constraints + links(problem))
        faults = Faults(delay_s=0.01 * (seed % 2))
        chain = Chain(problem, seed=seed, faults=faults, cycles=1 + seed % 8, temperature=1)
        worths = [worth(problem, sample) for sample in chain.samples]
        assert (chain.result.violations, chain.result.cost) == min(worths), f"seed {seed}"
        last_is_worse += worths[-1] > min(worths)
    assert last_is_worse > 3


def test_the_verdicts_catch_up_in_a_tree_that_is_deeper_than_the_run_is_long():
    problem = colouring(40, ring(40))
    for cycles in (3, 30):
        chain = Chain(problem, cycles=cycles, temperature=2)
        assert chain.result.cost == min(worth(problem, sample)[1] for sample in chain.samples)


def test_the_temperature_follows_the_scale_of_the_costs():
    problem = generate("asymmetric", 0, 8)
    dearer = [replace(c, costs=[1001 * cost for cost in c.costs]) for c in problem.constraints]
    (low,) = Chain(problem, cycles=9).temperatures
    (high,) = Chain(replace(problem, constraints=dearer), cycles=9).temperatures
    assert high / low == pytest.approx(1001, rel=0.01)


def test_heat_beats_plain_descent_on_spins():
    problems = [generate("ising-grid", seed, 16) for seed in range(4)]
    warm, cold = (mean(solve(p, **t).cost for p in problems) for t in ({}, {"temperature": 0}))
    assert warm > cold  # they are maximised


def test_it_never_ends_worse_than_its_start():
    for seed in range(4):
        problem = generate("colouring", seed, 20)
        first = motekit.solve(problem, algo="cocoa", seed=seed)
        assert solve(problem, seed, start="cocoa", cycles=3, temperature=50).cost <= first.cost


def test_a_seed_gives_the_same_answer_on_a_lossy_radio():
    problem = tangled_problem(4)
    rough = solve(problem, net="ieee802154", faults=Faults(loss=0.2), cycles=8)
    assert rough.assignment == solve(problem, cycles=8).assignment


def test_a_cycle_costs_one_frame_for_each_variable():
    problem = generate("colouring", 0, 12)
    assert solve(problem, cycles=20).frames - solve(problem, cycles=10).frames == 10 * 12


@pytest.mark.parametrize("victim", ["a0", "a3"])
def test_after_a_loss_every_piece_of_the_tree_ends_on_the_last_sample(victim):
    problem, faults = colouring(9, ring(9)), Faults(crash=[(victim, 0.1)])
    last, sample = {}, Dgibbs._sample

    def watch(agent, costs):
        sample(agent, costs)
        last[f"v{agent.id}"] = agent.view[agent.id]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dgibbs, "_sample", watch)
        result = solve(problem, faults=faults, cycles=40, temperature=2)
    assert (result.status, result.lost) == ("finished", [victim])
    del last[f"v{victim[1]}"]
    assert last.items() <= result.assignment.items()


def test_a_voyage_negotiates_again_after_its_root_dies():
    events = [{"kind": "node_death", "day": 1, "node": "1"}]
    changes = SMALL_BOX | {"layout.nodes": 5, "voyage.days": 2, "events": events}
    result = motekit.run(algo="dgibbs", overrides=changes)
    assert (result.status, result.violations) == ("finished", 0)
    assert [each["decided"] for each in result.mission["negotiations"]] == [5, 4]


def test_a_temperature_out_of_range_is_refused():
    with pytest.raises(motekit.InputError, match="temperature must be from 0 to 1000"):
        solve(colouring(3, ring(3)), temperature=-1)
