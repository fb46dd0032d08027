"""A radar controller: negotiate at the start of each scan period, and scan at its deadline.

Every message starts with its period. One with nothing more says that the sender is taking part.
"""

from firmware_py.apps.radar import coverage
from firmware_py.apps.radar.coverage import DIRECTIONS, SECTORS, worth
from firmware_py.apps.radar.forecast import storms_in
from firmware_py.constraint import Constraint
from firmware_py.negotiation import DROPPED, Negotiation
from firmware_py.net import codec
from firmware_py.node import STEADY, Program, load_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.apps.radar.coverage import Views
    from firmware_py.negotiation import Variable
    from firmware_py.net.codec import Message
    from firmware_py.node import Node

_HIDDEN = (-1, 0, 0)  # in place of an agent, a stride and a size


class Controller(Program):
    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        self._settings = node.provision["radar"]
        self._layout = node.provision.get("layout")
        self._radars = self._settings["radars"]
        self.negotiation: Negotiation | None = None
        self._period = -1
        self._sectors: list[int] = []  # where the radars look
        self._lone: list[int] = []  # the fallback; empty once the deadline has passed
        self._agreed_ms = 0  # into the period
        self._misses = 0
        self._absent: list[int] = []
        self._heard: dict[int, int] = {}  # each controller's latest period
        self._early: list[tuple[int, Message]] = []

    def on_start(self) -> None:
        self._tick()

    def on_message(self, source: int, message: "Message") -> None:
        self._heard[source] = message[0]
        if message[0] == self._period + 1:  # its clock is a little ahead
            self._early.append((source, message))
        is_current = message[0] == self._period and source not in self._absent
        if is_current and len(message) > 1 and self.negotiation is not None:
            self.negotiation.on_message(source, message[1:])

    def on_lost(self, address: int) -> None:
        self.node.platform.report(("lost", address))
        if self.negotiation is not None:
            self.negotiation.on_lost(address)
            self._tell((address,), DROPPED)  # in case it comes back

    def summary(self) -> "Message":
        """The period, and the deadlines missed since this boot."""
        return self._period, self._misses

    def activity(self) -> int:
        return self.negotiation.activity() if self.negotiation else STEADY

    def _tick(self) -> None:
        period_ms, deadline_ms = self._settings["period_ms"], self._settings["deadline_ms"]
        period, into_ms = divmod(self.node.platform.clock_ms(), period_ms)
        if self._lone and (period > self._period or into_ms >= deadline_ms):
            self._scan()
        if period < self._settings["periods"]:
            wait_ms = (deadline_ms if into_ms < deadline_ms else period_ms) - into_ms
            self.node.set_timer("scan", wait_ms, self._tick)
            if period > self._period:
                self._begin(period, into_ms < deadline_ms)

    def _tell(self, addresses: "Sequence[int]", *fields: int) -> None:
        self.node.delivery.send(addresses, codec.encode((self._period,) + fields))

    def _begin(self, period: int, in_time: bool) -> None:
        node = self.node
        rebooted = self._period < 0 and node.boots
        if self._period < 0:
            self._heard = dict.fromkeys(node.neighbours, period)
        self._period = period
        # Delivery takes minutes to give up on a node, so a period's silence is enough here.
        silent = [address for address in node.neighbours if self._heard[address] < period - 1]
        for address in silent:
            if address not in self._absent:
                node.platform.report(("lost", address))
            node.delivery.probe(address)
        self._absent = silent if in_time and not rebooted else list(node.neighbours)
        self._tell(self._absent, DROPPED)
        self._tell([a for a in node.neighbours if a not in self._absent])
        early, self._early = self._early, []
        if in_time:
            self._negotiate(self._storms())
        for source, message in early:
            self.on_message(source, message)

    def _storms(self) -> "list[tuple[int, Views]]":
        """The weight and views of each that one of its radars sees, less absent controllers'."""
        settings = self._settings
        places = [place[1:] for place in settings["places"] if place[0] not in self._absent]
        storms = []
        for storm in storms_in(settings["tracks"], self._period):
            seen = coverage.views(storm, places, settings["range_m"])
            self.node.operations += len(places) + 4 * coverage.SPOTS * len(seen)
            if [radar for radar, _ in seen if radar in self._radars]:
                storms.append((storm[3], seen))
        return storms

    def _negotiate(self, storms: "list[tuple[int, Views]]") -> None:
        self._lone = coverage.lone_choices(storms, self._radars)
        constraints = [self._constraint(weight, seen) for weight, seen in storms]
        variables = [_variable(radar, constraints) for radar in self._radars]
        linked = [variable for variable in variables if variable[2]]  # the rest need no agent
        layout = self._layout
        kind = load_class(*layout["negotiation"]) if layout else Negotiation
        negotiation = kind(self.node, linked, None, self._agree, (self._period,))
        previous: dict[int, int] = {}
        for radar, sector in zip(self._radars, self._sectors or self._lone):
            # Under a decomposition, a radar is one digit of an agent's value, or is hidden.
            agent_id, stride, _ = layout["places"].get(radar, _HIDDEN) if layout else (radar, 1, 0)
            previous[agent_id] = previous.get(agent_id, 0) + sector * stride
        for agent in negotiation.agents:
            agent.previous = previous.get(agent.id, 0)
        self.negotiation = negotiation
        self._agree()
        negotiation.start()

    def _constraint(self, weight: int, seen: "Views") -> Constraint:
        table = coverage.utilities(weight, seen)
        best = max(table)
        for entry in range(len(table)):
            table[entry] = best - table[entry]
        self.node.operations += 4 * len(table)
        scope = tuple([radar for radar, _ in seen])
        return Constraint(self.node, scope, (SECTORS,) * len(scope), table, False, None)

    def _agree(self) -> None:
        self._agreed_ms = self.node.platform.clock_ms() - self._period * self._settings["period_ms"]

    def _scan(self) -> None:
        negotiation, self.negotiation = self.negotiation, None
        assert negotiation
        negotiation.stop()
        values = {agent.id: agent.value for agent in negotiation.agents}
        if self._layout:
            values = negotiation.values()  # type: ignore[attr-defined]
        beams = dict(zip(self._radars, self._lone))
        for radar, value in values.items():
            if value is not None and 0 <= value < SECTORS:
                beams[radar] = value
        missed = bool(negotiation.unfinished or negotiation.timers)
        if missed:
            beams = self._no_worse_than_alone(beams)
        self._misses += missed
        self._sectors, self._lone = [beams[radar] for radar in self._radars], []
        letters = "".join([DIRECTIONS[sector] for sector in self._sectors])
        agreed_ms = None if missed else self._agreed_ms
        self.node.platform.report(("scan", self._period, letters, agreed_ms))

    def _no_worse_than_alone(self, beams: dict[int, int]) -> dict[int, int]:
        """A plan that was cut short may be little more than its random start."""
        storms = self._storms()
        known = [place[1] for place in self._settings["places"]]
        lone = dict(zip(known, coverage.lone_choices(storms, known)))
        planned = dict(lone)  # its guess at the other controllers' radars
        planned.update(beams)
        gain = sum([worth(w, seen, planned) - worth(w, seen, lone) for w, seen in storms])
        return planned if gain >= 0 else lone


def _variable(radar: int, constraints: list[Constraint]) -> "Variable":
    held = [constraint for constraint in constraints if radar in constraint.scope]
    neighbours = sorted({other for constraint in held for other in constraint.scope} - {radar})
    # Nobody knows the whole graph, so a component may have several variables with no upstream.
    upstream = neighbours[0] if neighbours and neighbours[0] < radar else None
    return radar, SECTORS, neighbours, upstream, held
