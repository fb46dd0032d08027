"""What simulated nodes were given is replayed on real MicroPython, linked as for a board."""

import pytest

import motekit
from bench.heap import solver_tapes
from bench.suited import EVERY, GENERAL, brief, suited
from bench.tape import play, play_on_32_bits, recording
from motekit.missions.families import generate
from support import SMALL_BOX, awkward_problem
from support.stack import deepest_call

ROUGH = motekit.Faults(
    loss=0.2, corrupt=0.1, duplicate=0.1, delay_s=0.01, crash=[("a3", 0.1)], reboot=[("a5", 0.2)]
)


def assert_same_on_micropython(tapes, tmp_path):
    expected = [line for tape in tapes for line in tape.outputs]
    assert sum(line.startswith("transmit") for line in expected) > 20
    assert play(tapes, tmp_path) == expected


@pytest.mark.slow
@pytest.mark.parametrize("algo", EVERY)
def test_every_algorithm_sends_the_same_bytes(algo, micropython, tmp_path):
    def solve(problem, **options):
        motekit.solve(suited(problem, algo), algo=algo, **options)

    few = brief(algo, cycles=12)
    with recording() as tapes:
        solve(generate("colouring", 1, 12), params={} if algo in GENERAL else few)
        solve(generate("asymmetric", 2, 8), params=few, net="ieee802154", faults=ROUGH)
        solve(generate("colouring", 3, 8), params=few, faults=ROUGH, authenticate=True)
        for seed in range(EVERY.index(algo) % 2, 12, 2):
            solve(awkward_problem(seed), params=few, net="ieee802154-lpl", seed=seed)
    assert_same_on_micropython(tapes, tmp_path)


@pytest.mark.slow
def test_the_container_firmware_sends_the_same_bytes(micropython, tmp_path):
    events = [
        {"kind": "door", "day": 1},
        {"kind": "node_death", "day": 2},
        {"kind": "battery_drain", "day": 5, "node": "2"},
        {"kind": "reboot", "day": 8, "node": "1"},
    ]
    with recording() as tapes:
        result = motekit.run(overrides=SMALL_BOX | {"events": events, "layout.size_m": [8, 2, 2]})
    assert result.mission["alarms"]
    assert len(result.mission["negotiations"]) >= 3
    assert_same_on_micropython(tapes, tmp_path)


def test_a_signed_sensor_sends_the_same_bytes_with_31_bit_integers(tmp_path):
    events = [{"kind": "reboot", "day": 13, "node": "1"}]  # when the clock is past 2**30 ms
    changes = {"layout.nodes": 3, "voyage.days": 13.002, "security.authenticate": True}
    with recording() as tapes:
        motekit.run(overrides=SMALL_BOX | changes | {"events": events})
    assert any(line.startswith("report (('plan', 1,") for line in tapes[-1].outputs)
    assert play_on_32_bits(tapes[-1:], tmp_path) == tapes[-1].outputs


def test_a_cocoa_node_with_8_neighbours_and_11_values_fits_64_kb(micropython, tmp_path):
    for tape in solver_tapes():
        assert play([tape], tmp_path, heap_kb=64) == tape.outputs
    assert "MemoryError" in play([tape], tmp_path, heap_kb=32)[-1]


@pytest.mark.parametrize("algo", GENERAL)
def test_calls_nest_no_deeper_than_a_picos_stack_allows(algo):
    changes = {"security.authenticate": True, "voyage.days": 0.005, "simulation.baselines": False}
    deepest = deepest_call(lambda: motekit.run("container-desk", algo=algo, overrides=changes))
    assert 10 < deepest <= 21  # of an estimated 29, and a board's own loop takes 5


@pytest.mark.parametrize("algo", [algo for algo in EVERY if algo not in GENERAL])
def test_nor_do_those_of_algorithms_that_no_mission_runs(algo):
    options = {"algo": algo, "params": brief(algo), "net": "ieee802154", "authenticate": True}
    problems = (suited(awkward_problem(seed), algo) for seed in range(8))
    depths = [deepest_call(lambda p=problem: motekit.solve(p, **options)) for problem in problems]
    assert 10 < max(depths) <= 21
