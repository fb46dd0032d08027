"""Gatherings in which an application's neighbours talk. What they say in between has to wait."""

from firmware_py.tree.forum import Forum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.tree.member import Member


class Talks:
    def __init__(self, member: "Member") -> None:
        self._member, self._node = member, member.node
        self.forum = Forum(member, member.node.neighbours, {})
        self._announcement: tuple[Sequence[int], bytes] | None = None  # only the latest waits
        self._probes: list[int] = []  # worth a frame, but not a gathering
        self._is_asked = False
        self._leaves_ms = 0

    def hear(self, kind: int, source: int, body: bytes) -> None:
        """At any other time, such a frame belongs to a gathering that plans the tree."""
        if self._node.now_ms < self._leaves_ms:
            self.forum.hear(kind, source, body)

    def announce(self, addresses: "Sequence[int]", message: bytes) -> None:
        self._announcement = (addresses, message)

    def probe(self, address: int) -> None:
        if address not in self._probes:
            self._probes.append(address)

    def settle(self) -> None:
        member, forum = self._member, self.forum
        if forum.is_open():
            if self._announcement:
                forum.delivery.announce(*self._announcement)
                self._announcement = None
            while self._probes:
                forum.delivery.probe(self._probes.pop(0))
        elif self._may_ask() and self._has_news():
            self._is_asked = member.outbox.wants_talk = True
            member.upload()
        forum.settle()

    def _may_ask(self) -> bool:
        is_arranged = self._is_asked or self._member.settings["talk_periods"]
        return not is_arranged and self._node.now_ms >= self._leaves_ms

    def _has_news(self) -> bool:
        return self._announcement is not None or self.forum.sleep_ms() is not None

    def attend(self, early_ms: int) -> None:
        """Neighbours' clocks disagree by up to `early_ms`, so it listens before and after."""
        member, node = self._member, self._node
        talk_ms = member.settings["talk_ms"]
        wait_ms = member.random.below(talk_ms // 4)  # or all would speak in the same millisecond

        def begin() -> None:
            self._is_asked = member.outbox.wants_talk = False
            self.forum.open(node.app)
            node.set_timer("talk", talk_ms - wait_ms, self.forum.close)

        self.forum.app = node.app
        self._leaves_ms = node.now_ms + 2 * early_ms + talk_ms
        member.radio.hold_for("talked", 2 * early_ms + talk_ms)
        node.set_timer("talk", early_ms + wait_ms, begin)
