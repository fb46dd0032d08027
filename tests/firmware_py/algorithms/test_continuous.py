import numpy as np
import pytest

import motekit
from bench import continuous_campaign as campaign
from bench import functional_tables
from bench.interval_problems import (
    awkward_forest,
    awkward_graph,
    convex_chain,
    grid_optimum,
    problem_of,
)
from bench.single_precision import play_in_single_precision
from bench.tape import play, play_on_32_bits, recording
from firmware_py.algorithms.shared.propagation import _UTIL
from firmware_py.negotiation import Negotiation
from firmware_py.net import codec
from motekit.missions.families import generate
from motekit.problems.model import Interval
from support import colouring, ring
from support.stack import deepest_call

every_algorithm = pytest.mark.parametrize("algo", campaign.ALGORITHMS)
LOSSY = motekit.Faults(loss=0.2, corrupt=0.05, duplicate=0.1, delay_s=0.01)
EVERY_OPERATION = problem_of(
    [Interval(1, 3), Interval(-2, 2)],
    {
        "v0**v1 + log(v0) * sin(v1) - exp(cos(v1)) / sqrt(v0) + atan2(v1, -v0)": (0, 1),
        "(abs(v1) if v0 < 2 else max(v1 % 0.7, min(v0, v1))) + (floor(v1) == -1)": (0, 1),
    },
)


@pytest.fixture
def utils(monkeypatch):
    """The UTIL messages as they go to the radio: a typecode, packed costs, and the rest."""
    sent, post = [], Negotiation.post

    def noting(self, sender, to, addressees, message, acknowledged):
        if message[0] == _UTIL:
            sent.append(codec.decode(codec.encode(message))[1:])
        post(self, sender, to, addressees, message, acknowledged)

    monkeypatch.setattr(Negotiation, "post", noting)
    return sent


def test_no_fine_grid_beats_ef_dpop():
    assert not any(campaign.exact_trial(awkward_forest(seed), 201) for seed in range(60))


def test_ef_dpop_solves_50_agents_with_a_few_pieces(utils):
    for problem in (generate("quadratic-tree", 0), convex_chain(0, 50)):
        assert campaign.exact_trial(problem, 201) is None
    assert len(utils) == 2 * 49
    assert 1 < max(len(codec.decode(data)) for _, data in utils) < 15


def test_ef_dpop_agrees_with_linear_algebra():
    rests = np.random.default_rng(0).uniform(-50, 50, 12).round(2)
    texts = {f"(v{v} - {rest})**2": (v,) for v, rest in enumerate(rests)}
    texts |= {f"3 * (v{v} - v{v + 1})**2": (v, v + 1) for v in range(11)}
    result = motekit.solve(problem_of([Interval(-100, 100)] * 12, texts), algo="ef-dpop")
    differences = np.diff(np.eye(12), axis=0)
    optimum = np.linalg.solve(np.eye(12) + 3 * differences.T @ differences, rests)
    assert list(result.assignment.values()) == pytest.approx(optimum, abs=1e-5)


def test_ef_dpop_sees_small_costs_beside_a_stiff_one():
    texts = {"1e9 * (v0 - v1)**2": (0, 1), "(v0 - 3)**2": (0,), "(v1 - 8)**2": (1,)}
    result = motekit.solve(problem_of([Interval(-100, 100)] * 2, texts), algo="ef-dpop")
    assert (result.status, result.cost) == ("optimal", pytest.approx(12.5, abs=1e-6))


@pytest.mark.parametrize(("algo", "theorem"), [("dpop", 1), ("af-dpop", 2)])
def test_the_bounds_hold(algo, theorem):
    claims = []
    for seed in range(30):
        problem = awkward_graph(seed)
        result = motekit.solve(problem, algo=algo, params={"points": 1 + seed % 4})
        assert (result.status, campaign.falsehood(problem, result, 17)) == ("finished", None)
        claims += [result.guarantee["theorem"]] if result.guarantee else []
    assert claims.count(theorem) > 25


def test_the_bound_closes_in_as_points_are_added():
    problem = convex_chain(1, 4)
    optimum = motekit.solve(problem, algo="ef-dpop").cost
    bounds = [motekit.solve(problem, algo="dpop", params={"points": n}).bound for n in (10, 100)]
    assert bounds[0] <= bounds[1] <= optimum
    waves = problem_of([Interval(0, 6)] * 2, {"sin(v0 - v1)": (0, 1), "-sin(v0 - v1)": (0, 1)})
    for algo in ("dpop", "af-dpop"):  # it costs 0 everywhere, and each slope is at most 1
        result = motekit.solve(waves, algo=algo, params={"points": 12})
        assert result.bound == pytest.approx(-4 * 0.25, abs=1e-4)


def test_af_dpop_without_moves_is_dpop_on_the_grid():
    for seed in range(4):
        problem = generate("quadratic-graph", seed, 12)
        plain = motekit.solve(problem, algo="dpop", params={"points": 3})
        still = motekit.solve(problem, algo="af-dpop", params={"points": 3, "moves": 0})
        assert (still.cost, still.bound) == pytest.approx((plain.cost, plain.bound))


def test_af_dpop_refuses_a_table_that_caf_dpop_does_not_need():
    problem, params = generate("quadratic-graph", 0), {"points": 3, "moves": 1, "memory_kb": 12}
    refused = motekit.solve(problem, algo="af-dpop", params=params)
    assert refused.status == "failed" and "Use caf-dpop" in refused.error
    assert motekit.solve(problem, algo="caf-dpop", params=params).status == "finished"


