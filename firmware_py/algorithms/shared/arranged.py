"""The base of the exact solvers: an order of the variables, agreed by messages.

A proof needs every variable, so when one is lost the rest give up, and keep their best values.
"""

from firmware_py import Algorithm
from firmware_py.algorithms.shared.census import Census, graph_of, wrap
from firmware_py.constraint import Constraint
from firmware_py.net import codec
from firmware_py.tables import product, tabulate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence
    from typing import Any, TypeAlias

    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

    # The variables from first to last; what all of them are told; what each is told.
    Arrangement: TypeAlias = tuple[Sequence[int], Any, dict[int, Any]]

_WAVE, _REPORT, _PARCEL, _TABLES, _GIVE_UP, FIRST_KIND = range(6)
_LIMIT = "limit"  # a timer
_SLICE = 1024  # operations: tens of milliseconds on a board
_LISTED_BYTES = 16  # an entry of a table that is held as a list, and then as a message


class Arranged(Algorithm):
    """A subclass's messages start with a kind from `FIRST_KIND` up."""

    params: "dict[str, Any]" = {"start": "random", "limit_s": 0}
    talks_to_all = True
    counted: "list[Constraint]"  # those of which this variable is the last in the order
    _ready = _given_up = _finished = False

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        if not 0 <= params["limit_s"] <= 1_000_000:
            raise ValueError("limit_s must be from 1 to 1000000 seconds, or 0 for no limit")

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        """A leader's graph, and tables that change hands. What is reserved comes on top."""
        return 4000 + 900 * neighbours + _LISTED_BYTES * table_entries

    def arrange(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        """Runs on the leader alone, under `think`."""
        raise NotImplementedError

    def on_arranged(self, common: "Any", place: "Any") -> None:
        """`counted` is complete, and `value` is a greedy one or that of the `start`."""

    def on_step(self, sender: int, message: "Message") -> None:
        """A subclass's message. None comes before `on_arranged`, or after `give_up`."""

    def partners(self) -> "Sequence[int]":
        """Who waits for this variable, or is waited for. Asked only after `on_arranged`."""
        return ()

    def think(self, work: "Iterator[None]") -> None:
        """Run a generator after any earlier ones, pausing at a `yield` now and then."""
        self._work.append(work)
        self.set_timer(0)

    def give_up(self) -> None:
        """Have the whole component finish on the values that it has."""
        if self._given_up:
            return
        self._given_up = True
        self._work.clear()
        self._early.clear()
        self.broadcast((_GIVE_UP,))
        for partner in self._distant():
            self.send(partner, (_GIVE_UP,))
        self._guess()
        if not self._finished:
            self.finish()

    # Events

    def on_start(self) -> None:
        self._adjacent = self.neighbours  # the lost stay in this list
        self._census: Census | None = None
        self._guesses: dict[int, int] = {}
        self._owners: list[int] = []  # neighbours with tables that no other node has
        self._gone: list[int] = []
        self._work: list[Iterator[None]] = []
        self._early: list[tuple[int, Message]] = []
        self._told: Message | None = None
        self.counted = []
        if self.params["limit_s"]:
            self.set_timer(1000 * self.params["limit_s"], _LIMIT)
        if self.upstream is None:
            self._join(self.id, None)
            self._report()

    def on_message(self, sender: int, message: "Message") -> None:
        kind = message[0]
        if self._given_up:
            return
        if kind >= FIRST_KIND:
            if self._ready:
                self.on_step(sender, message)
            else:
                self._early.append((sender, message))
        elif kind == _GIVE_UP:
            self.give_up()
        elif kind == _PARCEL:
            self.think(self._open(message[1], message[2]))
        elif kind == _TABLES:
            self._take_tables(sender, message[1:])
        elif self._told is None:
            self._on_census(sender, message)

    def on_timer(self, tag: "int | str") -> None:
        if tag == _LIMIT:
            self.give_up()
        node = self._negotiation.node
        enough = node.checks + node.operations + (16 * _SLICE if self.lossless else _SLICE)
        while self._work and node.checks + node.operations < enough:
            node.operations += 1
            try:
                next(self._work[0])
            except StopIteration:
                self._work = self._work[1:]
        if self._work:
            self.set_timer(0)

    def on_lost(self, variable: int) -> None:
        self._gone.append(variable)
        if self._ready or variable in self._adjacent:
            self.give_up()

    def awaited(self) -> "Sequence[int]":
        return self.neighbours + self._distant()

    def finish(self) -> None:
        self._finished = True
        self.cancel_timer(_LIMIT)
        super().finish()

    def _distant(self) -> list[int]:
        partners = self.partners() if self._ready else ()
        return [v for v in partners if v != self.id and v not in self._adjacent]

    # The census

    def _guess(self) -> None:
        if self.value is None:
            totals = [0] * len(self.values)
            for constraint in self.constraints:
                if not constraint.lazy:
                    costs = constraint.costs(self.id, self._guesses, 16)
                    totals = [total + cost for total, cost in zip(totals, costs)]
            self.value = self.random.choice(self.best_values(totals))

    def _join(self, leader: int, parent: "int | None") -> None:
        self._guess()
        self._census = Census(leader, parent, self._adjacent)
        self.broadcast((_WAVE, leader, parent, self.value, bool(self._owned())))

    def _owned(self) -> "list[Constraint]":
        return [c for c in self.constraints if c.owned and len(c.scope) > 1]

    def _on_census(self, sender: int, message: "Message") -> None:
        kind, leader = message[:2]
        if kind == _WAVE:
            self._guesses[sender] = message[3]
            if message[4] and sender not in self._owners:
                self._owners.append(sender)
            if self._census is None or leader < self._census.leader:
                self._join(leader, sender)
        if self._census is not None and leader == self._census.leader:
            if kind == _WAVE:
                self._census.on_wave(sender, message[2] == self.id)
            else:
                self._census.on_report(sender, message[2])
            self._report()

    def _report(self) -> None:
        census = self._census
        report = census and census.report(self.id, len(self.values))
        if census and report:
            if census.parent is None:
                self.think(self._lead(codec.decode(report)))
            else:
                self.send(census.parent, (_REPORT, census.leader, report))

    def _lead(self, records: "Message") -> "Iterator[None]":
        graph = graph_of(records)
        for _, others in graph.values():
            for other in others:
                if other not in graph:  # a node rebooted unheard, and its reports have no way up
                    self.give_up()
                    return
        order, common, places = yield from self.arrange(graph)
        if self._given_up:
            return
        rank = {variable: place for place, variable in enumerate(order)}
        contents = {
            v: (sorted(graph[v][1] + (v,), key=lambda other: rank[other]), places.get(v))
            for v in graph
        }
        parcel: list[bytes] = []
        yield from wrap(records, contents, parcel)
        self.think(self._open(codec.encode((common,)), parcel[0]))

    # Each table goes to the last of its variables

    def _open(self, common: bytes, parcel: bytes) -> "Iterator[None]":
        fields = codec.decode(parcel)
        for at in range(1, len(fields), 2):
            self.send(fields[at], (_PARCEL, common, fields[at + 1]))
        ranked, place = fields[0]
        later = ranked[ranked.index(self.id) + 1 :]
        tables: dict[int, list[Message]] = {variable: [] for variable in later}
        for constraint in self.constraints:
            last = ranked[max(ranked.index(variable) for variable in constraint.scope)]
            if last == self.id:
                self.counted.append(constraint)
            elif constraint.owned:
                count = product(constraint.sizes)
                if not self.reserve(count, _LISTED_BYTES * count):
                    self.give_up()
                    return
                entries = yield from tabulate(constraint, constraint.scope)
                tables[last].append((constraint.scope, constraint.sizes, entries))
                self.release(_LISTED_BYTES * count)
        for variable in later if self._owned() else ():
            self.send(variable, (_TABLES,) + tuple(tables[variable]))
        self._owners = [owner for owner in self._owners if owner not in later]
        self._told = codec.decode(common)[0], place
        self._begin()

    def _take_tables(self, sender: int, tables: "Message") -> None:
        if sender not in self._owners:  # meant for this node before a reboot
            return
        node = self._negotiation.node
        for scope, sizes, entries in tables:
            self.counted.append(Constraint(node, scope, sizes, entries, True, self.forbidden))
        self._owners.remove(sender)
        self._begin()

    def _begin(self) -> None:
        if self._told is None or self._owners:
            return
        self._ready = True
        self.on_arranged(*self._told)
        if any(variable in self._gone for variable in self.partners()):
            self.give_up()
        while self._early:
            self.on_step(*self._early.pop(0))
