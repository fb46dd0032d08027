"""The first part of a gathering that plans the tree: who hears whom, and who could relay for whom.

Hellos spread from the bridges in tiers, one for each slice of time. A node names as candidates
some nodes of earlier tiers, so whatever is then agreed, the result is a tree.
"""

from firmware_py.net.frame import BROADCAST
from firmware_py.tree.messages import HELLO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.net.codec import Message
    from firmware_py.tree.member import Member
    from firmware_py.tree.peer import Peer

CANDIDATES = 3
LEAST_PRICE = 16  # of a millicoulomb, from the fullest battery of a tier
_MOST_DOUBLINGS = 5
_SLICE_TURNS = 24
_RIVALS = 4  # of a tier's fullest nodes, which are its likely relays


def slice_ms(peer: "Peer") -> int:
    return _SLICE_TURNS * peer.turn_ms


def slices(peer: "Peer") -> int:
    """A node may let one pass, for a wider choice."""
    return 2 * peer.settings["max_hops"]


def hello(peer: "Peer", zero_ms: int, tier: int, charge_mc: int, named: "Message") -> None:
    def make() -> "Message":
        return (HELLO, peer.gathering, peer.node.now_ms - zero_ms, tier, charge_mc // 1000) + named

    peer.radio.send(BROADCAST, make)


class Neighbour:
    def __init__(self, address: int, tier: int, charge_mc: int) -> None:
        self.address, self.tier, self.charge_mc = address, tier, charge_mc
        self.hellos = 0
        self.rssi_dbm = 0  # the weakest
        self.price = LEAST_PRICE  # a candidate's; or what a child has taken this node's to be
        self.choice: int | None = None  # a child's: this node's place among its candidates
        self.is_rival = False  # it has named this node as one


class Survey:
    def __init__(self, member: "Member", on_done: "Callable[[], None]") -> None:
        self._member, self._node, self._on_done = member, member.node, on_done
        self.zero_ms: int | None = None  # the gathering's start, by this node's ticks
        self.tier: int | None = None
        self.charge_mc = member.gauge.left_mc() // 1000 * 1000
        self.heard: list[Neighbour] = []
        self.candidates: list[Neighbour] = []
        self.rivals: list[int] = []
        self._waited = 0

    def on_hello(self, source: int, message: "Message") -> None:
        member, (_, gathering, into_ms, tier, charge_c) = self._member, message[:5]
        if gathering != member.gathering:
            return
        self._node.framer.trust(source)
        if self.zero_ms is None:
            self.zero_ms = self._node.now_ms - into_ms
            self._at_slice(tier + 1)
        found = [each for each in self.heard if each.address == source]
        neighbour = found[0] if found else Neighbour(source, tier, 1000 * charge_c)
        self.heard += [neighbour] * (not found)
        neighbour.hellos += 1
        neighbour.rssi_dbm = min(neighbour.rssi_dbm, member.platform.rssi_dbm() or 0)
        if tier:
            candidates, prices, rivals = message[5:8]
            if self._node.address in candidates:
                neighbour.choice = candidates.index(self._node.address)
                neighbour.price = prices[neighbour.choice]
            neighbour.is_rival = neighbour.is_rival or self._node.address in rivals

    def price(self, tier: int, charge_mc: int) -> int:
        """It doubles for each step by which a battery is behind the fullest of its tier."""
        fullest_mc = max([charge_mc] + [each.charge_mc for each in self.heard if each.tier == tier])
        step_mc = self._member.settings["price_step_mc"]
        doublings, rest_mc = divmod(fullest_mc - charge_mc, step_mc)
        if doublings >= _MOST_DOUBLINGS:  # from here on in a straight line, to keep the order
            return (LEAST_PRICE << _MOST_DOUBLINGS) + min(2000, 16 * (doublings - _MOST_DOUBLINGS))
        return (LEAST_PRICE + LEAST_PRICE * rest_mc // step_mc) << doublings

    def _at_slice(
        self, number: int, share_percent: int = 0, action: "Callable[[], None] | None" = None
    ) -> None:
        length_ms = slice_ms(self._member)
        at_ms = (self.zero_ms or 0) + number * length_ms + share_percent * length_ms // 100
        self._node.set_timer(
            "survey", at_ms - self._node.now_ms, action or (lambda: self._consider(number))
        )

    def _consider(self, tier: int) -> None:
        member = self._member
        if tier >= slices(member):
            return self._on_done()
        earlier = [each for each in self.heard if each.tier < tier]
        good = [each for each in earlier if each.rssi_dbm >= member.settings["good_dbm"]]
        bridges = [each for each in good if not each.tier]
        self._waited += 1
        # With too few to choose from, the same ones would have to relay all the time.
        enough = len(good) >= CANDIDATES or (good and self._waited > 1) or self._waited > 3
        if not (bridges or enough):
            return self._at_slice(tier + 1)
        for each in earlier:
            each.price = self.price(each.tier, each.charge_mc) if each.tier else 0
        ranked = sorted(
            [
                (each.price, -each.charge_mc, each.address, each)
                for each in bridges or good or earlier
            ]
        )
        self.tier, self.candidates = tier, [entry[3] for entry in ranked[:CANDIDATES]]
        self._at_slice(tier, member.random.below(45), self._speak)

    def _speak(self) -> None:
        assert self.tier
        self._hello()
        self._at_slice(self.tier, 50 + self._member.random.below(40), self._speak_again)

    def _speak_again(self) -> None:
        mine = (-self.charge_mc, self._node.address)
        tier = sorted(
            [mine] + [(-n.charge_mc, n.address) for n in self.heard if n.tier == self.tier]
        )
        if mine in tier[:_RIVALS]:
            self.rivals = [address for _, address in tier[:_RIVALS] if address != mine[1]]
        self._hello()
        self._at_slice(slices(self._member), 0, self._on_done)

    def _hello(self) -> None:
        candidates = [each.address for each in self.candidates]
        named = candidates, [each.price for each in self.candidates], self.rivals
        hello(self._member, self.zero_ms or 0, self.tier or 0, self.charge_mc, named)
