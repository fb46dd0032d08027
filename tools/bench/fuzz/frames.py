"""Whole nodes that talk, while one of them is fed frames whose check is valid and nothing else.

Their algorithm ignores what it is told, so this tries all that lies beneath an algorithm.
"""

from bench.fuzz.garbage import check_small, mangled, noise
from firmware_py.apps.solver import Solver
from firmware_py.net import codec, segment
from firmware_py.net.frame import BROADCAST, DATAGRAM, RELAYED, SEGMENT
from firmware_py.net.stream import record
from firmware_py.node import Node
from firmware_py.platform import Platform
from firmware_py.rand import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message

STRANGER = 3  # a neighbour of node 0 that sends only garbage
_HONEST = (0, 1, 2)  # 1 and 2 reach each other through 0
_NODE_COUNT = 8
_LIMIT_BYTES = 1000
_MTU_BYTES = 160
_PAIRS = ((0, 1), (1, 0), (1, 2), (2, 0))


class Listener(Solver):
    def on_message(self, source: int, message: "Message") -> None:
        self.node.platform.report(("heard", source, message))  # type: ignore[arg-type]
        super().on_message(source, message)


def provision(address: int, keyed: bool, limit_bytes: int) -> bytes:
    neighbours = (0, 3 - address) if address % 3 else (1, 2, STRANGER)
    link = {"mtu_bytes": _MTU_BYTES, "hop_ms": 1, "slot_ms": 1, "reply_ms": 5, "max_tries": 64}
    routes = {3 - address: ((0,),)} if address % 3 else {}
    more = {"duty_cycled": False, "broadcast_min": 2, "limit_bytes": limit_bytes, "routes": routes}
    variables = ((address, 2, neighbours, None, ()),)
    framer = ("keyed", "KeyedFramer") if keyed else ("frame", "Framer")
    fields = {
        "address": address,
        "neighbours": neighbours,
        "node_count": _NODE_COUNT,
        "variable_count": _NODE_COUNT,
        "hosts": None,
        "run": 7,
        "seed": 0,
        "key": bytes(32),
        "framer": ("firmware_py.net." + framer[0], framer[1]),
        "delivery": ("firmware_py.net.reliable", "ReliableDelivery"),
        "application": (__name__, "Listener"),
        "algorithm": ("firmware_py.algorithm", "Algorithm"),
        "params": {},
        "link": link | more,
        "problem": {"forbidden": None, "constraints": (), "variables": variables},
    }
    return codec.encode((1, fields))


class Desk(Platform):
    """A node on a perfect radio, which is the list `air`. It logs what honest nodes say."""

    def __init__(
        self,
        address: int,
        air: "list[tuple[Desk, int, bytes]]",
        keyed: bool = False,
        boots: int = 0,
        limit_bytes: int = _LIMIT_BYTES,
    ) -> None:
        self.air, self.now_ms, self._saved = air, 0, Node.blank_state(boots)
        self.log: list[Message] = []
        self.node = Node(provision(address, keyed, limit_bytes), self)

    def ticks_ms(self) -> int:
        return self.now_ms

    def transmit(self, to: int, frame: bytes) -> None:
        assert len(frame) <= _MTU_BYTES, "a frame is too long for the radio"
        self.air.append((self, to, frame))

    def load(self) -> bytes:
        return self._saved

    def save(self, state: bytes) -> None:
        self._saved = state

    def report(self, event: "Message", time_ms: "int | None" = None) -> None:
        if event[1] in _HONEST:
            self.log.append(event)


def tick(desks: list[Desk]) -> list[bytes]:
    """Let a millisecond pass. Returns the frames that were on the air."""
    air = desks[0].air
    flying = air[:]
    del air[:]
    for desk in desks:
        desk.now_ms += 1
        desk.node.on_wake()
    for sender, to, frame in flying:
        for desk in desks:
            if desk is not sender and to in (BROADCAST, desk.node.address):
                desk.node.on_frame(frame)
        sender.node.on_sent()
    return [frame for _, _, frame in flying]


