"""ADOPT-ng: costs travel as valued nogoods, which outlive changes that they do not depend on.

docs/adopt.md says how it differs from print.
"""

from firmware_py.algorithms.asynchronous._nogoods import (
    EMPTY,
    Feedback,
    better,
    min_resolution,
    sum_inference,
    surviving,
)
from firmware_py.algorithms.asynchronous._tree_search import NEXT_KIND, TreeSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from firmware_py.algorithms.asynchronous._nogoods import Nogood
    from firmware_py.algorithms.asynchronous._opening import Child
    from firmware_py.algorithms.asynchronous._search_tree import SearchTree
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

_OK, _NOGOOD = NEXT_KIND, NEXT_KIND + 1
_SCHEMES = ("p", "a", "A", "d", "D")
_NOGOOD_BYTES = 48


class AdoptNg(TreeSearch):
    """ADOPT with valued nogoods, sent straight to the variables that they blame.

    Reference: ADOPT-ng. Silaghi and Yokoo, 2006 and 2007.
    Limits: as adopt. It keeps a nogood for each value and each variable below it.
    """

    params = dict(TreeSearch.params, feedback="D")

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        super().check_params(params)
        if params["feedback"] not in _SCHEMES:
            raise ValueError("feedback must be p, a, A, d or D")

    def is_chain(self) -> bool:
        """In a chain, every predecessor is an ancestor."""
        return self.params["feedback"] in "aA"

    def links_of(self, variable: int, tree: "SearchTree", graph: "Graph") -> "Any":
        """Its outgoing links, and the ancestors that may get its nogoods, with their depths."""
        scheme = self.params["feedback"]
        outgoing = [v for v in tree.order if variable in tree.separator[v]]
        self._negotiation.node.operations += len(tree.order)
        above = tree.separator[variable][-1 if scheme in "pad" else 0 :]
        while scheme in "ad" and above and tree.depth[above[0]]:
            above = tree.separator[above[0]][-1:] + above
        return outgoing, [(v, tree.depth[v]) for v in above]

    def on_opened(self, cost: int, solution: "Message") -> None:
        super().on_opened(cost, solution)
        outgoing, self._ancestors = self.links
        self._h = [EMPTY] * len(self.values)
        self._th: dict[int, Nogood] = {}  # by sender
        self._feedback: dict[int, Feedback] = {}
        self._last_sent: dict[int, tuple[Nogood, Message]] = {}  # each with its steps
        self._last_ok = dict.fromkeys(outgoing, self.context.steps(self.context.own))
        # For each child: its heuristic, the SRC of its subtree, and the feedback from there.
        self._subtrees: list[tuple[Sequence[int], int, list[Feedback]]] = []
        position = self.position + 1
        for child in self.children:
            count = len(child.first[1])
            self._subtrees.append((child.h, ((1 << count) - 1) << position, []))
            position += count
        self._keep_nogoods(3)

    def _keep_nogoods(self, count: int) -> None:
        self.keep(count, count * (_NOGOOD_BYTES + self.variable_count // 8))

    # Receiving

    def on_search(self, sender: int, message: "Message") -> None:
        if message[0] == _NOGOOD:
            nogood, steps = message[1], message[2:]
            if not self.merge(nogood[1], steps):
                self._on_nogood(sender, nogood, steps)
            return
        self.merge(self.context.bits[sender], message[1:2])
        if len(message) > 2 and not self.merge(message[2][1], message[3:]):
            self._th[sender] = sum_inference(self._th.get(sender, EMPTY), message[2])

    def on_cost(self, child: "Child", bound: "Any", steps: "Sequence[int]", outdated: int) -> None:
        if bound and not outdated & bound[1]:
            self._on_nogood(child.variable, bound, steps)

    def _on_nogood(self, sender: int, nogood: "Nogood", steps: "Sequence[int]") -> None:
        if sender not in self._feedback:
            self._keep_nogoods(1)
            self._feedback[sender] = Feedback(len(self.values), self.context.own)
            for _, src, feedback in self._subtrees:
                if src & nogood[2]:
                    feedback.append(self._feedback[sender])
        self._feedback[sender].take(nogood, steps[-1] % len(self.values) if steps else 0)

    def forget(self, changed: int) -> None:
        self._h = [surviving(each, changed) for each in self._h]
        self._th = {sender: surviving(each, changed) for sender, each in self._th.items()}
        for feedback in self._feedback.values():
            feedback.forget(changed)

    # The paper's check-agent-view

    def choose(self) -> tuple[int, int]:
        """Resolves under ever longer prefixes of the context, and keeps each that costs more."""
        context = self.context
        rows, thresholds = self.delta.rows(), [self._th[sender] for sender in sorted(self._th)]
        h, nogood = [EMPTY] * len(self.values), EMPTY
        self._resolved: list[tuple[int, Nogood]] = []  # each with its prefix's last variable
        for last in [0] + sorted(context.bits.values())[:-1]:
            later = context.above & ~(2 * last - 1) if last else context.above
            near_rows = [row for row in rows if not row[0] & later]
            for value in self.values:
                each = self._assess(value, near_rows, thresholds, later)
                h[value] = better(better(h[value], surviving(self._h[value], later)), each)
            nogood = better(nogood, min_resolution(h, context.own))
            self._resolved.append((last, nogood))
        self._h = h
        self._negotiation.node.operations += len(context.bits) * len(h) * len(self._feedback)
        costs, value = [each[0] for each in h], context.view[self.id]
        return nogood[0], value if costs[value] == nogood[0] else costs.index(nogood[0])

    def _assess(
        self,
        value: int,
        rows: "list[tuple[int, list[int]]]",
        thresholds: "list[Nogood]",
        later: int,
    ) -> "Nogood":
        """The paper's h[v], from all that does not depend on the `later` variables."""
        cost = mask = 0
        for others, row in rows:
            if row[value]:
                cost, mask = cost + row[value], mask | others
        total = (cost, mask, 1 << self.position) if cost else EMPTY
        for heuristic, src, feedbacks in self._subtrees:
            subtree = EMPTY
            for feedback in feedbacks:
                subtree = sum_inference(subtree, surviving(feedback.ca[value], later))
            if heuristic[value] > subtree[0]:
                subtree = heuristic[value], 0, src
            total = sum_inference(total, subtree)
        for threshold in thresholds:
            total = sum_inference(total, surviving(threshold, later))
        return min(total[0], self.top), total[1], total[2]

    def speak(self) -> None:
        for ancestor, depth in self._ancestors:
            self._send_nogood(ancestor, 1 << depth)
        context = self.context
        own = context.steps(context.own)
        for variable in self.links[0]:
            if self._last_ok[variable] != own:
                feedback = self._feedback.get(variable)
                threshold = feedback.ca[context.view[self.id]] if feedback else EMPTY
                extra = (threshold,) + context.steps(threshold[1]) if threshold[0] else ()
                if self.tell(variable, (_OK,) + own + extra):
                    self._last_ok[variable] = own

    def _send_nogood(self, ancestor: int, bit: int) -> None:
        nogood = [each for last, each in self._resolved if last <= bit][-1]
        sent, steps = self._last_sent.get(ancestor, (EMPTY, ()))
        if steps != self.context.steps(sent[1]):  # the ancestor may have dropped it
            sent = EMPTY
        is_news, steps = better(sent, nogood) is not sent, self.context.steps(nogood[1])
        if ancestor == self.parent:
            is_sent = self.report(nogood if is_news else None, is_news)
        else:
            is_wanted = is_news and (nogood[1] & bit or self.params["feedback"] in "ad")
            is_sent = bool(is_wanted) and self.tell(ancestor, (_NOGOOD, nogood) + steps)
        if is_news and is_sent:
            self._last_sent[ancestor] = nogood, steps
