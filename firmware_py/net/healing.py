"""Delivery that finds a new route when those that it knows have failed. See docs/wire.md.

It follows DSR (RFC 4728). Where plain delivery would give a node up, this floods a *request*, to
which each relay adds its address, so no route has a loop. The node that is sought answers along
the reversed path, with an ordinary acknowledgement. While routes hold, it adds no frame.

Its frames are relayed segments with no slots. So they are signed hop by hop like any other, and
firmware without this module drops them uncounted.
"""

import struct
from binascii import crc32

from firmware_py.net import segment
from firmware_py.net.frame import BROADCAST, RELAYED
from firmware_py.net.reliable import ReliableDelivery

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.segment import Path
    from firmware_py.net.stream import Stream
    from firmware_py.node import Node

_REQUEST = ">BBHBBB"  # boot count, no slots, the node sought, number, most relays, thorough
_REQUEST_BYTES = 7
_PIECE = ">BBHI"  # boot count, no slots, offset, the whole segment's CRC-32
_PIECE_BYTES = 8
_MOST_RELAYS = 60
_NEARBY_RINGS = (1, 3)  # for a node that was in range, and so is more likely dead than hidden
_LARGE_NETWORK = 256  # nodes, beyond which no request may flood them all
_TURNS = 3  # at sending one request, since nothing acknowledges a broadcast
_CROWD = 4  # a node that has heard a request from so many others keeps quiet
_MOST_ANSWERS = 4
_MOST_FLOODS = 24  # that a node takes part in within `_MEMORY_TURNS`: this bounds its cost
_MEMORY_TURNS = 48
_MOST_FRUITLESS = 3  # searches for the sake of one segment
_RAREST_PROBE = 16  # of a lost node, that is followed by a request
_MOST_PARTIAL = 4  # segments of which only some pieces have come


class _Search:
    """This node's attempts to reach one other."""

    def __init__(self) -> None:
        self.rings: list[int] | None = None  # the reach of each request to come, until answered
        self.is_over = False  # though a late answer still counts
        self.sequence = -1  # of the segment that was last held up
        self.fruitless = 0
        self.probes = 0


class _Flood:
    """This node's part in one request."""

    def __init__(self, source: int, request: bytes, until_ms: int) -> None:
        self.source, self.request, self.until_ms = source, request, until_ms
        self.paths: list[Path] = []  # for each turn, the relays up to here; or those answered
        self.senders: list[int] = []
        self.turns = 0