@pytest.mark.parametrize("k", [1, 4, 10])
def test_caf_dpop_never_sends_more_than_k_tuples(utils, k):
    params = {"k": k, "points": 3, "moves": 2}
    result = motekit.solve(generate("quadratic-graph", k), algo="caf-dpop", params=params)
    assert (result.status, result.bound) == ("finished", None)
    assert max(len(costs) // 8 for _, costs, *_ in utils) == k
    assert max(len(axis) for message in utils for axis in message[3:]) <= k
    assert max(len(message[3:]) for message in utils) > 3  # or there was little to cluster


def test_caf_dpop_is_af_dpop_on_a_tree():
    problem = generate("quadratic-tree", 2, 10)
    af, caf = (
        motekit.solve(problem, algo=a, params={"points": 3}) for a in ("af-dpop", "caf-dpop")
    )
    assert af.assignment == caf.assignment


@pytest.mark.parametrize("algo", campaign.ALGORITHMS[1:])
def test_moves_find_what_lies_between_the_points(algo):
    texts = {"(v0 - 2.3)**2": (0,), "-cos(v0 - v1 - 0.4)": (0, 1), "exp(v2 - v1) - v2": (1, 2)}
    problem = problem_of([Interval(0, 5)] * 3, texts)
    best, plain = (
        grid_optimum(problem, 501),
        motekit.solve(problem, algo="dpop", params={"points": 9}),
    )
    moved = motekit.solve(problem, algo=algo, params={"points": 9})
    assert moved.cost - best < (plain.cost - best) / 2


def test_hcms_sends_two_messages_an_edge_in_a_cycle():
    problem = generate("quadratic-graph", 0, 10)
    few, more = (motekit.solve(problem, algo="hcms", params={"cycles": n}).messages for n in (1, 4))
    assert more - few == 3 * 2 * len(problem.constraints)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "contenders", "ranking"),
    [
        ("tree", functional_tables.on_trees, ["HCMS", "DPOP", "AF 5", "AF 10", "EF"]),
        ("graph", functional_tables.on_graphs, ["HCMS", "DPOP", "CAF 5", "AF 10"]),
    ],
)
def test_the_papers_ranking(family, contenders, ranking):
    problems = [generate(f"quadratic-{family}", seed, 12) for seed in range(3)]
    means = [functional_tables.utility(problems, *contenders((5, 10))[name]) for name in ranking]
    assert means == sorted(set(means))


@every_algorithm
def test_a_lossy_radio_changes_nothing(algo):
    for seed in range(6):
        problem, options = campaign.trial_of(algo, seed)
        rough = motekit.solve(problem, net="ieee802154", faults=LOSSY, **options)
        assert (rough.lost, rough.cost) == ([], motekit.solve(problem, **options).cost)


def test_deaths_reboots_and_partitions_neither_hang_nor_mislead():
    assert not any(map(campaign.fault_trial, range(60)))


def test_ef_dpop_claims_no_optimum_that_a_death_cut_short():
    problem, statuses = convex_chain(0, 5), set()
    best = motekit.solve(problem, algo="ef-dpop", faults=motekit.Faults(delay_s=1e-6))
    for step in range(12):
        faults = motekit.Faults(crash=[("a2", best.sim_time_s * step / 10)])
        result = motekit.solve(problem, algo="ef-dpop", faults=faults)
        assert result.status == "finished" or result.cost == best.cost
        statuses.add(result.status)
    assert statuses == {"finished", "optimal"}


@pytest.mark.slow
@every_algorithm
def test_micropython_sends_the_same_bytes_with_64_and_32_bit_floats(algo, micropython, tmp_path):
    faults = motekit.Faults(loss=0.2, crash=[("a1", 0.3)], reboot=[("a2", 0.2)])
    with recording() as tapes:
        for seed in range(2):
            problem, options = campaign.trial_of(algo, seed)
            motekit.solve(problem, net="ieee802154", faults=LOSSY, **options)
        motekit.solve(convex_chain(0, 3), net="ieee802154", faults=faults, **options)
        if algo != "ef-dpop":
            options["params"] = options["params"] | {"step": 0.3, "points": 1}
            motekit.solve(EVERY_OPERATION, **options)
    expected = [line for tape in tapes for line in tape.outputs]
    assert play(tapes, tmp_path) == expected
    assert play_in_single_precision(tapes, tmp_path) == expected


def test_single_precision_would_show_a_float(write, micropython, tmp_path):
    source = """from firmware_py import Algorithm
class Floating(Algorithm):
    def on_start(self):
        self.value = int(1 + 1e-9 > 1)
        self.finish()
"""
    with recording() as tapes:
        motekit.solve(colouring(3, ring(3)), algo=write("floating.py", source))
    assert play(tapes, tmp_path) != play_in_single_precision(tapes, tmp_path)


def test_the_same_bytes_with_31_bit_integers(tmp_path):
    with recording() as tapes:
        motekit.solve(convex_chain(0, 2), algo="ef-dpop")
        motekit.solve(EVERY_OPERATION, algo="hcms", params={"points": 1, "cycles": 2})
    assert play_on_32_bits(tapes, tmp_path) == [line for tape in tapes for line in tape.outputs]


@every_algorithm
def test_calls_nest_no_deeper_than_a_picos_stack_allows(algo):
    problem = convex_chain(0, 4) if algo == "ef-dpop" else EVERY_OPERATION
    options = campaign.trial_of(algo, 0)[1] | {"net": "ieee802154", "authenticate": True}
    assert 10 < deepest_call(lambda: motekit.solve(problem, **options)) <= 21
