"""Running a network until it is quiet, or its time is up."""

import time

from motekit.core.stall import StallWatch, probe_ms
from motekit.missions.problem.network import Network
from motekit.missions.problem.progress import Progress
from simnet.world import World

_EVENTS_PER_LOOK = 100
_GRACE_S = 0.5


def run_until(network: Network, deadline_s: float, progress: Progress) -> tuple[str, str | None]:
    """The status, and the error if it is `failed`."""
    world = network.world
    for mote in world.motes:
        mote.boot()
    stall = StallWatch(world)
    while not world.run_events(_EVENTS_PER_LOOK) and not stall.has_stalled():
        progress.catch_up()
        if time.monotonic() > deadline_s:
            if network.shares.algorithm.talks_to_all:
                _let_news_arrive(world, time.monotonic() + _GRACE_S)
            return "timeout", None
    complaint = stall.complaint(network.shares.names)
    return "failed" if complaint else "finished", complaint


def _let_news_arrive(world: World, deadline_s: float) -> None:
    """A search may be telling everyone of a better solution, and half of that is no solution."""
    patience_us = 1000 * (probe_ms(world) or 1)
    facts: object = None
    since_us = world.env.now
    while world.env.now - since_us <= patience_us and time.monotonic() < deadline_s:
        if world.run_events(_EVENTS_PER_LOOK):
            return
        if facts != (facts := [mote.facts() for mote in world.motes]):
            since_us = world.env.now
