"""Frames that only a holder of the key can make, and that count only once. See docs/wire.md."""

import struct
from hashlib import sha256

from firmware_py.net import segment
from firmware_py.net.frame import DATAGRAM, RELAYED, TREE, Framer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.net.codec import Message
    from firmware_py.node import Node

TAG_BYTES = 8
KEYED_OVERHEAD_BYTES = 19
_VERSION = 2
_WINDOW = 24  # frames that may overtake one, and it still counts
_ALL_SEEN = 0xFFFFFF


class Signer:
    """HMAC-SHA256, for keys of up to 64 bytes. Boards have `hashlib` but no `hmac`."""

    def __init__(self, key: bytes) -> None:
        key += bytes(64 - len(key))
        self._inner = bytes([byte ^ 0x36 for byte in key])
        self._outer = bytes([byte ^ 0x5C for byte in key])

    def digest(self, data: bytes) -> bytes:
        return sha256(self._outer + sha256(self._inner + data).digest()).digest()

    def sign(self, data: bytes) -> bytes:
        return data + self.digest(data)[:TAG_BYTES]

    def is_signed(self, data: bytes) -> bool:
        difference = int(len(data) <= TAG_BYTES)
        # Every byte is compared, so that timing tells a forger nothing.
        for mine, theirs in zip(self.digest(data[:-TAG_BYTES]), data[-TAG_BYTES:]):
            difference |= mine ^ theirs
        return not difference


class KeyedFramer(Framer):
    """Stamps each frame with this node's boot count and a serial number, and signs it."""

    overhead_bytes = KEYED_OVERHEAD_BYTES

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        self._node = node
        key = Signer(node.provision.pop("key")).digest(struct.pack(">I", node.provision["run"]))
        self._signer = Signer(key)
        self._sealed = 0
        # For each sealer: its boot count, its highest serial, and which before that were seen.
        self._windows: dict[int, tuple[int, int, int]] = {}
        self._proven: list[int] = []

    def seal(self, kind: int, source: int, body: bytes) -> bytes:
        self._sealed += 1
        head = struct.pack(">BHH", _VERSION << 4 | kind, self._run, source)
        return self._signer.sign(
            head + body + struct.pack(">HI", self._node.boots & 0xFFFF, self._sealed)
        )

    def open(self, frame: bytes) -> "tuple[int, int, bytes] | None":
        if len(frame) > 3 and frame[1] << 8 | frame[2] != self._run:
            self.stale += 1
        elif len(frame) < KEYED_OVERHEAD_BYTES or not self._signer.is_signed(frame):
            self.forged += 1
        else:
            node = self._node
            kind, source, body = frame[0] & 0x0F, frame[3] << 8 | frame[4], frame[5:-14]
            sealer = source
            try:
                if kind == RELAYED and body[0]:  # each relay seals it afresh
                    sealer = segment.unpack_path(body)[1][body[0] - 1]
                if sealer >= node.provision["node_count"]:  # each would take up a window
                    self.damaged += 1
                elif not self._is_new(sealer, *struct.unpack(">HI", frame[-14:-TAG_BYTES])):
                    self.replayed += 1
                elif not node.boots or sealer in self._proven or self._prove(kind, sealer, body):
                    return kind, source, body
            except (IndexError, ValueError):
                self.damaged += 1
        return None

    def trust(self, sealer: int) -> None:
        if self._node.boots and sealer not in self._proven:
            self._proven.append(sealer)
            self._windows[sealer] = self._windows[sealer][:2] + (_ALL_SEEN,)

    def remember(self, sealers: "Sequence[int]") -> "Message":
        return self._sealed, {a: self._windows[a] for a in sealers if a in self._windows}

    def recall(self, state: "Message") -> None:
        self._sealed, self._windows = state

    def _is_new(self, sealer: int, boots: int, serial: int) -> bool:
        known_boots, highest, seen = self._windows.get(sealer, (-1, 0, 0))
        if boots > known_boots:
            highest = seen = 0
        behind = highest - serial
        if boots < known_boots or behind >= _WINDOW or (behind >= 0 and seen >> behind & 1):
            return False
        if behind < 0:
            seen, highest, behind = seen << min(-behind, _WINDOW) & _ALL_SEEN, serial, 0
        self._windows[sealer] = (boots, highest, seen | 1 << behind)
        return True

    def _prove(self, kind: int, sealer: int, body: bytes) -> bool:
        """A reboot forgets what was seen, so a sealer must first show that it knows of the reboot.

        Segments may pass meanwhile: delivery ignores those that are meant for an earlier boot.
        So may the tree's frames: a node believes none of them until its own has been answered.
        """
        node = self._node
        if kind == TREE:
            return True
        if kind == DATAGRAM:
            if sealer in node.neighbours:
                self.stale += 1
                node.delivery.probe(sealer)
            return False
        mine = None if kind == RELAYED else segment.unpack(body, node.address)
        if mine is not None and mine[1][2] == node.boots & segment.BOOT_MASK:
            self.trust(sealer)
        return True
