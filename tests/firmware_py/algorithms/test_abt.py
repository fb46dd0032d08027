"""ABT's links and delegates, its agents of several variables, and what it shares with IDIBT."""

from collections import Counter

import pytest

import motekit
from bench.abt_agents import CLASSES, uniform_problem
from bench.delegation_savings import measure
from firmware_py.algorithms.satisfaction._backtracking import INFO, Backtracking
from firmware_py.algorithms.satisfaction.abt import ADD_LINK, DEL_REQUEST, DELEGATION
from motekit.problems.generators.discsp import discsp

PROBLEMS = {seed: discsp(seed, 14, 6, 0.4, 0.45) for seed in range(4)}
both = pytest.mark.parametrize("algo", ["abt", "idibt"])


@pytest.fixture
def post(monkeypatch):
    """The sender, addressee and contents of every message of the search."""
    sent, tell = [], Backtracking.tell

    def noted(agent, to, message):
        sent.append((agent.id, to, message))
        tell(agent, to, message)

    monkeypatch.setattr(Backtracking, "tell", noted)
    return sent


def decisions(post):
    """Sender, addressee, variable and stamp."""
    return [
        (sender, to, message[at], message[at + 2])
        for sender, to, message in post
        if message[0] == INFO
        for at in range(1, len(message), 3)
    ]


@both
def test_delegation_saves_messages(algo):
    (without, answers), (delegating, same) = (
        measure(algo, delegation, PROBLEMS, "ideal") for delegation in (False, True)
    )
    assert answers == same
    assert delegating["messages"] < 0.85 * without["messages"]


@both
def test_no_variable_is_told_a_decision_twice(algo, post):
    motekit.solve(PROBLEMS[0], algo=algo, faults=motekit.Faults(delay_s=0.05))
    assert any(sender != variable for sender, _, variable, _ in decisions(post))
    assert set(Counter(decision[1:] for decision in decisions(post)).values()) == {1}


def test_a_value_goes_only_over_a_link_and_only_through_its_chosen_delegate(post):
    motekit.solve(PROBLEMS[0], algo="abt", faults=motekit.Faults(delay_s=0.05))
    added = {frozenset(sent[:2]) for sent in post if sent[2][0] == ADD_LINK}
    links = added | {frozenset(constraint.scope) for constraint in PROBLEMS[0].constraints}
    delegates = {(parent, m[1]): to for parent, to, m in post if m[0] == DELEGATION}
    assert added and delegates
    for sender, to, variable, _ in decisions(post):
        assert {variable, to} in links and {sender, to} in links
        assert sender in (variable, delegates.get((variable, to)))
    assert set(Counter(sent for sent in post if sent[2][0] == DEL_REQUEST).values()) == {1}


@both
def test_without_delegation_each_variable_speaks_for_itself(algo, post):
    motekit.solve(PROBLEMS[0], algo=algo, params={"delegation": False})
    assert {sender == variable for sender, _, variable, _ in decisions(post)} == {True}


def test_interchangeable_local_solutions_are_tried_only_once():
    def messages(decomposition):
        problems = [uniform_problem(seed, CLASSES["sparse"]) for seed in range(4)]
        params = {"decomposition": decomposition}
        results = [motekit.solve(problem, algo="abt", params=params) for problem in problems]
        assert not any(result.internal_messages for result in results)
        return sum(result.messages for result in results)

    assert messages("mva-lazy") < messages("compilation") / 2
