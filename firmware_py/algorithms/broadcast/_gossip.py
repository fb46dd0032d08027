"""Keeping neighbours up to date with frames that nobody acknowledges. See docs/hush.md.

As in Trickle (RFC 6206), every frame shows what its sender knows, and a variable repeats itself
only when that shows a need. A message is a head, then an entry for each neighbour addressed.
"""

from firmware_py import Algorithm
from firmware_py.net import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.net.codec import Message

_SPEAK, _ASK, _REPEAT, FIRST_FREE_TIMER = range(4)
_ASKING, _SEEN_LOSS = 1, 2
_HEAD_FIELDS = 4
_NO_ROW = (None,)  # in place of a row that the addressee already has
_LEAST_HOP_MS = 4  # waits are drawn in whole milliseconds, and need several to a hop
_VERSIONS_PER_EPOCH = 1024
_CASUAL_ASKS = 3  # later ones go by reliable delivery, which also finds out the dead
_MOST_HARD_ASKS = 9
_MOST_REPAIRS = 3
_LEAST_HUB = 13


class Peer:
    """What a variable knows of one neighbour."""

    row: "Sequence[int]" = ()  # what each of this variable's values costs the neighbour
    version = 0  # of the neighbour's state, as held here
    rumour = 0  # the newest version that is known to exist
    echo = 0  # the version of this variable's state that is held there
    told_ms = 0
    asks = 0  # since its last news
    repeats = 0  # unasked, of this variable's present state


