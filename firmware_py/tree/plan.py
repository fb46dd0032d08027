"""Who relays for whom, in which slot, and how often each reports: a DCOP, and its gathering.

A node's value is a choice among its candidates, and a role: a leaf with one of the report periods,
or a relay in one of the slots. Costs are charge times the price of the battery that pays it, so
relay duty goes to the fullest batteries, and moves on as they drain.

- A relay pays for its meetings, once, whoever comes.
- A child pays for the load that it puts on its parent, and for a weak link.
- A child that chooses a leaf pays for the meetings too, and a little more, so the leaf gives in.
- Two relays that hear each other pay for sharing a slot.

Whoever is chosen does relay, so any assignment works, even one that was cut short.
"""

from array import array

from firmware_py.constraint import Constraint
from firmware_py.negotiation import DROPPED, Negotiation
from firmware_py.net import codec
from firmware_py.node import Program
from firmware_py.tree.forum import Forum
from firmware_py.tree.schedule import SLOTS
from firmware_py.tree.survey import CANDIDATES, LEAST_PRICE, Survey, slice_ms, slices

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from firmware_py.negotiation import Variable
    from firmware_py.net.codec import Message
    from firmware_py.tree.member import Member
    from firmware_py.tree.survey import Neighbour

_NO_SUCH_CANDIDATE = 1 << 22
_CLASH_SHARE = 8  # sharing a slot costs one part in this of a relay's meetings
_SOUND_MARGIN_DB = 6  # above a good link, beyond which strength gains nothing
_JOIN_TRIES = 2  # with the chosen parent, before any candidate will do


