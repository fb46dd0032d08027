"""Noticing an algorithm whose agents wait for each other for ever."""

from firmware_py.node import BUSY, WAITING
from motekit.files.errors import some
from simnet.world import World

_PATIENCE_PROBES = 50  # far longer than it takes to give up on a silent node


def probe_ms(world: World) -> int:
    """How long nodes let another be silent before they probe it; 0 where they trust the link."""
    statuses = filter(None, (mote.status() for mote in world.motes))
    return next((status.probe_ms or 0 for status in statuses), 0)


class StallWatch:
    """Waiting nodes keep probing each other, so such a network never goes quiet by itself."""

    def __init__(self, world: World) -> None:
        """Make it once the nodes have booted."""
        self._world = world
        self._patience_us = _PATIENCE_PROBES * 1000 * probe_ms(world)
        self._progress: object = None
        self._since_us = 0

    def has_stalled(self) -> bool:
        world = self._world
        if not self._patience_us or world.env.now - self._since_us < self._patience_us:
            return False
        statuses = [status for mote in world.motes if (status := mote.status())]
        activities = {status.activity for status in statuses}
        progress = [status.progress for status in statuses]
        stalled = WAITING in activities and BUSY not in activities and progress == self._progress
        self._progress, self._since_us = progress, world.env.now
        return stalled

    def complaint(self, names: list[str]) -> str | None:
        waiting = [
            names[mote.address]
            for mote in self._world.motes
            if (status := mote.status()) and status.activity == WAITING
        ]
        if not waiting:
            return None
        return f"Nothing more happens, but finish() was never called on {some(waiting)}."
