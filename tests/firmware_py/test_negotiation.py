"""What the runtime promises to any algorithm."""

import pytest

import motekit
from bench import fault_campaign
from bench.seeded import verdict
from bench.suited import EVERY, brief, suited
from motekit import Faults
from motekit.core.result import CONCLUDED
from motekit.missions.families import generate
from support import awkward_problem, colouring, ring

every_algorithm = pytest.mark.parametrize("algo", EVERY)


def briefly(algo):
    """The fault campaign now and then runs the default number of cycles."""
    return {"algo": algo, "params": brief(algo, cycles=12)}


def share(algo, cases, one_in):
    """Algorithms take turns at the cases. tools/bench/fault_campaign.py is the long run."""
    return range(EVERY.index(algo) % one_in, cases, one_in)


@pytest.mark.slow
@every_algorithm
def test_awkward_problems_finish_under_any_timing(algo):
    for seed in share(algo, 150, one_in=4):
        faults = Faults(delay_s=(0, 0.003, 2)[seed % 3])
        problem = suited(awkward_problem(seed), algo)
        result = motekit.solve(problem, **briefly(algo), faults=faults, seed=seed)
        assert result.status in CONCLUDED and not result.lost, f"seed {seed}"
        assert None not in result.assignment.values()


@pytest.mark.slow
@every_algorithm
@pytest.mark.parametrize("net", ["ideal", "ieee802154"])
def test_the_rest_finish_whenever_a_node_dies(algo, net):
    problem, options = suited(generate("colouring", 3, 10), algo), briefly(algo) | {"net": net}
    length_s = motekit.solve(problem, faults=Faults(delay_s=1e-6), **options).sim_time_s
    for step in sorted({0, *share(algo, 20, one_in=3)}):  # a death at the start must be noticed
        victim = step % 10
        faults = Faults(crash=[(f"a{victim}", length_s * step / 25)])
        result = motekit.solve(problem, faults=faults, **options)
        undecided = [name for name, value in result.assignment.items() if value is None]
        assert result.status in CONCLUDED
        assert undecided in ([], [f"v{victim}"])
        assert result.lost == [f"a{victim}"] or not (undecided or result.lost)
        assert step > 1 or result.lost


@pytest.mark.slow
@every_algorithm
def test_reboots_and_partitions_never_hang(algo):
    problem = suited(generate("colouring", 4, 10), algo)
    for step in share(algo, 30, one_in=3):
        time_s, node = 0.02 * step, f"a{step % 10}"
        cut = (["a1", "a2", node], time_s, time_s + 0.3 * step)
        faults = Faults(reboot=[(node, time_s)], partition=[cut] * (step % 2))
        result = motekit.solve(problem, **briefly(algo), net="ieee802154", faults=faults, seed=step)
        assert result.status in CONCLUDED, f"step {step}: {result.error}"
        assert None not in result.assignment.values()


@pytest.mark.slow
def test_a_slice_of_the_fault_campaign():
    seeds = range(4 * len(EVERY))
    assert {seed: said for seed in seeds if (said := verdict(fault_campaign.trial, seed))} == {}


def test_a_node_that_finished_and_rebooted_leaves_no_rebooted_neighbour_waiting():
    faults = Faults(reboot=[("a1", 0.15), ("a0", 0.16)], partition=[(["a0"], 0.15, 0.16)])
    for count in range(3, 40, 4):
        problem = colouring(count, [(0, 1)] + [(1, n) for n in range(2, count)])
        assert motekit.solve(problem, net="ieee802154", faults=faults).status == "finished"


@pytest.mark.parametrize("algo", ["adopt", "dpop", "sbb", "abt"])
def test_a_leader_that_missed_a_reboot_gives_up_on_its_partial_census(algo):
    """a4 passes on a0's wave, reboots unheard, and joins that same wave under a3."""
    reboots = [("a3", 0.164669), ("a4", 1.412265), ("a3", 0.431549)]
    cuts = [(["a0"], 0.189933, 21.864301), (["a1"], 0.51088, 14.535511)]
    faults = Faults(loss=0.3, duplicate=0.2, delay_s=0.1, reboot=reboots, partition=cuts)
    problem = suited(generate("colouring", 9570, 5), algo)
    result = motekit.solve(problem, algo=algo, net="wifi-mqtt", faults=faults, seed=9570)
    assert (result.status, result.error) == ("finished", None)


def test_the_last_busy_node_comes_back_from_a_reboot(write):
    source = """from firmware_py import Algorithm
class Slow(Algorithm):
    def on_start(self): self.set_timer(2000)
    def on_timer(self, tag): self.value = 0; self.finish()
"""
    faults = Faults(reboot=[("a0", 1)])
    result = motekit.solve(colouring(1, []), algo=write("slow.py", source), faults=faults)
    assert (result.assignment, result.sim_time_s) == ({"v0": 0}, 3)


def test_a_short_partition_loses_nobody():
    faults = Faults(partition=[(["a0", "a1"], 0, 1)])
    result = motekit.solve(colouring(6, ring(6)), net="ieee802154", faults=faults)
    assert (result.cost, result.lost) == (0, [])
    assert result.sim_time_s > 1


def solve_with(write, body):
    source = "from firmware_py import Algorithm\nclass Mine(Algorithm):\n" + body
    return motekit.solve(colouring(4, ring(4)), algo=write("mine.py", source))


def test_timers_run_in_order_across_the_tick_wrap_and_can_be_replaced(write):
    body = """
    def on_start(self):
        self.rung = []
        for delay_ms, tag in ((5, "a"), (80, "b"), (70, "c"), (2**30 + 9, "a"), (1, "d")):
            self.set_timer(delay_ms, tag)
        self.cancel_timer("d")
    def on_timer(self, tag):
        self.rung.append(tag)
        if tag == "a":
            self.value = int(self.rung == ["c", "b", "a"])
            self.finish()
"""
    result = solve_with(write, body)
    assert set(result.assignment.values()) == {1}
    assert result.sim_time_s == (2**30 + 9) / 1000


@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        ("1 / 0", "mine.py, line 3: ZeroDivisionError"),
        ("self.send((self.id + 2) % 4, (1,))", "talks_to_all"),
        ("self.broadcast(1)", "a message is a tuple"),
        ("self.broadcast(({1},))", "cannot hold a set"),
        ("self.finish()", "set self.value"),
        ("self.value = 0", "finish() was never called on a0, a1, a2, a3"),
    ],
)
def test_a_mistake_in_an_algorithm_is_explained(write, statement, complaint):
    result = solve_with(write, f"    def on_start(self): {statement}")
    assert result.status == "failed"
    assert complaint in result.error


def test_a_deadlock_on_a_radio_is_noticed(write):
    idle = write("idle.py", "from firmware_py import Algorithm\nclass Idle(Algorithm): pass")
    result = motekit.solve(colouring(3, ring(3)), algo=idle, net="ieee802154")
    assert "finish() was never called" in result.error
