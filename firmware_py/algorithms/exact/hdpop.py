"""H-DPOP (Kumar, Petcu and Faltings 2007). docs/exact.md says how it differs from print.

The paper's `isConsistent` is written by hand for each problem. Here the hard constraints among a
separator's variables come down the tree as rules: a scope, and for each combination of all but its
last variable, the mask of the values left to that one.
"""

from array import array

from firmware_py.algorithms.exact._diagram import Diagram, DiagramBuilder, bits
from firmware_py.algorithms.shared.propagation import COPIES, NEXT_KIND, Propagation, place_in
from firmware_py.tables import product, typecode_for, width_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import TypeAlias

    from firmware_py.net.codec import Message
    from firmware_py.tables import Table

    Cursors: TypeAlias = list[tuple[int, int]]  # in each child's diagram: a node, and paths passed

_RULES = NEXT_KIND
_BRANCH_BYTES = 96  # as tuples and dicts, here and then at the parent
_PROBES = 64


class HDpop(Propagation):
    """DPOP whose messages leave out what hard constraints forbid.

    Reference: H-DPOP. Kumar, Petcu and Faltings, 2007.
    Limits: as dpop, and no better without hard constraints.
    """

    def prunes(self) -> bool:
        return self.forbidden is not None

    def on_start(self) -> None:
        self._inherited: Message | None = None if self.prunes() else ()
        self._tabulated = False
        super().on_start()

    def on_tabulated(self) -> None:
        self._tabulated = True
        if self._inherited is not None or not self.separator:
            self.think(self._pass_rules())

    def on_step(self, sender: int, message: "Message") -> None:
        if message[0] != _RULES:
            super().on_step(sender, message)
            return
        self._inherited = message[1:]
        if self._tabulated:
            self.think(self._pass_rules())

    def _pass_rules(self) -> "Iterator[None]":
        rules: list[Table] = list(self._inherited or ())
        size, forbidden = len(self.values), self.forbidden
        for scope, entries in self.tables:
            if forbidden is not None and max(entries) >= forbidden:
                masks = []
                for first in range(0, len(entries), size):
                    masks.append(
                        sum([1 << v for v in self.values if entries[first + v] < forbidden])
                    )
                    yield
                rules.append((scope, masks))
        for child in sorted(self.children) if self.prunes() else ():
            needed = [rule for rule in rules if all(v in self.children[child] for v in rule[0])]
            self.send(child, (_RULES,) + tuple(needed))
        self._levels = self.separator + (self.id,)
        self._rules = [[rule for rule in rules if rule[0][-1] == v] for v in self._levels]
        self.climb()

    # Walking down the separator, in step with the children's diagrams

    def _start(self) -> "Cursors":
        children = sorted(self.utils)
        self._costs = [self.utils[child][0] for child in children]
        self._diagrams = [Diagram(self.utils[child][1]) for child in children]
        self._through = [
            [at for at, child in enumerate(children) if variable in self.children[child]]
            for variable in self._levels
        ]
        return [(diagram.root, 0) for diagram in self._diagrams]

    def _allowed(self, level: int, view: dict[int, int], cursors: "Cursors") -> list[int]:
        """The paper's `isConsistent`, for all of one variable's values at once."""
        mask = (1 << self.sizes[self._levels[level]]) - 1
        for at in self._through[level]:
            mask &= self._diagrams[at].masks[cursors[at][0]]
        for scope, masks in self._rules[level]:
            mask &= masks[place_in(scope, self.sizes, view)]
        self._negotiation.node.checks += len(self._rules[level])
        self._negotiation.node.operations += 8
        return bits(mask)

    def _step(self, level: int, value: int, cursors: "Cursors") -> "Cursors":
        moved = list(cursors)
        for at in self._through[level]:
            node, passed = self._diagrams[at].steps[cursors[at][0]][value]
            moved[at] = node, cursors[at][1] + passed
        return moved

    def _lowest(self, view: dict[int, int], cursors: "Cursors") -> "tuple[int, int | None]":
        """This variable's cheapest value at the end of a path, if it has any."""
        values = self._allowed(len(self.separator), view, cursors)
        if not values:
            return self.forbidden or 0, None
        totals = [0] * len(values)
        for scope, entries in self.tables:
            first = place_in(scope, self.sizes, view) * len(self.values)
            totals = [total + entries[first + value] for total, value in zip(totals, values)]
        for costs, diagram, (node, first) in zip(self._costs, self._diagrams, cursors):
            steps = diagram.steps[node]
            totals = [total + costs[first + steps[v][1]] for total, v in zip(totals, values)]
        self._negotiation.node.checks += len(values) * (len(self.tables) + len(cursors))
        return min(zip(totals, values))

    def best(self, view: dict[int, int]) -> "tuple[int, int | None]":
        cursors = self._start()
        for level, variable in enumerate(self.separator):
            cursors = self._step(level, view[variable], cursors)
        lowest = self._lowest(view, cursors)
        self._costs, self._diagrams = [], []
        return lowest

    def _estimate(self, start: "Cursors") -> "Generator[None, None, int]":
        """The number of allowed paths, by Knuth's random probes."""
        total = 0
        for _ in range(_PROBES):
            view: dict[int, int] = {}
            cursors, paths = start, 1
            for level, variable in enumerate(self.separator):
                values = self._allowed(level, view, cursors)
                paths *= len(values)
                if not values:
                    break
                view[variable] = self.random.choice(values)
                cursors = self._step(level, view[variable], cursors)
            total += paths if paths and self._lowest(view, cursors)[1] is not None else 0
            yield
        return total // _PROBES

    def util(self) -> "Generator[None, None, Message | None]":
        """Build the diagram depth first, joining and projecting at the end of each path."""
        start = self._start()
        worst = sum(max(costs) for costs in self._costs if costs)
        worst += sum(max(entries) for _, entries in self.tables)
        typecode = typecode_for(min(worst, self.forbidden or worst))
        entry_bytes = COPIES * width_bytes(typecode)
        room_bytes = self._negotiation.node.provision["table_bytes"]
        if entry_bytes * product([self.sizes[v] for v in self.separator]) > room_bytes:
            paths = (yield from self._estimate(start)) // 2  # it is only an estimate
            if not self.has_room(paths, entry_bytes * paths):
                return None
        costs, builder, sure_bytes = array(typecode), DiagramBuilder(), 0
        view: dict[int, int] = {}
        # For each level: the values still to try, the branches so far, and the cursors above it.
        stack: list[tuple[list[int], list[tuple[int, int]], Cursors]] = []
        stack.append((self._allowed(0, view, start), [], start))
        while stack:
            level = len(stack) - 1
            values, branches, cursors = stack[level]
            if not values:
                node = builder.node(stack.pop()[1])
                if stack and node is not None:
                    stack[-1][1].append((view[self.separator[level - 1]], node))
                need_bytes = entry_bytes * len(costs) + _BRANCH_BYTES * builder.branches
                if need_bytes > sure_bytes:
                    sure_bytes = need_bytes + need_bytes // 8
                    if not self.has_room(len(costs), sure_bytes):
                        return None
                continue
            value = view[self.separator[level]] = values.pop(0)
            cursors = self._step(level, value, cursors)
            if level + 1 < len(self.separator):
                stack.append((self._allowed(level + 1, view, cursors), [], cursors))
            else:
                cost, chosen = self._lowest(view, cursors)
                if chosen is not None:
                    costs.append(cost)
                    branches.append((value, 0))
            yield
        return (typecode, bytes(costs)) + tuple(builder.nodes)
