"""A board's side of the talk with the gateway. It speaks only when spoken to."""

import gc
import os
import sys

from firmware_py.board.control import open_control, seal_control
from firmware_py.links.link import GATEWAY
from firmware_py.net import codec
from firmware_py.net.frame import REPORT
from firmware_py.net.keyed import Signer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.board.board import Board
    from firmware_py.net.codec import Message

_ROOM_BYTES = 226  # for a report's fields, so that ESP-NOW can carry it


class Uplink:
    """An order counts only if it quotes this boot's nonce, with a number above the last."""

    def __init__(self, board: "Board") -> None:
        self._board = board
        self._signer = Signer(board.settings.pop("control_key"))
        self._nonce = os.urandom(6)
        self._gateway_boots = -1  # kept for a gateway that has lost its own journal
        self._last_order = self._forged = self._replayed = 0

    def on_order(self, frame: bytes) -> None:
        board = self._board
        opened = open_control(self._signer, frame)
        if opened is None:
            if not self._forged:
                print("motekit: ignoring a gateway with another key or fleet")
            self._forged += 1
            return
        address, order = opened
        collected = None
        if address == board.address and order[1] == self._nonce:
            if order[0] <= self._last_order:
                self._replayed += 1
                return
            self._last_order, _, self._gateway_boots, collected = order[:4]
            board.obey(*order[3:])
            gc.collect()  # so that the free heap in the report means something
        self._report(order[0], collected)

    def _report(self, order: int, collected: "int | None") -> None:
        board, node = self._board, self._board.node
        free_bytes = gc.mem_free()  # type: ignore[attr-defined]
        fields: Message = (
            (order, self._last_order, self._nonce, self._gateway_boots, sys.platform),
            (board.run, board.running, board.clock_ms(), board.log.end, free_bytes),
            (board.link.damaged, self._forged, self._replayed),
            node and (node.boots, board.is_quiet(), node.app.summary()),
            node and node.counters() + tuple(board.counts),
        )
        room_bytes = _ROOM_BYTES - len(codec.encode(fields))
        if collected is not None and (collected < board.log.end or not board.fault):
            fields += (board.log.read(collected, room_bytes - 8),)
        elif board.fault:
            fields += (board.fault.encode()[: room_bytes - 3],)
        board.link.send(GATEWAY, seal_control(self._signer, REPORT, board.address, fields))
