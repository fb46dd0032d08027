"""APO, and the eight-agent schedule of Grinshpoun, Zazon, Binshtok and Meisels."""

import random
from collections import defaultdict
from itertools import product
from types import SimpleNamespace

import pytest

import motekit
from bench.apo_sessions import solve
from firmware_py.algorithms.satisfaction._satisfier import NEXT_KIND
from firmware_py.algorithms.satisfaction._subproblem import branch_and_bound
from firmware_py.algorithms.satisfaction.apo import Apo
from firmware_py.constraint import Constraint
from firmware_py.negotiation import Negotiation
from firmware_py.net import codec
from motekit.problems.generators.discsp import discsp

AGENTS = range(1, 9)  # numbered as in the paper
COLOURS = "RGB"
UNEQUAL = [int(a == b) for a in COLOURS for b in COLOURS]
WEAKER = [int(a == b != "R") for a in COLOURS for b in COLOURS]
TABLES = {(a, a % 8 + 1): UNEQUAL for a in AGENTS} | {
    (a, (a + 2) % 8): WEAKER for a in (1, 3, 5, 7)
}
# Each mediator has several solutions that cost nothing. The paper says which it takes.
TIES = {
    1: {1: "G", 2: "B", 3: "R", 7: "B", 8: "R"},
    5: {4: "R", 5: "G", 6: "B", 7: "R"},
    3: {1: "G", 2: "R", 3: "B", 4: "G", 5: "R"},
    7: {1: "R", 6: "R", 7: "B", 8: "G"},
}


def neighbours(agent):
    return sorted(a + b - agent for a, b in TABLES if agent in (a, b))


def round_from(agent):
    """The ring, from the next but one. From 1, that is 3 to 8."""
    return [(agent + step) % 8 + 1 for step in range(1, 7)]


class Scenario:
    """The firmware's agents, on links that deliver in order, but only when told to."""

    def __init__(self, **params):
        self.links, self.timers, self.events = defaultdict(list), {}, []
        self.negotiations = {a: self._negotiation(a, Apo.params | params) for a in AGENTS}
        self.agents = {a: each.agents[0] for a, each in self.negotiations.items()}
        for (a, agent), colour in zip(self.agents.items(), "RRBGRRBG", strict=True):
            agent.value = COLOURS.index(colour)
            agent.preferred = lambda v, a=a: COLOURS.index(TIES.get(a, {}).get(v, "R"))
            self.negotiations[a].start()
        self._configuration_1()

    def _negotiation(self, a, params):
        def send(addresses, data):
            for to in addresses:
                self.links[a, to].append(codec.decode(data))

        link = {"hop_ms": 1, "frame_bytes": 99, "probe_ms": None, "duty_cycled": False}
        counters = dict.fromkeys(["boots", "negotiations", "messages", "checks", "operations"], 0)
        provision = {"hosts": None, "variable_count": 9, "seed": 0, "table_bytes": 1 << 20}
        node = SimpleNamespace(
            **counters,
            address=a,
            now_ms=0,
            provision=provision | {"algorithm": (Apo.__module__, "Apo"), "params": params},
            platform=SimpleNamespace(report=self.events.append),
            delivery=SimpleNamespace(**link, send=send, is_sending=lambda _: False),
            set_timer=lambda key, delay_ms, ring: self.timers.update({key: (delay_ms, ring)}),
            cancel_timer=lambda key: self.timers.pop(key, None),
        )
        tables = [Constraint(node, s, (3, 3), TABLES[s], False, 1) for s in TABLES if a in s]
        variable = a, 3, neighbours(a), None if a == 1 else a - 1, tables
        return Negotiation(node, [variable], 1, lambda: None)

    def _configuration_1(self):
        while links := [k for k, queue in self.links.items() if queue and queue[0][1] < NEXT_KIND]:
            self.deliver(links, most=1)
        self.deliver([(n, a) for a in (3, 4, 7, 8) for n in neighbours(a)], most=1)
        self.deliver([(3, 4), (4, 3), (7, 8), (8, 7)])
        self.deliver([(n, a) for a in (2, 6) for n in neighbours(a)])
        self.deliver([(n, a) for a in (1, 5) for n in neighbours(a)])

    def deliver(self, links, most=None):
        """Hand over what is on these links, and let the agents take their turns."""
        for sender, to in links:
            queue = self.links[sender, to]
            for _ in queue[:most]:
                self.negotiations[to].on_message(sender, queue.pop(0))
        self.ring(0)

    def ring(self, longest_ms):
        while due := [key for key, timer in self.timers.items() if timer[0] <= longest_ms]:
            self.timers.pop(due[0])[1]()

    def deliver_all_but(self, delayed):
        while links := [k for k, queue in self.links.items() if queue and k not in delayed]:
            self.deliver(links[:1])

    def accept(self, mediator, members, delayed):
        """The members tell each other their values before they hear that the mediator is done."""
        self.deliver([(a, mediator) for a in members])
        self.deliver([(mediator, a) for a in members], most=1)
        self.deliver_all_but(delayed + [(mediator, a) for a in neighbours(mediator)])
        self.deliver_all_but(delayed)

    def overlap(self, first):
        """One session runs its course, while another holds those on the far side."""
        busy, beyond, second, _, late, last = round_from(first)
        self.deliver([(first, a) for a in neighbours(first)])
        self.deliver([(second, a) for a in neighbours(second) if a != late])
        self.deliver([(busy, second)])
        delayed = [(last, late), (busy, beyond), (busy, second), (second, late)]
        self.accept(first, neighbours(first), delayed)

    def conclude(self, first):
        """The second session ends on obsolete views, and the delayed messages arrive."""
        busy, beyond, second, behind, late, last = round_from(first)
        self.deliver([(second, late)])
        delayed = [(last, late), (late, last), (busy, beyond), (beyond, busy), (busy, second)]
        self.accept(second, [beyond, behind, late], delayed)
        self.deliver([(n, a) for a in (busy, late) for n in neighbours(a)])

    def lap(self):
        for first in (1, 3):
            self.overlap(first)
            self.conclude(first)

    def colours(self):
        return "".join(COLOURS[agent.value] for agent in self.agents.values())

    def view(self, a):
        values = self.agents[a].view.values
        return "".join(COLOURS[values[other]] for other in sorted(values) if other != a)

    def state(self):
        """All that steers the agents. Stamps only count up, and are left out."""
        agents = [
            (
                (self.view(a), agent.value, agent.engaged, list(agent.init_list)),
                {v: (peer.priority, peer.wants) for v, peer in agent.view.peers.items()},
            )
            for a, agent in self.agents.items()
        ]
        return agents, {k: [m[:5] for m in queue] for k, queue in self.links.items() if queue}


