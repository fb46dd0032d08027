"""APO: a variable in conflict mediates among those that it knows, and so comes to know more.

docs/satisfaction.md says how it differs from print.
"""

from firmware_py.algorithms.satisfaction._agent_view import AgentView, Peer
from firmware_py.algorithms.satisfaction._satisfier import NEXT_KIND, Satisfier
from firmware_py.algorithms.satisfaction._session import Session
from firmware_py.algorithms.satisfaction._subproblem import pack
from firmware_py.tables import product

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

    from firmware_py.algorithms.satisfaction._agent_view import Rank
    from firmware_py.algorithms.shared.arranged import Arrangement
    from firmware_py.algorithms.shared.census import Graph
    from firmware_py.net.codec import Message

# The paper's init, ok?, evaluate?, wait!, evaluate! and accept!. Each goes on with its sender's
# priority, wish to mediate, value and stamp.
INIT, OK, EVALUATE, WAIT, LABELS, ACCEPT = range(NEXT_KIND, NEXT_KIND + 6)
_LISTED_BYTES = 8  # an entry of a table that is being packed
_PEER_BYTES = _TABLE_BYTES = 160


class Apo(Satisfier):
    """Cooperative mediation. Satisfies hard constraints in few messages, by sharing them.

    Reference: Asynchronous Partial Overlay. Mailler and Lesser, 2006; Grinshpoun et al., 2007.
    Limits: hard constraints only. A mediator may need the whole problem, and no end is proved.
    """

    params: "dict[str, Any]" = dict(Satisfier.params, sessions=1000, correction=True)

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        super().check_params(params)
        if params["sessions"] < 1:
            raise ValueError("sessions must be at least 1")

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        """Its labels, and its neighbours' inits. Peers and sessions are reserved as they come."""
        own_bytes = 2000 + 48 * values + 700 * neighbours
        return super().notes_bytes(values, neighbours, table_entries) + own_bytes

    def plan(self, graph: "Graph") -> "Generator[None, None, Arrangement]":
        """The order says only whose init carries a table: its last variable's."""
        yield
        return sorted(graph), None, {}

    def set_out(self, common: None, place: None) -> None:
        assert self.value is not None
        shared = [table for table in self.constraints if not table.owned]
        tables = shared + [table for table in self.counted if table.owned]
        wide = {v for table in self.constraints if len(table.scope) > 2 for v in table.scope}
        self.me = Peer(self.neighbours, sorted(wide - {self.id}))
        self.view = AgentView(self._negotiation.node, self.id, self.me, tables)
        self.view.update(self.id, self.value, 0)
        self.me.priority, self.me.wants = len(self.neighbours) + 1, True
        self._announced = 0, True
        self.init_list: list[int] = []
        self.engaged: Rank | None = None  # the paper's `mediate`: whose session this variable is in
        self._requests: list[Rank] = []
        self._session: Session | None = None  # one that it mediates itself
        self._sessions_begun = 0
        self._packed: list[bytes] = []
        self.think(self._initialise())

    def _initialise(self) -> "Iterator[None]":
        for table in self.counted:
            count = product(table.sizes)
            if not self.afford(count, count // 8 + _LISTED_BYTES * count):
                return
            packed = yield from pack(table)
            self._packed.append(packed)
            self.release(_LISTED_BYTES * count)
        for neighbour in self.neighbours:
            self._link(neighbour)

    def _say(self, to: int, kind: int, rest: "Message" = ()) -> None:
        me = self.me
        self.tell(to, (kind, me.priority, int(me.wants), self.value, me.stamp) + rest)

    def _link(self, variable: int) -> None:
        if variable not in self.view.peers and variable not in self.init_list:
            self.init_list.append(variable)
            self._send_init(variable)

    def _send_init(self, to: int) -> None:
        tables = [
            (table.scope, table.sizes, packed)
            for table, packed in zip(self.counted, self._packed)
            if table.owned or to not in table.scope
        ]
        self._say(to, INIT, (self.me.neighbours, self.me.entangled, tables))

    # Taking in

    def take_in(self, sender: int, message: "Message") -> None:
        kind, priority, wants, value, stamp = message[:5]
        if kind == INIT:
            self._on_init(sender, *message[5:])
        peer = self.view.peers[sender]
        peer.priority, peer.wants = priority, bool(wants)
        self.view.update(sender, value, stamp)
        if kind == EVALUATE:
            self._requests.append(self.view.rank(sender))
        elif kind == ACCEPT:
            self._accept(message[5:])
        elif kind in (WAIT, LABELS) and self._session:
            self._session.counter -= 1
            if kind == LABELS:
                self._session.preferences[sender] = message[5:]

    def _on_init(
        self, sender: int, neighbours: "Message", entangled: "Message", tables: "Message"
    ) -> None:
        self.view.add(sender, Peer(neighbours, entangled), tables)
        if sender in self.init_list:
            self.init_list.remove(sender)
        else:
            self._send_init(sender)
        entries = sum([product(table[1]) for table in tables])
        self.afford(entries, _PEER_BYTES + _TABLE_BYTES * len(tables) + entries // 8)

    def _accept(self, solution: "Message") -> None:
        for at in range(0, len(solution), 3):
            self.view.update(*solution[at : at + 3])
        self.value, self.engaged = self.view.values[self.id], None

    # Acting

    def act(self) -> "Iterator[None]":
        if not self.engaged:
            yield from self._check_agent_view()
        while self._session and not self._session.counter and not self._finished:
            yield from self._choose_solution(self._session)
            if not self._finished:
                yield from self._check_agent_view()
        if not self.init_list and not self._finished:
            yield from self._evaluate()

    def _check_agent_view(self) -> "Iterator[None]":
        view = self.view
        if not self.init_list:
            conflicts = view.conflicts(view.values[self.id])
            self.me.wants = bool(conflicts)
            if conflicts and not view.must_wait(self.id):
                if max([view.rank(v) for v in conflicts]) == view.rank(self.id):
                    yield from self._resolve_locally()
                if self.me.wants:
                    self._mediate()
                    return
        self._announce([])

    def _resolve_locally(self) -> "Iterator[None]":
        for value in self.values:
            if not self.view.conflicts(value):
                self._accept((self.id, value, self.me.stamp + 1))
                self.me.wants = False
                return
            yield

    def _announce(self, told: list[int]) -> None:
        """Send any news to the peers that have not just been told."""
        news = self.me.stamp, self.me.wants
        if news != self._announced:
            self._announced = news
            for other in self.view.others():
                if other not in told:
                    self._say(other, OK)

    def _evaluate(self) -> "Iterator[None]":
        requests, self._requests = self._requests, []
        for rank in sorted(requests):
            mediator = -rank[1]
            if self.defers(rank):
                self._requests.append(rank)
            elif self.engaged or self.view.must_wait(mediator):
                self._say(mediator, WAIT)
            else:
                self.engaged = rank
                labels = yield from self.view.labels(self.values)
                self._say(mediator, LABELS, labels)

    def defers(self, rank: "Rank") -> bool:
        """A higher mediator is answered after this session. Refused, it could be starved for good.

        A session keeps the rank with which it began, so sessions never wait in a circle.
        """
        return self.engaged is not None and rank > self.engaged

    # Mediating

    def _mediate(self) -> None:
        if self._sessions_begun == self.params["sessions"]:
            self.time_out()
            self.give_up()
            return
        members = self.view.good_list[1:]
        self._sessions_begun += 1
        self._session, self.engaged = Session(self.view, len(members)), self.view.rank(self.id)
        for member in members:
            self._say(member, EVALUATE)
        self._announce(members)

    def preferred(self, variable: int) -> int:
        """The value that a mediator tries first among equally good ones."""
        return self.view.values[variable]

    def _choose_solution(self, session: Session) -> "Iterator[None]":
        session.preferences[self.id] = yield from self.view.labels(self.values)
        count, need_bytes = session.size()
        if not self.afford(count, need_bytes):
            return
        solution = yield from session.solve(self.preferred)
        self.release(need_bytes)
        self._session = None
        if solution is None:
            self.no_solution()
            return
        violated, entries = session.violated(solution), session.entries(solution)
        whole = tuple([field for member in sorted(entries) for field in entries[member]])
        self._accept(whole)
        for other in violated:
            self._link(other)
        members = [member for member in sorted(entries) if member != self.id]
        for member in members:
            self._say(member, ACCEPT, whole if self.params["correction"] else entries[member])
        if self.init_list:  # otherwise the check that follows has news for all
            self._announce(members)
