"""A board in the loop of a simulation, which is its radio and its sensors."""

import struct

from firmware_py.board.board import Board
from firmware_py.links.link import GATEWAY, TETHER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PATIENCE_MS = 3000  # the word that a frame has been sent can itself be lost


class TetheredBoard(Board):
    _sent_by_ms = 0
    _readings: "tuple[float | None, ...]" = ()  # in the order of the channels' names

    def obey(self, *order: "Any") -> None:
        self._readings = order[-1]
        super().obey(*order[:-1])

    def read(self, channel: str) -> "float | None":
        super().read(channel)  # counts the sample
        if not self._readings:  # after a power cut, until the next order
            return None
        return self._readings[sorted(self.settings["channels"]).index(channel)]

    def _send(self, to: int, frame: bytes) -> None:
        self._sent_by_ms = self.now_ms + _PATIENCE_MS
        self.link.send(GATEWAY, struct.pack(">BHH", TETHER, to, self.address) + frame)

    def _on_frame(self, frame: bytes) -> None:
        if frame[0] == TETHER:
            self._sent_by_ms = 0
        else:
            super()._on_frame(frame)

    def _is_sent(self) -> bool:
        return self.now_ms >= self._sent_by_ms and self.link.ready