def test_the_schedule_passes_through_the_papers_four_configurations():
    run = Scenario(correction=False)
    assert run.colours() == "RRBGRRBG"
    for agent in run.agents.values():
        assert all(peer.wants == (a in (1, 2, 5, 6)) for a, peer in agent.view.peers.items())
    run.overlap(1)
    assert run.colours() == "GBRGRRBR"
    table_2 = ["BRBR", "GR", "GBGR", "BR", "BGRB", "RB", "GRRG", "GB"]
    assert [run.view(a) for a in AGENTS] == table_2
    run.conclude(1)
    assert run.colours() == "GBRRGBRR"
    run.overlap(3)
    assert run.colours() == "GRBGRBRR"
    table_4 = ["BBRR", "GB", "GRGR", "BR", "BGBR", "GR", "GGBR", "GR"]
    assert [run.view(a) for a in AGENTS] == table_4
    run.conclude(3)
    assert run.colours() == "RRBGRRBG"


def test_without_the_correction_the_state_recurs_until_the_budget_is_spent():
    run = Scenario(correction=False, sessions=6)
    run.lap()
    before = run.state()
    for _ in range(4):
        run.lap()
        assert run.state() == before and not run.events
    run.lap()
    assert ("timeout",) in run.events


def test_with_the_correction_the_same_schedule_ends_on_a_solution():
    run = Scenario(sessions=6)
    for _ in range(6):
        run.lap()
    assert not any(run.links.values())
    values = {a: agent.value for a, agent in run.agents.items()}
    assert not any(table[3 * values[a] + values[b]] for (a, b), table in TABLES.items())
    while run.timers:
        run.ring(1000)
        run.deliver_all_but(())
    assert not run.events and run.agents[1].bound == 0
    assert not any(each.unfinished for each in run.negotiations.values())


def test_a_spent_budget_is_a_timeout_with_a_whole_assignment():
    problem = discsp(0, 20, tightness=0.52)
    assert motekit.solve(problem, algo="apo").status == "infeasible"
    result = motekit.solve(problem, algo="apo", params={"sessions": 1})
    assert result.status == "timeout"
    assert None not in result.assignment.values()


def test_the_budget_must_allow_a_session():
    with pytest.raises(motekit.InputError, match="sessions must be at least 1"):
        motekit.solve(discsp(0, 3), algo="apo", params={"sessions": 0})


def test_deferring_a_higher_mediator_ends_loops_that_the_correction_leaves():
    def statuses(deferring):
        problems = {seed: discsp(seed, 14, 6, 0.3, 0.55) for seed in (23, 42, 58)}  # 3 of 100 loop
        return {solve(problems[seed], seed, True, deferring, 30).status for seed in problems}

    assert "timeout" in statuses(False)
    assert statuses(True) <= {"optimal", "infeasible"}


@pytest.mark.parametrize("seed", range(30))
def test_a_mediator_finds_the_fewest_outside_conflicts(seed):
    dice, node = random.Random(seed), SimpleNamespace(checks=0)
    costs = [[dice.randrange(4) for _ in range(3)] for _ in range(5)]
    tables = []
    for arity in (1, 2, 2, 2, 2, 2, 3):
        entries = [dice.random() < 0.4 for _ in range(3**arity)]
        tables.append(
            Constraint(node, dice.sample(range(5), arity), [3] * arity, entries, False, 1)
        )

    def total(view):
        broken = any(table.cost(view) for table in tables)
        return None if broken else sum(costs[v][view[v]] for v in range(5))

    totals = {total(values) for values in product(range(3), repeat=5)} - {None}
    search = branch_and_bound(
        {v: sorted(zip(costs[v], range(3), strict=True)) for v in range(5)}, tables
    )
    with pytest.raises(StopIteration) as stop:
        while True:
            next(search)
    assert (stop.value.value and total(stop.value.value)) == min(totals, default=None)
