"""`start`: one algorithm sets out from another's answer."""

import pytest

import motekit
from bench.tape import play, recording
from motekit import Faults
from motekit.field.flashing.agent import compile_agent, node_classes
from motekit.files.errors import InputError
from motekit.missions.families import generate
from motekit.problems.pydcop_writer import dump
from support import SMALL_BOX, awkward_problem, colouring, ring
from support.live import chain, chain_optimum

SEARCHES = ["dsa", "mgm", "mgm2", "acls", "mcs-mgm"]
FROM_COCOA = {"start": "cocoa"}
# Keeps the value that it is given, once it has heard from everyone that lives.
KEEPER = """
from firmware_py import Algorithm
class Keeper(Algorithm):
    params = {"start": "random"}
    def on_start(self):
        if self.value is None:
            self.value = 0
        self.silent = list(self.neighbours)
        self.set_timer(1, "never")
        self.cancel_timer("never")
        self.set_timer(2, "speak")
    def on_timer(self, tag):
        assert tag == "speak"
        self.broadcast(("hello",))
        self.on_lost(None)
    def on_message(self, sender, message):
        assert message == ("hello",)
        self.on_lost(sender)
    def on_lost(self, variable):
        self.silent = [n for n in self.silent if n != variable]
        if not self.silent:
            self.finish()
"""


def test_a_users_algorithm_is_given_cocoas_answer_and_pays_for_it(write):
    problem, keeper = generate("colouring", 2, 40), write("keeper.py", KEEPER)
    cocoa, alone = motekit.solve(problem, algo="cocoa"), motekit.solve(problem, algo=keeper)
    both = motekit.solve(problem, algo=keeper, params={"start": "CoCoA"})
    assert set(alone.assignment.values()) == {"R"}
    assert (both.status, both.assignment) == ("finished", cocoa.assignment)
    assert (both.messages, both.checks) == (cocoa.messages + alone.messages, cocoa.checks)
    assert both.settings["params"] == FROM_COCOA


def test_a_loss_during_the_first_stage_reaches_the_second(write):
    options = {"algo": write("keeper.py", KEEPER), "params": FROM_COCOA, "net": "ieee802154"}
    for step in range(12):
        faults = Faults(crash=[(f"a{step % 6}", 0.02 * (step // 2))])
        assert motekit.solve(colouring(6, ring(6)), faults=faults, **options).status == "finished"


def test_mgm2_improves_on_cocoa():
    problem = generate("colouring", 1, 60)
    after = motekit.solve(problem, algo="mgm2", params=FROM_COCOA)
    assert after.cost < motekit.solve(problem).cost


@pytest.mark.parametrize("algo", SEARCHES)
def test_every_search_starts_from_cocoa_on_any_problem(algo):
    options = {"algo": algo, "params": FROM_COCOA | {"cycles": 3}}
    for seed in range(25):
        result = motekit.solve(awkward_problem(seed), faults=Faults(delay_s=seed % 2), **options)
        assert result.error is None, f"seed {seed}"
    assert motekit.solve(chain(12), **options).assignment == chain_optimum(12)


def test_another_built_in_can_go_first():
    problem = generate("colouring", 3, 20)
    first = motekit.solve(problem, algo="mgm2")
    assert motekit.solve(problem, algo="mgm", params={"start": "mgm2"}).cost == first.cost


def test_an_unknown_start_is_refused():
    with pytest.raises(InputError, match=r"dsa cannot start from 'cocao'\. Did you mean 'cocoa'"):
        motekit.solve(chain(2), algo="dsa", params={"start": "cocao"})


def test_a_start_that_means_something_else_is_left_alone(write):
    mine = write("mine.py", KEEPER.replace('"random"', '"left"'))
    assert motekit.solve(chain(2), algo=mine, params={"start": "right"}).status == "finished"


@pytest.mark.parametrize(("start", "carried"), [("random", False), ("cocoa", True)])
def test_a_board_carries_cocoa_only_to_start_from_it(start, carried):
    with recording() as tapes:
        motekit.solve(chain(2), algo="mgm", params={"start": start})
    code = b"".join(compile_agent(node_classes(tapes[0].provision), {}).files.values())
    assert (b"unique_first" in code) == carried
    assert b"check_params" not in code


def test_micropython_sends_the_same_bytes(write, micropython, tmp_path):
    faults = Faults(loss=0.1, crash=[("a3", 0.05)])
    options = {"params": FROM_COCOA, "net": "ieee802154", "faults": faults}
    with recording() as tapes:
        motekit.solve(generate("colouring", 0, 6), algo=write("keeper.py", KEEPER), **options)
        motekit.solve(generate("colouring", 0, 6), algo="mgm2", **options)
    assert play(tapes, tmp_path) == [line for tape in tapes for line in tape.outputs]


@pytest.mark.slow
def test_it_runs_on_virtual_boards(micropython, cli, write):
    path = write("p.yaml", dump(chain(3)))
    done = cli("hil", path, "--algo", "mgm", "--param", "start=cocoa", "--json")
    assert (done.code, done.json["assignment"]) == (0, chain_optimum(3))


def test_it_runs_in_the_container_mission():
    changes = {"negotiation.params": FROM_COCOA, "events": [{"kind": "node_death", "day": 1}]}
    result = motekit.run(algo="mgm", overrides=SMALL_BOX | changes | {"voyage.days": 2})
    assert result.status == "finished"
    assert [each["reason"] for each in result.mission["negotiations"]] == ["start", "node lost"]
