"""A board in the loop of a simulation, which is its radio and its cargo."""

import struct

from firmware_py.board.board import Board
from firmware_py.links.link import GATEWAY, TETHER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PATIENCE_MS = 3000  # the word that a frame has been sent can itself be lost


class TetheredBoard(Board):
    _sent_by_ms = 0
    _temperature_centi_c: "int | None" = None

    def obey(self, *order: "Any") -> None:
        self._temperature_centi_c = order[-1]
        super().obey(*order[:-1])

    def temperature_centi_c(self) -> "int | None":
        super().temperature_centi_c()  # counts the sample
        return self._temperature_centi_c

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