class Costs:
    """Tables over the values of one node, or of two with the second's running fastest."""

    def __init__(self, member: "Member") -> None:
        self._meetings, self._relay_load, self._reports = member.settings["costs"]
        self._good_dbm = member.settings["good_dbm"]
        self.leaf_roles = len(self._reports)
        self.roles = self.leaf_roles + SLOTS
        self.size = CANDIDATES * self.roles

    def own(self, survey: Survey, children: "list[Neighbour]") -> "Sequence[int]":
        price = survey.price(survey.tier or 0, survey.charge_mc)
        # As its children have it, so that giving in to one of them always pays.
        relay_price = min([child.price for child in children] or [4 * price])
        roles = [own * price + delay * LEAST_PRICE for own, _, delay in self._reports]
        roles += [roles[-1] + self._meetings * relay_price] * SLOTS
        links = [self._link(candidate) for candidate in survey.candidates]
        links += [_NO_SUCH_CANDIDATE] * (CANDIDATES - len(links))
        return array("I", [link + role for link in links for role in roles])

    def _link(self, candidate: "Neighbour") -> int:
        weakness = max(0, self._good_dbm + _SOUND_MARGIN_DB - candidate.rssi_dbm)
        return LEAST_PRICE * (weakness + 4 * (candidate.hellos < 2) + 4 * candidate.tier)

    def child_and_parent(self, choice: int, price: int) -> "Sequence[int]":
        loads = [load for _, load, _ in self._reports] + [self._relay_load] * SLOTS
        opening = [self._meetings * 9 // 8] * self.leaf_roles + [0] * SLOTS
        table = array("I", bytes(4 * self.size * self.size))
        at = choice * self.roles * self.size
        for load in loads:
            for extra in opening * CANDIDATES:
                table[at] = price * (load + extra)
                at += 1
        return table

    def rivals(self) -> "Sequence[int]":
        roles = list(range(self.roles)) * CANDIDATES
        cost = LEAST_PRICE * self._meetings // _CLASH_SHARE
        return array("I", [cost * (a == b >= self.leaf_roles) for a in roles for b in roles])


class Plan(Program):
    """One gathering: the survey, the negotiation, and then each node joins its new parent."""

    def __init__(self, member: "Member", early_ms: int, on_over: "Callable[[], None]") -> None:
        super().__init__(member.node)
        self._member, self._on_over = member, on_over
        self.survey = Survey(member, self._negotiate)
        self.forum: Forum | None = None
        self._negotiation: Negotiation | None = None
        self._costs = Costs(member)
        self._parents: list[int] = []  # still to try
        member.radio.hold("plan")
        self.node.set_timer("survey", 2 * early_ms + slices(member) * slice_ms(member), self._leave)

    def _children(self) -> "list[Neighbour]":
        return [each for each in self.survey.heard if each.choice is not None]

    def _negotiate(self) -> None:
        member, survey, address = self._member, self.survey, self.node.address
        if survey.tier is None:
            return self._leave()
        children, costs, size = self._children(), self._costs, self._costs.size
        tables: list[tuple[tuple[int, ...], Sequence[int]]] = [
            ((address,), costs.own(survey, children))
        ]
        for choice, each in enumerate(survey.candidates):
            if each.tier:  # a bridge has nothing to decide
                tables.append(((address, each.address), costs.child_and_parent(choice, each.price)))
        shared: dict[tuple[int, int], Sequence[int]] = {}  # children mostly agree on the price
        for each in children:
            key = (each.choice or 0, each.price)
            shared[key] = shared.get(key) or costs.child_and_parent(*key)
            tables.append(((each.address, address), shared[key]))
        rivals = [n.address for n in survey.heard if n.is_rival and n.address in survey.rivals]
        clash = costs.rivals() if rivals else ()
        tables += [((address, other), clash) for other in rivals]
        neighbours = sorted({other for scope, _ in tables for other in scope} - {address})
        provision = self.node.provision
        changes = {
            "algorithm": member.settings["algorithm"],
            "params": member.settings["params"],
            "link": dict(provision["link"], routes={}),
            "variable_count": provision["node_count"],
        }
        forum = self.forum = Forum(member, tuple(neighbours), changes)
        forum.operations += size * size * (len(shared) + len(survey.candidates)) // CANDIDATES
        constraints = [
            Constraint(forum, scope, (size,) * len(scope), table, len(scope) == 1, None)
            for scope, table in tables
        ]
        # Those that nobody could choose go first, and their choices call relays into being.
        upstream = min([child.address for child in children]) if children else None
        variable: Variable = (address, size, neighbours, upstream, constraints)
        forum.open(self)
        prefix = (member.gathering & 0x7F,)
        self._negotiation = Negotiation(forum, [variable], None, lambda: None, prefix)
        # Not at once: the others' clocks may be a little behind.
        forum.set_timer("start", 4 * member.turn_ms, self._start)
        self._early: list[tuple[int, Message]] | None = []
        self.node.set_timer("survey", member.settings["talk_ms"], self._adopt)

    def _start(self) -> None:
        assert self._negotiation
        self._negotiation.start()
        early, self._early = self._early or [], None
        for source, message in early:
            self.on_message(source, message)

    def on_message(self, source: int, message: "Message") -> None:
        assert self.forum and self._negotiation
        if self._early is not None:
            self._early.append((source, message))
        elif source in self.forum.neighbours:
            self._negotiation.on_message(source, message[1:])
        elif message[1] != DROPPED:  # its hello was lost, so this node has no table for it
            self.forum.delivery.send((source,), codec.encode((message[0], DROPPED)))

    def on_lost(self, address: int) -> None:
        if self._negotiation and self._early is None:
            self._negotiation.on_lost(address)

    def _adopt(self) -> None:
        member, survey, costs = self._member, self.survey, self._costs
        assert self.forum and self._negotiation and survey.tier
        value = self._negotiation.agents[0].value
        self.forum.settle()
        self.forum.close()
        self.forum = self._negotiation = None
        choice, role = divmod(costs.leaf_roles - 1 if value is None else value, costs.roles)
        if role >= costs.leaf_roles:
            member.meetings.slot = role - costs.leaf_roles
        member.outbox.report_periods = member.settings["report_periods"][
            min(role, costs.leaf_roles - 1)
        ]
        self.node.platform.report(("tree", member.gathering // 2, role))
        candidates = [each.address for each in survey.candidates]
        self._parents = candidates[choice : choice + 1] * _JOIN_TRIES + candidates
        member.children.forget_before(self.node.now_ms)
        # From the top down, so that each parent has its new route before it is asked.
        length_ms = slice_ms(member)
        last = max([survey.tier] + [child.tier for child in self._children()])
        self.node.set_timer(
            "join", survey.tier * length_ms + member.random.below(length_ms // 2), self._join
        )
        self.node.set_timer("survey", (last + 3) * length_ms, self._leave)

    def _join(self) -> None:
        if self._parents:
            self._member.uplink.join(self._parents.pop(0), self._on_joined)

    def _on_joined(self, joined: bool) -> None:
        if not joined:
            self.node.set_timer("join", 2 * self._member.turn_ms, self._join)

    def _leave(self) -> None:
        self._parents = []
        self._member.radio.release("plan")
        self._on_over()
