"""A parent's side of the tree: offering to be one, answering batches, and passing mail down."""

from firmware_py.net.frame import BROADCAST
from firmware_py.tree.messages import ANSWER, HEADER_BYTES, JOIN, MORE, OFFER, URGENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.tree.peer import Peer

_OFFER_TURNS = 16  # for which a node that has offered waits for the caller
_ENOUGH_OFFERS = 2  # of others', after which its own would only crowd the air
_MAIL_OVERHEAD_BYTES = 7
_MOST_NAMED = 8  # in a beacon


class Child:
    heard_ms = 0
    batch: "Message" = ()  # its boot count, and the number of its last batch
    taken = False  # whether that was
    turn_ms = 0  # how long it asks to be waited for


class Children:
    def __init__(self, peer: "Peer") -> None:
        self._peer = peer
        self.by_address: dict[int, Child] = {}
        self._routes: dict[int, int] = {}  # the child by way of which each node was last heard
        self._mail: dict[int, tuple[bool, bytes]] = {}  # the latest for each, and if it is urgent
        self._offered_ms: int | None = None
        self.offers_heard = 0

    def on_call(self, call: "Message") -> None:
        peer, now_ms = self._peer, self._peer.node.now_ms
        _, wanted, least_dbm = call[:3]
        rssi_dbm = peer.platform.rssi_dbm()
        is_asked = wanted == peer.node.address
        is_loud = wanted is None and (rssi_dbm is None or rssi_dbm >= least_dbm)
        # A caller that cannot hear the answer must not keep this node awake.
        rested = (
            self._offered_ms is None or now_ms - self._offered_ms > 2 * _OFFER_TURNS * peer.turn_ms
        )
        if (is_asked or is_loud) and rested and peer.is_connected() and peer.settings["relays"]:
            self.offer(is_asked)

    def offer(self, insist: bool) -> None:
        peer = self._peer

        def speak() -> None:
            if insist or self.offers_heard < _ENOUGH_OFFERS:
                peer.radio.send(BROADCAST, lambda: peer.header(OFFER))

        self._offered_ms, self.offers_heard = peer.node.now_ms, 0
        peer.radio.hold_for("offered", _OFFER_TURNS * peer.turn_ms)
        peer.node.set_timer("offer", peer.random.below(2 * peer.turn_ms), speak)

    def on_batch(self, source: int, batch: "Message") -> None:
        peer, flags, parcels = self._peer, batch[3], batch[5:]
        child = self.by_address.get(source) or Child()
        if not flags & JOIN or peer.is_connected():
            is_new = not self.by_address
            self.by_address[source] = child
            child.heard_ms, child.turn_ms = peer.node.now_ms, int(batch[4])
            peer.on_child(is_new, bool(flags & (MORE | JOIN)))
        if batch[1:3] != child.batch:  # or else the answer was lost
            child.batch = batch[1:3]
            for at in range(0, len(parcels), 2):
                self._routes[parcels[at]] = source
            child.taken = not parcels or peer.take(parcels, bool(flags & URGENT))
        answer = child.batch + (child.taken,) + self._mail_for(source)
        peer.radio.send(source, lambda: peer.header(ANSWER) + answer)

    def forget_before(self, time_ms: int) -> None:
        for address in [a for a, child in self.by_address.items() if child.heard_ms < time_ms]:
            del self.by_address[address]

    def post(self, to: int, is_urgent: bool, mail: bytes) -> None:
        """It takes the place of any that still waits for that node."""
        if to in self._routes:
            self._mail[to] = (is_urgent or self._mail.get(to, (False,))[0], mail)

    def with_urgent_mail(self) -> "Message":
        children = {self._routes[to] for to, (is_urgent, _) in self._mail.items() if is_urgent}
        return tuple(sorted([c for c in children if c in self.by_address])[:_MOST_NAMED])

    def _mail_for(self, child: int) -> "Message":
        """The addressee, the urgency and the bytes of each piece that fits an answer."""
        room_bytes = self._peer.frame_bytes - HEADER_BYTES - 8
        fields: Message = ()
        waiting = [
            (not mail[0], to) for to, mail in self._mail.items() if self._routes[to] == child
        ]
        for _, to in sorted(waiting):
            room_bytes -= len(self._mail[to][1]) + _MAIL_OVERHEAD_BYTES
            if room_bytes < 0:
                break
            fields += (to,) + self._mail.pop(to)
        return fields
