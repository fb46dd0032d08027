"""DaCSA: divide the problem, solve the parts, and price their disagreements until they agree.

docs/bounds.md says how it differs from print. Each cycle's sums climb the tree of `upstream`
neighbours, and the root's verdict on them comes back down, one step a cycle.
"""

from firmware_py.algorithms.bounded._subproblem import SCALE, Edge, Subproblem
from firmware_py.algorithms.lockstep import Lockstep
from firmware_py.algorithms.shared.tree_sum import TreeSum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.algorithms.lockstep import Heard, Steps
    from firmware_py.net.codec import Message

# The candidates. The standing value is one, so that it can still compete after a node is lost.
_MAJORITY, _CONDITIONAL, _STANDING = range(3)
_STRATEGIES = {
    "both": (_MAJORITY, _CONDITIONAL),
    "majority": (_MAJORITY,),
    "conditional": (_CONDITIONAL,),
}
# A cycle's sums are the candidates' costs, and then these.
_LEAST, _DISAGREEMENT, _LOSSES, _LOOSE_ENDS = range(3, 7)
# The fields of a message. After the last cycle, it has only the first two.
_REPORT, _VERDICT, _CANDIDATES, _STEP, _PICK, _OPINIONS = range(6)

_STEP_DECAY = 5  # the paper's m
_RESTART_CYCLES = 15
_MOVE_PERCENT = 70


