"""DPOP: dynamic programming along a pseudo-tree. docs/exact.md says how it differs from print."""

from array import array

from firmware_py.algorithms.shared.propagation import COPIES, Propagation, place_in
from firmware_py.tables import product, typecode_for, width_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence

    from firmware_py.net.codec import Message
    from firmware_py.tables import Table

_CEILING = (1 << 64) - 1  # only sums of broken hard constraints get this far
_BLOCK_ENTRIES = 1024
_BLOCK_SHARE = 128  # bytes of the node's memory for each entry of each table's block


class Dpop(Propagation):
    """Exact, in few messages, with tables that grow with the width of the graph.

    Reference: DPOP. Petcu and Faltings, 2005.
    Limits: refused when a table outgrows a node. No proof if a node is lost.
    """

    def _joined(self) -> "list[Table]":
        return self.tables + [(self.children[c], self.utils[c][0]) for c in sorted(self.utils)]

    def util(self) -> "Generator[None, None, Message | None]":
        """Join every table, and project this variable out."""
        tables, size = self._joined(), len(self.values)
        worst = sum(max(entries) for _, entries in tables)
        typecode = typecode_for(worst)
        count = product([self.sizes[variable] for variable in self.separator])
        need_bytes = COPIES * count * width_bytes(typecode)
        if not self.reserve(count, need_bytes):
            return None
        pieces = []
        for sums in self._sums(tables):
            if sums is not None:
                lowest = list(map(min, zip(*[iter(sums)] * size)))
                if worst > _CEILING:
                    lowest = [min(cost, _CEILING) for cost in lowest]
                pieces.append(bytes(array(typecode, lowest)))
            yield
        self.release(need_bytes)
        return typecode, b"".join(pieces)

    def best(self, view: dict[int, int]) -> "tuple[int, int | None]":
        totals = [0] * len(self.values)
        for scope, entries in self._joined():
            first = place_in(scope, self.sizes, view) * len(totals)
            totals = [total + entries[first + value] for value, total in enumerate(totals)]
            self._negotiation.node.checks += len(totals)
        return min(totals), totals.index(min(totals))

    def _sums(self, tables: "list[Table]") -> "Iterator[list[int] | None]":
        """The sum of the tables, a block of entries at a time. None only marks a pause.

        The last few variables span a block. Tables that change least often from one block to
        the next are added first, so that their sum can be kept.
        """
        node = self._negotiation.node
        room = node.provision["table_bytes"] // _BLOCK_SHARE // (len(tables) + 1)
        outer, inner, span = list(self.separator), [self.id], len(self.values)
        while outer and span * self.sizes[outer[-1]] <= min(room, _BLOCK_ENTRIES):
            span *= self.sizes[outer[-1]]
            inner.insert(0, outer.pop())
        levels = [
            (max([-1] + [at for at, v in enumerate(outer) if v in scope]), number)
            for number, (scope, _) in enumerate(tables)
        ]
        parts = []
        for level, number in sorted(levels):
            scope, entries = tables[number]
            offsets = [0]
            for variable, stride in zip(inner, self._strides(scope, inner)):
                steps = [value * stride for value in range(self.sizes[variable])]
                offsets = [offset + step for offset in offsets for step in steps]
            parts.append((level, entries, self._strides(scope, outer), offsets))
        sums = [[0] * span] * (len(parts) + 1)
        values, changed = [0] * len(outer), -1
        while True:
            for at, (level, entries, strides, offsets) in enumerate(parts):
                if level >= changed:
                    first = sum([value * stride for value, stride in zip(values, strides)])
                    sums[at + 1] = [s + entries[first + o] for s, o in zip(sums[at], offsets)]
                    node.checks += span
                    yield None
            yield sums[-1]
            node.operations += span
            changed = len(outer) - 1
            while changed >= 0 and values[changed] == self.sizes[outer[changed]] - 1:
                values[changed] = 0
                changed -= 1
            if changed < 0:
                return
            values[changed] += 1

    def _strides(self, scope: "Sequence[int]", variables: list[int]) -> list[int]:
        """How far a table's index moves with each of the variables."""
        strides, stride = {}, 1
        for variable in reversed(scope):
            strides[variable] = stride
            stride *= self.sizes[variable]
        return [strides.get(variable, 0) for variable in variables]