class _Forger:
    """It has the key, and counts as a real sender does, so that its frames get far."""

    def __init__(self, dice: Random, keyed: bool, boots: int, impostor: bool) -> None:
        self._dice, self._boots = dice, boots
        self._seal = Desk(STRANGER, [], keyed).node.framer.seal
        self._names = (STRANGER,) * 6 + (_NODE_COUNT - 1, BROADCAST) + _HONEST * impostor
        self._impostor = impostor
        self._sequence = self._boot = 0

    def frame(self) -> bytes:
        dice = self._dice
        kind = dice.choice((DATAGRAM, SEGMENT, SEGMENT, SEGMENT, RELAYED, dice.below(16)))
        body = self._message() if kind == DATAGRAM else self._segment()
        if kind == RELAYED:
            before, after = (self._path(), self._path() + (1,) * dice.below(2))
            path = before + (0,) + after  # noqa: RUF005, MicroPython cannot unpack here
            body = segment.pack_path(len(before), path, body)
        if dice.chance(0.2) and (kind != RELAYED or self._impostor):  # a path names its sealer
            body = mangled(dice, body)
        if dice.chance(0.1):
            body = body[: dice.below(10)]
        return self._seal(kind, self._name(), body[: _MTU_BYTES - 19])

    def _name(self) -> int:
        dice = self._dice
        return dice.choice(self._names) if dice.chance(0.9) else STRANGER + dice.below(200)

    def _path(self) -> tuple[int, ...]:
        return tuple(self._name() for _ in range(self._dice.choice((0, 0, 1, 2, 30))))

    def _message(self) -> bytes:
        dice = self._dice
        sound = codec.encode((1, -(1 << 70), 1.5, "é", {1: (None, b"ab")}, ((), True)))
        return noise(dice, 100) if dice.chance(0.5) else mangled(dice, sound)

    def _segment(self) -> bytes:
        dice = self._dice
        if dice.chance(0.1):  # a reboot clears whatever the stream was stuck in
            self._boot, self._sequence = (self._boot + 1) & segment.BOOT_MASK, 0
        payload = record(self._message())
        if dice.chance(0.2):  # the start of a long message, or the middle of one
            payload = record(bytes(dice.below(2 * _LIMIT_BYTES)))[:100]
        flags = dice.choice((segment.DATA, segment.DATA | segment.URGENT))
        slots = [(0, flags, self._boots, self._sequence, dice.below(3))]
        self._sequence += 1
        others = [(self._name(), 0, 0, dice.below(4096), 0) for _ in range(dice.below(3))]
        return segment.pack(self._boot, others + slots, payload)


def trial(seed: int) -> None:
    dice = Random("frames", seed)
    keyed, boots, impostor = dice.chance(0.4), dice.below(2), dice.chance(0.3)
    air: list[tuple[Desk, int, bytes]] = []
    desks = [Desk(address, air, keyed, 0 if address else boots) for address in _HONEST]
    forger, victim = _Forger(dice, keyed, boots, impostor), desks[0].node
    sent: dict[tuple[int, int], list[Message]] = {pair: [] for pair in _PAIRS}
    for desk in desks:
        desk.node.start()
    for turn in range(150):
        if turn % 10 == 0 and not (impostor and turn > 50):  # its victims' backlog would fill
            source, to = dice.choice(_PAIRS)
            sent[source, to].append((1, turn, noise(dice, 150)))
            desks[source].node.delivery.send((to,), codec.encode(sent[source, to][-1]))
        victim.on_frame(forger.frame())
        for frame in tick(desks):
            victim.on_frame(mangled(dice, frame) if dice.chance(0.8) else frame)
        victim.on_frame(noise(dice, _MTU_BYTES))
        if turn % 10 == 9:
            for part in (victim.framer, victim.delivery):
                check_small(part, _NODE_COUNT, _LIMIT_BYTES + 5)
    # Whoever can sign as a node can also break that node's streams, until it reboots.
    if not impostor:
        _check_arrival(desks, sent)


def _check_arrival(desks: list[Desk], sent: "dict[tuple[int, int], list[Message]]") -> None:
    for _ in range(2000):
        if not any(desks[source].node.delivery.is_sending(to) for source, to in sent):
            break
        tick(desks)
    for (source, to), messages in sent.items():
        heard = [event[2] for event in desks[to].log if event[:2] == ("heard", source)]
        assert heard == messages, f"{to} heard {len(heard)} of {len(messages)} from {source}"
    assert not [e for desk in desks for e in desk.log if e[0] == "lost"], "an honest node was lost"