class Dacsa(Lockstep):
    """Divide and coordinate. Slow, but it proves how far from the optimum it may be.

    Reference: DaCSA. Vinyals, Pujol, Rodriguez-Aguilar and Cerquides, 2010.
    Limits: the bound may stay far from the optimum on dense graphs.
    """

    params = {"cycles": 50, "strategy": "both"}

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        Lockstep.check_params(params)
        if params["strategy"] not in _STRATEGIES:
            raise ValueError("strategy must be both, majority or conditional")

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        return 4000 + neighbours * (700 + 8 * values * values)

    def run(self) -> "Steps":
        self.value = self.random.choice(self.values)
        roster = self.neighbours
        self.broadcast((len(self.values), self.upstream, roster))
        self._meet(roster, (yield roster))
        report = verdict = None
        while not self._over:
            if self._opened <= self.params["cycles"]:  # one more, to sum the last candidates
                least, step, message = self._divide()
                self.broadcast((report, verdict) + message)
                heard = yield roster
                self._coordinate(least, step, heard)
            else:
                self.broadcast((report, verdict))
                heard = yield roster
            report, verdict = self._relay(heard)
        if verdict:
            self.broadcast((None, verdict))
        self.farewell()

    def _meet(self, roster: list[int], heard: "Heard") -> None:
        self._edges = [Edge(neighbour) for neighbour in roster]
        for edge in self._edges:
            if edge.neighbour in heard:
                size, _, their_roster = heard[edge.neighbour]
                edge.connect(len(self.values), size, their_roster.index(self.id))
        self._subproblem = Subproblem(self, self._edges, self._negotiation.node)
        self._children = [n for n in roster if n in heard and heard[n][1] == self.id]
        self._sums = TreeSum(self._children)
        # Each edge adds opposite amounts at its ends. A mission can leave a forest, not a tree.
        self._loose_ends = sum([self.id * self.id - n * n for n in roster])
        self._intact = len(heard) == len(roster)
        self._views = [dict.fromkeys(roster, 0) for _ in range(3)]
        self._candidates: Message = (self.value,) * 3
        self._unjudged: dict[int, Message] = {}  # the candidates of each cycle
        self._opened = self._closed = self._full_step = 0
        self._best_cost: int | None = None
        self._over = False

    # The division

    def _divide(self) -> "tuple[int, int, Message]":
        least = self._subproblem.solve(self._candidates[_CONDITIONAL])
        step = self._full_step * (1 + _STEP_DECAY) // (self._opened + _STEP_DECAY)
        opinions = []
        for edge in self._edges:
            opinions += [edge.pick, edge.vote]
        return least, step, (self._candidates, step, self._subproblem.pick, opinions)

    def _coordinate(self, least: int, step: int, heard: "Heard") -> None:
        messages = {n: message for n, message in heard.items() if len(message) > _CANDIDATES}
        self._intact = self._intact and len(messages) == len(self._edges)
        costs = self._candidate_costs(messages)
        self._unjudged[self._opened] = self._candidates
        self._candidates = self._elect(messages)
        disagreement = 0
        for edge in self._edges:
            if edge.neighbour in messages:
                disagreement += self._reprice(edge, step, messages[edge.neighbour])
        self._sums.open(costs + [least, disagreement, 0, self._loose_ends])
        if not self._opened:  # a local guess, until the first verdict
            self._full_step = (costs[_STANDING] - least) // (1 + 6 * len(self._edges))
        self.cycle = self._opened
        self._opened += 1

    def _reprice(self, edge: Edge, step: int, message: "Message") -> int:
        """Take a subgradient step. Returns this end's part of the subgradient's squared length."""
        ours = self._subproblem.pick, edge.pick
        theirs = message[_OPINIONS][2 * edge.place], message[_PICK]
        if ours == theirs:
            return 0
        step = 1 + (step + message[_STEP]) // 2  # the same at both ends, whatever each has heard
        edge.charge(ours, step)
        edge.charge(theirs, -step)
        return 1 if ours[0] == theirs[0] else 3

    # The candidates

    def _candidate_costs(self, messages: "Heard") -> list[int]:
        for kind, view in enumerate(self._views):
            view[self.id] = self._candidates[kind]
            for edge in self._edges:
                other = edge.neighbour
                if other in messages:
                    view[other] = messages[other][_CANDIDATES][kind]
                else:
                    view[other] = self._views[_STANDING][other]
        return [self._subproblem.cost(view) for view in self._views]

    def _elect(self, messages: "Heard") -> "Message":
        picks, votes = [], []
        for edge in self._edges:
            if edge.neighbour in messages:
                opinions = messages[edge.neighbour][_OPINIONS]
                picks.append(opinions[2 * edge.place])
                votes.append(opinions[2 * edge.place + 1])
        majority = self._commonest(self._subproblem.pick, picks)
        if self._opened % _RESTART_CYCLES == 0:  # it has settled in a local optimum by now
            conditional = majority
        elif self.random.below(100) < _MOVE_PERCENT:  # if all moved at once, they would see-saw
            conditional = self._commonest(self._subproblem.vote(self._views[_CONDITIONAL]), votes)
        else:
            conditional = self._candidates[_CONDITIONAL]
        if self._best_cost is None:
            self.value = (majority, conditional)[_STRATEGIES[self.params["strategy"]][0]]
        return majority, conditional, self.value

    def _commonest(self, own: int, others: list[int]) -> int:
        """This variable's own opinion breaks a tie."""
        counts = [2 * others.count(value) + 3 * (value == own) for value in self.values]
        return counts.index(max(counts))

    # The tree

    def _relay(self, heard: "Heard") -> "tuple[list[int] | None, Message | None]":
        """Returns what to pass up, and what to pass down."""
        self._intact = self._intact and len(heard) == len(self._edges)
        for child in self._children:
            if child not in heard:
                self._sums.drop(child)
            elif heard[child][_REPORT]:
                self._sums.add(child, heard[child][_REPORT])
        report = self._sums.close()
        if report:
            report[_LOSSES] += not self._intact
            self._closed += 1
        if self.upstream in heard:
            verdict = heard[self.upstream][_VERDICT]
        else:  # the root, or an orphan that has become one
            report, verdict = None, self._judge(report)
        if verdict:
            self._obey(verdict)
        return report, verdict if self._children else None

    def _judge(self, sums: "list[int] | None") -> "Message | None":
        over = self._closed > self.params["cycles"]
        if not (sums or over):
            return None
        winner, cost, bound, full_step = None, self._best_cost, self.bound, None
        if sums:
            kinds = (_STANDING,) + _STRATEGIES[self.params["strategy"]]
            lowest, kind = min([(sums[kind] // SCALE, kind) for kind in kinds])
            if cost is None or lowest < cost:
                winner, cost = kind, lowest
            if not (sums[_LOSSES] or sums[_LOOSE_ENDS]):  # a part of the sum would prove nothing
                bound = max(bound or 0, -(-sums[_LEAST] // SCALE))  # the optimum is a whole number
                full_step = (cost - bound) * SCALE // max(1, sums[_DISAGREEMENT])
                over = over or cost == bound
        return self._closed - 1, winner, cost, bound, full_step, over

    def _obey(self, verdict: "Message") -> None:
        cycle, winner, self._best_cost, self.bound, full_step, self._over = verdict
        candidates = self._unjudged.pop(cycle, ())
        if winner is not None:
            self.value = candidates[winner]
        if full_step is not None:  # one that shrank with the gap would never quite close it
            self._full_step = max(full_step, self._full_step * 7 // 8)
