"""Watching an algorithm's global cost from outside, cycle by cycle. No node learns of it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any, NamedTuple
from unittest import mock

from firmware_py import Algorithm
from firmware_py.algorithms.lockstep import Lockstep
from firmware_py.apps.solver import Solver
from motekit import Faults
from motekit.core.provisioning.algorithms import choose
from motekit.missions.problem.network import Network
from motekit.problems.model import Problem

_EVENTS_PER_LOOK = 500


class Moment(NamedTuple):
    cycle: int
    violations: int
    cost: float
    messages: int
    checks: int


class _Mark(NamedTuple):
    """An agent's value, and its node's counters."""

    value: int
    messages: int
    checks: int


def trace(problem: Problem, algo: str, params: Mapping[str, Any], seed: int) -> Iterator[Moment]:
    """The state after each cycle on `ideal`, then the result. It simulates only as far as asked.

    There is no global clock, so each agent is caught as it completes that cycle.
    """
    run = _Run(problem, Network(problem, choose(algo, params), None, None, Faults(), seed))
    for cycle in count(1):
        run.complete(cycle)
        if all(len(marks) < cycle for marks in run.marks.values()):
            yield run.moment(cycle)._replace(cycle=cycle - 1)
            return
        yield run.moment(cycle)


class _Run:
    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self._world, self._hosts = problem, network.world, network.shares.hosts
        self.marks: dict[int, list[_Mark]] = defaultdict(list)
        counter = property(lambda agent: len(self.marks[agent.id]), self._note)
        self._watching = mock.patch.object(Lockstep, "cycle", counter)
        with self._watching:
            for mote in self._world.motes:
                mote.boot()
        apps = [mote.lives[0].app for mote in self._world.motes]
        self._negotiations = [
            a.negotiation for a in apps if isinstance(a, Solver) and a.negotiation
        ]

    def _note(self, agent: Algorithm, cycle: int) -> None:
        marks = self.marks[agent.id]
        marks += [self._mark(agent)] * (cycle - len(marks))

    def _mark(self, agent: Algorithm) -> _Mark:
        node = self._world.motes[self._hosts[agent.id]].lives[0]
        assert agent.value is not None
        return _Mark(agent.value, node.messages, node.checks)

    def _mark_at(self, agent: Algorithm, cycle: int) -> _Mark:
        marks = self.marks[agent.id]
        return marks[cycle - 1] if cycle <= len(marks) else self._mark(agent)

    def _is_behind(self, cycle: int) -> bool:
        busy = (agent for negotiation in self._negotiations for agent in negotiation.unfinished)
        return any(len(self.marks[agent.id]) < cycle for agent in busy)

    def complete(self, cycle: int) -> None:
        """Run until each agent has completed that cycle, or has finished without it."""
        with self._watching:
            while self._is_behind(cycle):
                if not self._world.busy:
                    raise RuntimeError("the network went quiet before every agent had finished")
                self._world.run_events(_EVENTS_PER_LOOK)

    def moment(self, cycle: int) -> Moment:
        values: dict[int, int] = {}
        messages = checks = 0
        for negotiation in self._negotiations:
            marks = {agent.id: self._mark_at(agent, cycle) for agent in negotiation.agents}
            values |= {variable: mark.value for variable, mark in marks.items()}
            messages += max(mark.messages for mark in marks.values())
            checks += max(mark.checks for mark in marks.values())
        assignment = {v.name: v.values[values[i]] for i, v in enumerate(self._problem.variables)}
        cost, violations = self._problem.evaluate(assignment)
        return Moment(cycle, violations, cost, messages, checks)
