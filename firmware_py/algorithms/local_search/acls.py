"""ACLS: a variable proposes a better value, and asks its neighbours what it would cost them.

docs/algorithms.md says where this differs.
"""

from firmware_py.algorithms.shared.local_search import LocalSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.algorithms.lockstep import Steps

_MOST_TICKETS = 1 << 29  # within what `Random.below` takes


class Acls(LocalSearch):
    """Asymmetric coordinated local search. Weighs what a move costs the neighbours.

    Reference: ACLS. Grubshtein, Zivan, Grinshpoun and Meisels, 2010.
    Limits: no proof. It talks in every cycle, settled or not.
    """

    params = {"probability": 0.5, "cycles": 50, "start": "random"}

    def run(self) -> "Steps":
        self.begin()
        while self.cycle < self.params["cycles"]:
            self.broadcast((self.value,))
            self.look((yield self.neighbours))
            gain, proposal = self.propose()
            self.broadcast((proposal,))
            proposals = yield self.neighbours
            for neighbour in sorted(proposals):
                if proposals[neighbour][0] is not None:
                    self.send(neighbour, (self.harm(neighbour, proposals[neighbour][0]),))
            if gain:
                answers = yield self.neighbours
                harm = sum([answer[0] for answer in answers.values()])
                if gain > harm and self.random.chance(self.params["probability"]):
                    self.value = proposal
            self.cycle += 1

    def propose(self) -> "tuple[int, int | None]":
        """A gain and its value, drawn from the values that gain in proportion to their gains."""
        costs = self.costs(self.view)
        gains = [max(0, costs[self.view[self.id]] - cost) for cost in costs]
        if not any(gains):
            return 0, None
        price = 1 + sum(gains) // _MOST_TICKETS
        tickets = [(gain + price - 1) // price for gain in gains]
        drawn, value = self.random.below(sum(tickets)), 0
        while drawn >= tickets[value]:
            drawn -= tickets[value]
            value += 1
        return gains[value], value

    def harm(self, neighbour: int, value: int) -> int:
        """What a neighbour's move would add here. It has counted the shared tables itself."""
        after = dict(self.view)
        after[neighbour] = value
        return sum([c.cost(after) - c.cost(self.view) for c in self.hidden_from(neighbour)])
