"""Noticing an algorithm whose agents wait for each other for ever."""

from collections.abc import Callable

from firmware_py.negotiation import Negotiation
from firmware_py.node import Application
from motekit.files.errors import some
from simnet.world import World

_PATIENCE_PROBES = 50  # far longer than it takes to give up on a silent node


class StallWatch:
    """Waiting nodes keep probing each other, so such a network never goes quiet by itself."""

    def __init__(self, world: World, find: Callable[[Application], Negotiation | None]) -> None:
        self._world = world
        self._find = find
        self._patience_us = (
            _PATIENCE_PROBES * 1000 * (world.motes[0].lives[0].delivery.probe_ms or 0)
        )
        self._progress: object = None
        self._since_us = 0

    def has_stalled(self) -> bool:
        world = self._world
        if not self._patience_us or world.env.now - self._since_us < self._patience_us:
            return False
        waiting = self._waiting()
        # Bytes count too, because one long message can take all of that time.
        sent = [
            (node.messages, node.internal_messages, node.delivery.bytes_delivered)
            for mote in world.motes
            for node in mote.lives
        ]
        stalled = bool(waiting) and sent == self._progress
        self._progress, self._since_us = sent, world.env.now
        return stalled and not any(n.timers for n in self._negotiations().values())

    def complaint(self, names: list[str]) -> str | None:
        waiting = [names[address] for address in self._waiting()]
        if not waiting:
            return None
        return f"Nothing more happens, but finish() was never called on {some(waiting)}."

    def _negotiations(self) -> dict[int, Negotiation]:
        found = {mote.address: self._find(mote.node.app) for mote in self._world.motes if mote.node}
        return {address: negotiation for address, negotiation in found.items() if negotiation}

    def _waiting(self) -> list[int]:
        return [address for address, each in self._negotiations().items() if each.unfinished]
