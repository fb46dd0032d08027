"""Delivery over links that lose, repeat, reorder and damage frames. See docs/wire.md."""

from firmware_py.net import segment
from firmware_py.net.direct import Delivery
from firmware_py.net.frame import BROADCAST, DATAGRAM, RELAYED, SEGMENT
from firmware_py.net.segment import BOOT_MASK, DATA, SLOT_BYTES, URGENT
from firmware_py.net.stream import Stream, record
from firmware_py.rand import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.net.segment import Path, Slot
    from firmware_py.node import Node

_ACK_DELAY_SLOTS = 10  # long enough for a neighbourhood to answer, so that acks can ride along
_MAX_QUEUED_FRAMES = 8
_TRIES_PER_PATH = 3


class ReliableDelivery(Delivery):
    """Ordered, exactly-once messages. Streams with the same bytes to send share a frame."""

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        link = node.provision.pop("link")
        self.frame_bytes = link["mtu_bytes"] - node.framer.overhead_bytes
        self.hop_ms = link["hop_ms"]
        self.duty_cycled = link["duty_cycled"]
        self._room_bytes = self.frame_bytes - segment.HEADER_BYTES
        self._slot_ms: int = link["slot_ms"]
        self._reply_ms: int = link["reply_ms"]
        self._max_tries = link["max_tries"]
        self._broadcast_min = link["broadcast_min"]
        self._limit_bytes = link["limit_bytes"]
        self._routes = link["routes"]
        self._ack_delay_ms = _ACK_DELAY_SLOTS * self._slot_ms
        self.probe_ms = 32 * (self._ack_delay_ms + self._reply_ms)
        self._boot = node.boots & BOOT_MASK
        self._random = Random(node.provision["seed"], "link", node.address, node.boots)
        self._by_address: dict[int, Stream] = {}
        self._streams: list[Stream] = []  # the same, in an order that every interpreter shares
        self._frames: list[tuple[int, bytes]] = []  # datagrams and other nodes' relayed frames
        self._on_air: list[Stream] | None = None
        self._turn_ms = 0

    def send(self, addresses: "Sequence[int]", message: bytes) -> None:
        data = record(message)
        for address in addresses:
            stream = self._stream(address)
            stream.queue(data)
            if stream.send_ms is None and not stream.lost:
                stream.send_ms = self.due_ms = self._node.now_ms

    def announce(self, addresses: "Sequence[int]", message: bytes) -> None:
        # What needs relays or fragments needs a stream.
        near = [a for a in addresses if a not in self._routes and len(message) <= self.frame_bytes]
        if near:
            to = near[0] if len(near) == 1 else BROADCAST
            self._queue_frame(to, DATAGRAM, self._node.address, message)
        self.send([address for address in addresses if address not in near], message)

    def probe(self, address: int, silent_ms: int = 0) -> None:
        stream = self._stream(address)
        now_ms = self._node.now_ms
        if stream.send_ms is None and now_ms - stream.heard_ms >= silent_ms:
            if not stream.backlog:
                stream.queue(record(b""))
            # A node that is already lost is worth only a few tries, on its next route.
            stream.tries = self._max_tries - _TRIES_PER_PATH if stream.lost else 0
            stream.send_ms = self.due_ms = now_ms

    def is_sending(self, address: int) -> bool:
        stream = self._by_address.get(address)
        return stream is not None and stream.send_ms is not None

    def sending(self) -> list[int]:
        return [stream.address for stream in self._streams if stream.send_ms is not None]

    def _stream(self, address: int) -> Stream:
        stream = self._by_address.get(address)
        if stream is None:
            stream = Stream(address, self._routes.get(address, ((),)), self._limit_bytes)
            self._by_address[address] = stream
            self._streams.append(stream)
        return stream

    def _queue_frame(self, to: int, kind: int, source: int, body: bytes) -> None:
        if len(self._frames) < _MAX_QUEUED_FRAMES:
            self._frames.append((to, self._node.framer.seal(kind, source, body)))
            self.due_ms = self._node.now_ms

    # Receiving

    def on_frame(self, kind: int, source: int, body: bytes) -> None:
        node = self._node
        if kind == DATAGRAM:
            if body and source in node.neighbours:
                node.deliver(source, body)
            return
        reply_path: Path = ()
        try:
            if kind == RELAYED:
                hop, path, body = segment.unpack_path(body)
                if path[hop] != node.address:
                    if path[hop] == BROADCAST:
                        self._on_request(source, path[:hop], body)
                    return
                if hop + 1 < len(path):
                    onward = segment.pack_path(hop + 1, path, body)
                    self._queue_frame(path[hop + 1], RELAYED, source, onward)
                    return
                reply_path = tuple(reversed(path[:-1]))
                if not body[1]:  # no slots
                    body = self._on_piece(source, body) or body
            mine = segment.unpack(body, node.address)
        except (IndexError, ValueError):
            node.framer.damaged += 1
            return
        if mine is None or source >= node.provision["node_count"]:
            return
        stream = self._stream(source)
        if self._greet(stream, body[0]):
            stream.reply_path = reply_path
            self._on_heard(stream)
            self._take(stream, *mine)

    def _greet(self, stream: Stream, boot: int) -> bool:
        """Note a sign of life. False for a frame from before the other node's last reboot."""
        if stream.boot is not None and boot != stream.boot:
            if (boot - stream.boot) & BOOT_MASK > BOOT_MASK - 8:
                return False
            stream.reset()
            self._give_up(stream)
        stream.boot = boot
        stream.heard_ms = self.due_ms = self._node.now_ms
        if stream.lost:
            stream.lost = False
            stream.tries = 0
            stream.send_ms = self._node.now_ms if stream.backlog else None
            self._node.app.on_back(stream.address)
        return True

    def _take(self, stream: Stream, place: int, slot: "Slot", payload: bytes) -> None:
        _, flags, my_boot, sequence, ack = slot
        now_ms = self._node.now_ms
        if my_boot != self._boot:  # meant for this node before a reboot; the answer says so
            stream.ack_ms = now_ms
            return
        size_bytes = stream.in_flight
        if stream.acknowledge(ack):
            self.bytes_delivered += size_bytes if size_bytes > 1 else 0
            stream.send_ms = now_ms if stream.backlog else None
        if flags & DATA:
            # The addressees of one frame may not hear each other, so they answer in turn.
            self._turn_ms = max(self._turn_ms, now_ms + place * self._slot_ms)
            wait_ms = 0 if flags & URGENT else self._ack_delay_ms
            stream.ack_ms = now_ms + wait_ms + place * self._slot_ms
            messages = stream.accept(sequence, payload)
            if stream.has_gap:  # or an algorithm would wait for that message, or prove without it
                stream.has_gap = False
                self._node.framer.damaged += 1
                self._give_up(stream)
            for message in messages:
                self._node.deliver(stream.address, message)

    def _give_up(self, stream: Stream) -> None:
        # The backlog stays, so that the stream is still exact if the node comes back.
        stream.send_ms = None
        if not stream.lost:
            stream.lost = True
            self._node.app.on_lost(stream.address)

    # Sending

    def on_sent(self) -> None:
        now_ms = self.due_ms = self._node.now_ms
        carried, self._on_air = self._on_air or [], None
        for stream in carried:
            if stream.in_flight:  # not yet acknowledged
                hops = 1 + len(stream.paths[stream.path_index])
                wait_ms = hops * self._reply_ms << min(max(stream.tries - 1, 0), 3)
                if stream.tries <= 1:
                    wait_ms += self._ack_delay_ms
                wait_ms += len(carried) * self._slot_ms
                stream.send_ms = now_ms + wait_ms + self._random.below(wait_ms)

    def pump(self) -> None:
        node = self._node
        if self.due_ms is None or self.due_ms > node.now_ms:
            return
        self.due_ms = None
        if self._on_air is not None:
            return
        if self._frames:
            self._on_air = []
            node.platform.transmit(*self._frames.pop(0))
            return
        stream = self._next_stream()
        while stream is not None and self._due(stream) and stream.tries >= self._max_tries:
            if not self._seek(stream):
                self._give_up(stream)
            stream = self._next_stream()
        if stream is not None:
            self._transmit(stream)

    def _due(self, stream: Stream) -> bool:
        return stream.send_ms is not None and stream.send_ms <= self._node.now_ms

    def _next_stream(self) -> "Stream | None":
        """The stream that has waited longest. If none is due yet, set `due_ms` instead."""
        first, first_ms = None, 0
        for stream in self._streams:
            for at_ms in (stream.send_ms, stream.ack_ms):
                if at_ms is not None and (first is None or at_ms < first_ms):
                    first, first_ms = stream, at_ms
        if first is not None and max(first_ms, self._turn_ms) > self._node.now_ms:
            self.due_ms = max(first_ms, self._turn_ms)
            return None
        return first

    def _transmit(self, first: Stream) -> None:
        carried: list[Stream] = []
        payload = b""
        path = first.reply_path
        if self._due(first):
            if first.tries and first.tries % _TRIES_PER_PATH == 0:
                first.path_index = (first.path_index + 1) % len(first.paths)
            path = first.paths[first.path_index]
            carried, payload = self._load(first)
        addressed = carried or [first]
        if not path and len(carried) != 1:
            addressed = self._with_owed_acks(addressed, len(payload))
        slots = [self._slot(stream, stream in carried) for stream in addressed]
        body = segment.pack(self._boot, slots, payload)
        to, kind = (first.address if len(slots) == 1 else BROADCAST), SEGMENT
        if path:
            to, kind, body = path[0], RELAYED, self._with_path(path + (first.address,), body)
        self._on_air = carried
        self._node.platform.transmit(to, self._node.framer.seal(kind, self._node.address, body))

    def _load(self, first: Stream) -> "tuple[list[Stream], bytes]":
        """Choose the payload, and every stream that can share its frame."""
        room = self._room_bytes - max(segment.path_bytes(path) for path in first.paths)
        payload = first.pending()
        group = [first]
        # Repeats go one by one, because only a unicast gets the radio's own retries.
        if not first.in_flight and first.paths == ((),):
            group += [
                other
                for other in self._streams
                if other is not first
                and self._due(other)
                and not other.in_flight
                and other.paths == first.paths
                and other.backlog == payload
            ]
            group = group[: min(255, max(room - len(payload), room // 2) // SLOT_BYTES)]
            if len(group) < self._broadcast_min:
                group = [first]
        payload = payload[: room - SLOT_BYTES * len(group)]
        for stream in group:
            stream.in_flight = len(payload)
            stream.tries += 1
        return group, payload

    def _with_owed_acks(self, addressed: list[Stream], payload_bytes: int) -> list[Stream]:
        owed = [
            stream
            for stream in self._streams
            if stream.ack_ms is not None and not stream.reply_path and stream not in addressed
        ]
        everyone = (addressed + owed)[: min(255, (self._room_bytes - payload_bytes) // SLOT_BYTES)]
        return everyone if len(everyone) >= self._broadcast_min else addressed

    def _slot(self, stream: Stream, with_data: bool) -> "Slot":
        stream.ack_ms = None
        flags = DATA if with_data else 0
        if with_data and (stream.tries > 1 or len(stream.backlog) > stream.in_flight):
            flags |= URGENT
        return stream.address, flags, stream.boot or 0, stream.sequence, stream.expected

    # For `healing` to override. This delivery keeps to its provisioned routes.

    def _seek(self, stream: Stream) -> bool:
        """A stream is out of tries. True if another route is sought, and `send_ms` is put off."""
        return False

    def _on_heard(self, stream: Stream) -> None:
        """A segment has come, by the reverse of `reply_path`."""

    def _on_request(self, source: int, relays: "Path", request: bytes) -> None:
        """A node seeks a route."""

    def _on_piece(self, source: int, piece: bytes) -> "bytes | None":
        """The segment that this piece completes, if it does."""

    def _with_path(self, path: "Path", body: bytes) -> bytes:
        return segment.pack_path(0, path, body)
