"""Putting right the dates of a node's records, by the corrections that it logs later."""

from typing import TYPE_CHECKING

from simnet.world import Record

if TYPE_CHECKING:
    from firmware_py.shapes import Event


class Dater:
    """Appends nodes' records to one list, each node's in the order of its log.

    A node's clock stands still through a power cut, and strays while it has no parent. It learns
    by how much only afterwards, and a correction reaches back no further than its last boot.
    """

    def __init__(self, records: list[Record]) -> None:
        self._records = records
        self._since_boot: dict[int, list[int]] = {}  # places in the list, by node
        self._last_s: dict[int, float] = {}  # as each node dated its last record

    def add(self, record: Record) -> bool:
        """False for a correction, which is applied and not kept."""
        event: Event = record.event
        places = self._since_boot.setdefault(record.address, [])
        if event[0] in ("up", "fault"):  # logged by a board, which may not know the time
            last_s = self._last_s.get(record.address, 0.0)
            record = record._replace(time_s=max(record.time_s, last_s))
        self._last_s[record.address] = record.time_s
        if event[0] == "up":
            places.clear()
        if event[0] == "clock":
            for at in places:
                self._move(at, event[1] / 1000)
        elif event[0] == "drift":
            self._stretch(places, *(ms / 1000 for ms in event[1:]))
        else:
            places.append(len(self._records))
            self._records.append(record)
        return event[0] not in ("clock", "drift")

    def _stretch(
        self, places: list[int], from_s: float, span_s: float, first_s: float, last_s: float
    ) -> None:
        for at in reversed(places):
            into_s = self._records[at].time_s - from_s
            if into_s < 0:
                break
            if span_s > 0 and into_s <= span_s:
                self._move(at, first_s + (last_s - first_s) * into_s / span_s)

    def _move(self, at: int, by_s: float) -> None:
        record = self._records[at]
        self._records[at] = record._replace(time_s=round(record.time_s + by_s, 3))