class Gossip(Algorithm):
    """Spreads `value` and rows on each `publish`, and hands on the neighbours' to `on_news`."""

    def row_for(self, neighbour: int) -> "tuple[int, ...]":
        """Empty for all neighbours, or for none."""
        raise NotImplementedError

    def on_news(self, neighbour: int, value: "int | None", row: "Sequence[int]") -> None:
        """Put a value in `view`. The neighbour's `Peer` still has its old row."""

    def on_start(self) -> None:
        self.view: dict[int, int] = {}
        self.peers = {neighbour: Peer() for neighbour in self.neighbours}
        eighths = int(8 * self.params["patience"] + 0.5)
        self.tick_ms = max(_LEAST_HOP_MS, self.hop_ms) * eighths // 8
        self.beat_ms = self.tick_ms  # longer once frames carry rows
        self.overdue_ms = 0  # from then on, a neighbour that has not been heard is asked
        self.named = False  # a neighbour that has heard no values has asked this one to go next
        self.due_ms: dict[int | str, int] = {}
        self._version = self.epoch * _VERSIONS_PER_EPOCH
        self._owed: list[int] = []
        self._asking = self._seen_loss = self._is_hub = False
        self._finished_on: int | None = None

    def awaited(self) -> "Sequence[int]":
        return ()  # it asks for itself

    def wait(self, timer: int, least_ms: int, spread_ms: int) -> None:
        delay_ms = least_ms + self.random.below(min(spread_ms + 1, 1_000_000_000))
        self.due_ms[timer] = self.now_ms() + delay_ms
        self.set_timer(delay_ms, timer)

    def stop_waiting(self, timer: int) -> None:
        if self.due_ms.pop(timer, None) is not None:
            self.cancel_timer(timer)

    # Speaking

    def publish(self) -> None:
        self._version += 1
        self._asking = False
        for peer in self.peers.values():
            peer.repeats = 0
        # Those who have yet to decide need it most.
        self._owed = [n for _, n in sorted([(n in self.view, n) for n in self.neighbours])]
        self._speak()
        if self._seen_loss and self._is_talk_cheap():  # cheaper than waiting to be asked
            self.wait(_REPEAT, self.tick_ms, 2 * self.tick_ms)

    def _is_talk_cheap(self) -> bool:
        return self.beat_ms == self.tick_ms and not self.duty_cycled

    def _speak(self) -> None:
        """Send one frame to as many as it holds of those who are owed one."""
        self.stop_waiting(_SPEAK)
        if not self._owed:
            return
        audience = list(self._owed)
        if not self._asking and (self._is_talk_cheap() or self.forbidden is not None):
            # Entries for the rest bring hearsay and confirmations, in no more frames.
            audience += [n for n in self.neighbours if n not in audience]
        message = self._head()
        room_bytes = self.frame_bytes - len(codec.encode(message))
        count = 0
        for neighbour in audience:
            entry = self._entry(neighbour)
            room_bytes -= len(codec.encode(entry))
            if count and room_bytes < 0:
                break
            message += entry
            count += 1
            self.peers[neighbour].told_ms = self.now_ms()
        self.announce(audience[:count], message)
        self._owed = self._owed[count:]
        if self._owed:
            self.wait(_SPEAK, self.tick_ms, self.tick_ms)
        else:
            self._asking = False

    def _head(self) -> "Message":
        flags = _ASKING * self._asking | _SEEN_LOSS * self._seen_loss
        return self._version, self.value, flags, len(self.neighbours)

    def _entry(self, neighbour: int) -> "Message":
        """One field: its number, its version as held here, hearsay of its value, and its row."""
        peer = self.peers[neighbour]
        value = self.view.get(neighbour)
        hearsay = True if peer.row and value is not None else value  # useless without a row
        row = _NO_ROW if peer.echo == self._version else self.row_for(neighbour)
        return ((neighbour, peer.version, hearsay) + row,)

    # Listening

    def on_message(self, sender: int, message: "Message") -> None:
        peer, entries = self.peers[sender], message[_HEAD_FIELDS:]
        version, value, flags, degree = message[:_HEAD_FIELDS]
        self._seen_loss |= bool(flags & _SEEN_LOSS)
        self._is_hub |= self._dwarfs(len(self.neighbours), degree)
        self.named = entries[0][0] == self.id and all(entry[2] is None for entry in entries)
        if value is not None:
            peer.rumour = max(peer.rumour, version)
        for place, entry in enumerate(entries):
            if entry[0] == self.id and version >= peer.version:
                peer.echo = entry[1]
                if flags & _ASKING or self._needs_repair(peer, degree):
                    self._owe(sender, place)
                if entry[3:] != _NO_ROW:
                    self._learn(sender, version, value, entry[3:])
            elif entry[0] in self.peers and entry[2] is not None:
                self._overhear(entry[0], entry[1], entry[2])

    def _dwarfs(self, degree: int, other_degree: int) -> bool:
        """A hub misses much, and repairs would crowd it more. Its satellites adapt to it."""
        is_hub = degree >= _LEAST_HUB and degree > 3 * other_degree
        return is_hub and self.forbidden is None and not self.epoch

    def _needs_repair(self, peer: Peer, degree: int) -> bool:
        if self.lossless or peer.echo == self._version or peer.repeats >= _MOST_REPAIRS:
            return False
        # Frames that cross show each other as missed. Backing off keeps a slow link from jamming.
        crossing_ms = self.tick_ms * (6 if self.duty_cycled else 1) << peer.repeats
        if self.now_ms() - peer.told_ms <= crossing_ms:
            return False
        self._seen_loss = True
        peer.repeats += 1
        return not self._dwarfs(degree, len(self.neighbours))

    def _owe(self, neighbour: int, place: int) -> None:
        if self.value is not None and neighbour not in self._owed:
            self._owed.append(neighbour)
            if _SPEAK not in self.due_ms:  # those addressed may not hear each other, so take turns
                self.wait(_SPEAK, place * self.beat_ms // 3, 3 * self.beat_ms // 2)

    def _overhear(self, neighbour: int, version: int, hearsay: int) -> None:
        peer = self.peers[neighbour]
        if version > peer.version and not self.lossless:
            self._seen_loss = True
            peer.rumour = max(peer.rumour, version)
            if hearsay is not True:
                self._learn(neighbour, version, hearsay, ())

    def _learn(self, sender: int, version: int, value: "int | None", row: "Sequence[int]") -> None:
        peer = self.peers[sender]
        if version > peer.version:
            self.on_news(sender, value, row)
            peer.version, peer.row, peer.asks = version, row, 0

    def on_lost(self, variable: int) -> None:
        self.on_news(variable, None, ())
        del self.peers[variable]
        self._owed = [n for n in self._owed if n != variable]

    # Asking, and going quiet

    def _doubted(self, silence_counts: bool) -> list[int]:
        """The neighbours that are worth asking. With hard constraints, each has to confirm."""
        hard = self.forbidden is not None
        most_asks = _MOST_HARD_ASKS if hard else _CASUAL_ASKS + 1
        doubted = []
        for neighbour in () if self.lossless or self._is_hub else self.neighbours:
            peer = self.peers[neighbour]
            heard = neighbour in self.view
            unsure = hard and peer.echo != self._version if heard else silence_counts
            unsure = (unsure and self.value is not None) or peer.rumour > peer.version
            if unsure and peer.asks < most_asks:
                doubted.append(neighbour)
        return doubted

    def settle(self) -> None:
        """After every event: ask later if there is cause, and finish if nothing is left to do."""
        doubted = self._doubted(True)
        if doubted:
            asks = min([self.peers[neighbour].asks for neighbour in doubted])
            wait_ms = (2 + asks) * (3 * self.beat_ms + 11 * self.tick_ms * self.duty_cycled)
            now_ms = self.now_ms()
            least_ms = wait_ms if self._doubted(False) else max(wait_ms, self.overdue_ms - now_ms)
            if _ASK not in self.due_ms or self.due_ms[_ASK] > now_ms + least_ms + wait_ms:
                self.wait(_ASK, least_ms, wait_ms)
        else:
            self.stop_waiting(_ASK)
        if not self.due_ms and self.value != self._finished_on:
            self._finished_on = self.value
            self.finish()

    def on_timer(self, tag: "int | str") -> None:
        if tag == _REPEAT:
            self._owed += [
                n
                for n in self.neighbours
                if self.peers[n].echo != self._version and n not in self._owed
            ]
        elif tag == _ASK:
            for neighbour in self._doubted(self.now_ms() >= self.overdue_ms):
                self._ask(neighbour)
            self._asking = bool(self._owed)
        self._speak()

    def _ask(self, neighbour: int) -> None:
        self._asking = True
        self.peers[neighbour].asks += 1
        if self.peers[neighbour].asks > _CASUAL_ASKS:
            self.send(neighbour, self._head() + self._entry(neighbour))
        elif neighbour not in self._owed:
            self._owed.append(neighbour)