class HealingDelivery(ReliableDelivery):
    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        # A quarter of each frame stays free for what the route carries.
        fitting = (self.frame_bytes * 3 // 4 - _PIECE_BYTES - 4) // 2
        self._most_relays: int = min(_MOST_RELAYS, fitting, node.provision["node_count"] - 2)
        self._flood_turn_ms = 4 * self._reply_ms
        self._requests = 0
        self._searches: dict[int, _Search] = {}
        self._floods: list[_Flood] = []
        self._partial: dict[int, tuple[int, bytes]] = {}  # by source: a CRC, and the bytes so far

    # Seeking

    def _seek(self, stream: "Stream") -> bool:
        search = self._searches.get(stream.address) or _Search()
        self._searches[stream.address] = search
        if search.rings is None or search.is_over:
            search.rings = self._plan(search, stream)
        search.is_over = not search.rings
        if search.is_over:
            return False
        ring = search.rings.pop(0)
        thorough = len(search.rings) < 2 and stream.address in self._routes
        self._requests = (self._requests + 1) & 0xFF
        request = struct.pack(
            _REQUEST, self._boot, 0, stream.address, self._requests, ring, thorough
        )
        self._pass_on(self._remember(self._node.address, request), ())
        stream.send_ms = self._node.now_ms + (ring + _TURNS) * self._flood_turn_ms
        return True

    def _plan(self, search: _Search, stream: "Stream") -> list[int]:
        """How many relays each request of a new search may pass: an expanding ring."""
        rings: tuple[int, ...] = _NEARBY_RINGS
        if stream.address in self._routes:
            shortest = min([len(path) for path in self._routes[stream.address]])
            wider = 2 * shortest + 4
            widest = wider if self._node.provision["node_count"] > _LARGE_NETWORK else _MOST_RELAYS
            rings = (shortest + 1, wider, widest, widest)
        if stream.lost:
            search.probes += 1
            is_due = not search.probes & (search.probes - 1) or not search.probes % _RAREST_PROBE
            rings = rings[-1:] if is_due else ()
        else:
            search.probes = 0
            search.fruitless = search.fruitless + 1 if search.sequence == stream.sequence else 0
            if search.fruitless >= _MOST_FRUITLESS:
                rings = ()
        search.sequence = stream.sequence
        return [min(ring, self._most_relays) for ring in rings]

    def _on_heard(self, stream: "Stream") -> None:
        search = self._searches.get(stream.address)
        if search is not None and search.rings is not None:
            search.rings = None
            self._adopt(stream)

    def _adopt(self, stream: "Stream") -> None:
        """Send the way that the other node was last heard. Provisioned routes stay as spares."""
        path = stream.reply_path
        if path not in stream.paths:
            if len(path) > self._most_relays:
                return
            stream.paths = (path,) + tuple(self._routes.get(stream.address, ((),)))
        stream.path_index = stream.paths.index(path)
        if stream.send_ms is not None:
            stream.tries = 0
            stream.send_ms = self._node.now_ms

    # Flooding

    def _on_request(self, source: int, relays: "Path", request: bytes) -> None:
        node = self._node
        if len(request) != _REQUEST_BYTES or source >= node.provision["node_count"]:
            raise ValueError("no request")
        boot, _, sought, _, ring, _ = struct.unpack(_REQUEST, request)
        flood = self._recall(source, request)
        sender = relays[-1] if relays else source
        if flood is not None and len(flood.senders) < _CROWD and sender not in flood.senders:
            flood.senders.append(sender)
        if source == node.address or node.address in relays or len(relays) > self._most_relays:
            return
        if sought == node.address:
            if flood is not None or len(self._floods) < 2 * _MOST_FLOODS:
                self._answer(flood or self._remember(source, request), relays, boot)
        elif len(relays) < min(ring, self._most_relays):
            path = relays + (node.address,)
            if flood is None:
                if len(self._floods) < _MOST_FLOODS:
                    self._pass_on(self._remember(source, request), path)
            elif len(flood.paths) < _TURNS and path not in flood.paths:
                flood.paths.append(path)  # the first may have come over a one-way link

    def _recall(self, source: int, request: bytes) -> "_Flood | None":
        floods = self._floods
        while floods and floods[0].until_ms <= self._node.now_ms:
            floods.pop(0)
        for flood in floods:
            if flood.source == source and flood.request == request:
                return flood
        return None

    def _remember(self, source: int, request: bytes) -> _Flood:
        self._recall(source, request)  # forgets the old, even if no request is ever heard
        flood = _Flood(source, request, self._node.now_ms + _MEMORY_TURNS * self._flood_turn_ms)
        self._floods.append(flood)
        return flood

    def _pass_on(self, flood: _Flood, path: "Path") -> None:
        flood.paths.append(path)
        self._await_turn(flood)

    def _await_turn(self, flood: _Flood) -> None:
        wait_ms = self._random.below(self._flood_turn_ms)
        self._node.set_timer(flood, wait_ms, lambda: self._take_turn(flood))

    def _take_turn(self, flood: _Flood) -> None:
        # In a thorough request everyone speaks once: any node might be the only way on.
        if len(flood.senders) == _CROWD and (flood.turns or not flood.request[-1]):
            return
        path = flood.paths[min(flood.turns, len(flood.paths) - 1)]
        body = segment.pack_path(len(path), path + (BROADCAST,), flood.request)
        self._queue_frame(BROADCAST, RELAYED, flood.source, body)
        flood.turns += 1
        if flood.turns < _TURNS:
            self._await_turn(flood)

    def _answer(self, flood: _Flood, relays: "Path", boot: int) -> None:
        stream = self._stream(flood.source)
        is_due = len(flood.paths) < _MOST_ANSWERS and flood.paths.count(relays) < 2
        if is_due and self._greet(stream, boot):
            flood.paths.append(relays)
            stream.reply_path = tuple(reversed(relays))
            stream.ack_ms = self._node.now_ms
            if len(flood.paths) == 1:  # this node's own routes to it have most likely failed too
                self._adopt(stream)

    # A segment in flight cannot be cut anew, since it may have arrived. If it no longer fits
    # beside a longer route, it travels in pieces.

    def _with_path(self, path: "Path", body: bytes) -> bytes:
        room = self.frame_bytes - segment.path_bytes(path[:-1])
        if len(body) <= room:
            return segment.pack_path(0, path, body)
        room -= _PIECE_BYTES
        pieces = []
        for at in range(0, len(body), room):
            head = struct.pack(_PIECE, self._boot, 0, at, crc32(body))
            pieces.append(segment.pack_path(0, path, head + body[at : at + room]))
        for piece in pieces[1:]:
            self._queue_frame(path[0], RELAYED, self._node.address, piece)
        return pieces[0]

    def _on_piece(self, source: int, piece: bytes) -> "bytes | None":
        if len(piece) <= _PIECE_BYTES:
            raise ValueError("no piece")
        _, _, at, crc = struct.unpack(_PIECE, piece[:_PIECE_BYTES])
        known_crc, body = self._partial.pop(source, (crc, b""))
        if known_crc != crc:
            body = b""
        if at <= len(body) < self.frame_bytes:
            body += piece[_PIECE_BYTES + len(body) - at :]
        if body and crc32(body) == crc:
            return body
        if len(self._partial) >= _MOST_PARTIAL:
            del self._partial[min(self._partial)]
        self._partial[source] = crc, body
        return None
