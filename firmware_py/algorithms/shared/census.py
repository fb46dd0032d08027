"""An echo wave that brings a component's graph to one leader, and takes its answer back.

Any variable may start a wave, and the lowest number wins. Reports and parcels pass through as
bytes, so that only the leader ever holds the graph.
"""

from firmware_py.net import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, TypeAlias

    from firmware_py.net.codec import Message

    Graph: TypeAlias = dict[int, tuple[int, tuple[int, ...]]]  # number of values, neighbours


class Census:
    """One variable's part in one wave. It sends nothing itself."""

    def __init__(self, leader: int, parent: "int | None", neighbours: list[int]) -> None:
        self.leader = leader
        self.parent = parent
        self._neighbours = neighbours
        self._awaited = set(neighbours)
        self._reports: list[bytes] = []

    def on_wave(self, sender: int, is_child: bool) -> None:
        if not is_child:
            self._awaited.discard(sender)

    def on_report(self, sender: int, report: bytes) -> None:
        self._awaited.discard(sender)
        self._reports.append(report)

    def report(self, variable: int, size: int) -> "bytes | None":
        """The records of this variable and all below it, once they are in. Children come first."""
        if self._awaited:
            return None
        record = variable, self.parent, size, self._neighbours
        reports, self._reports = self._reports, []
        return b"".join(reports) + codec.encode((record,))


def graph_of(records: "Message") -> "Graph":
    return {variable: (size, neighbours) for variable, _, size, neighbours in records}


def wrap(records: "Message", contents: "dict[int, Any]", out: list[bytes]) -> "Iterator[None]":
    """Add to `out` the leader's parcel: its own contents, then each child and that one's parcel."""
    inner: dict[int | None, list[Any]] = {}
    for variable, parent, _, _ in records:
        parcel = codec.encode([contents[variable]] + inner.pop(variable, []))
        inner.setdefault(parent, []).extend((variable, parcel))
        yield
    out.append(parcel)
