from dataclasses import replace
from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import motekit
from bench.loss_campaign import audit, trial
from firmware_py.net.stream import Stream, record
from motekit import Faults
from motekit.core.provisioning.algorithms import choose
from support import colouring

CHATTER = """
from firmware_py import Algorithm

class Chatter(Algorithm):
    params = {"count": 6, "most_bytes": 700, "all": False}
    talks_to_all = True

    def on_start(self):
        others = range(self.variable_count) if self.params["all"] else self.neighbours
        for number in range(self.params["count"]):
            size = self.random.below(self.params["most_bytes"])
            self.broadcast((number, bytes([self.random.below(256) for _ in range(size)])))
            for other in others:
                self.send(other, (number, self.id, other))
        self.value = 0
        self.finish()
"""


@pytest.fixture
def chatter(write):
    """Runs an algorithm that only talks, and checks that all of its post arrives exactly."""
    path = write("chatter.py", CHATTER)

    def run(problem, **options):
        algorithm = choose(str(path), options.pop("params", None))
        with pytest.MonkeyPatch.context() as patch, audit(algorithm.kind) as (sent, received):
            patch.setattr("motekit.missions.problem.solver.choose", lambda *_: algorithm)
            result = motekit.solve(problem, **options)
        assert (result.status, result.lost) == ("finished", [])
        assert sent
        assert received == sent
        return result

    return run


@pytest.mark.slow
@pytest.mark.parametrize("first_seed", [0, 12])
def test_a_slice_of_the_campaign_at_30_percent_loss_and_5_percent_corruption(first_seed):
    for seed in range(first_seed, first_seed + 12):
        result, sound = trial(seed)
        assert sound, f"seed {seed}"
        assert sum(node["frames_refused"] for node in result.nodes) > 0


@pytest.mark.parametrize(
    "net", ["ideal", "ieee802154", "ieee802154-lpl", "lora-eu868", "espnow", "wifi-mqtt", "serial"]
)
def test_long_messages_arrive_whole_once_and_in_order(net, chatter):
    faults = Faults(loss=0.2, corrupt=0.1, duplicate=0.3, delay_s=0.2)
    chatter(colouring(4, combinations(range(4), 2)), net=net, faults=faults)


def test_sequence_numbers_wrap(chatter):
    params = {"count": 150, "most_bytes": 6000}
    result = chatter(colouring(2, [(0, 1)]), net="ieee802154", params=params)
    assert min(node["frames"] for node in result.nodes) > 2 * 4096


def test_messages_are_relayed_to_nodes_that_are_not_neighbours(chatter):
    line = colouring(6, pairwise(range(6)))
    chatter(line, net="ieee802154", params={"all": True}, faults=Faults(loss=0.1))


def test_neighbours_out_of_range_talk_through_a_node_between():
    positions_m = {f"a{i}": (25.0 * i, 0.0, 0.0) for i in range(7)}
    problem = replace(colouring(7, [(0, 6)]), positions_m=positions_m)
    result = motekit.solve(problem, net="ieee802154")
    assert (result.cost, result.lost) == (0, [])
    assert any(node["frames"] and not node["messages"] for node in result.nodes)


def test_neighbours_with_no_route_are_named():
    problem = replace(colouring(2, [(0, 1)]), positions_m={"a0": (0, 0, 0), "a1": (5000, 0, 0)})
    result = motekit.solve(problem, net="ieee802154")
    assert (result.status, result.lost) == ("finished", ["a0", "a1"])
    assert "No radio route joins a0 and a1" in result.notes[0]


def test_one_frame_serves_all_neighbours_and_carries_acknowledgements():
    clique = colouring(6, combinations(range(6), 2))
    result = motekit.solve(clique, algo="dsa", faults=Faults(delay_s=1e-6))
    assert result.messages == 6 * 5 * 50
    assert result.frames < result.messages  # a frame and an ack for each would be twice that


@given(st.lists(st.binary(min_size=1, max_size=300), max_size=6), st.integers(1, 50))
def test_a_stream_reassembles_any_cutting_and_ignores_repeats(messages, size):
    data, stream, received = b"".join(map(record, messages)), Stream(0, ((),), 1000), []
    for sequence, at in enumerate(range(0, len(data), size)):
        received += stream.accept(sequence, data[at : at + size])
        received += stream.accept(sequence, data[at : at + size])
    assert received == messages


def test_memory_is_bounded_both_ways():
    stream, data = Stream(0, ((),), limit_bytes=100), record(bytes(5000)) + record(b"next")
    received = []
    for sequence, at in enumerate(range(0, len(data), 50)):
        received += stream.accept(sequence, data[at : at + 50])
        assert len(stream._inbox) <= 100
    assert received == [b"next"]
    with pytest.raises(MemoryError):
        stream.queue(bytes(101))
