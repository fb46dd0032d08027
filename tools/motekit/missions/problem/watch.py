"""Running a network until it is quiet, or its time is up."""

import time

from firmware_py.apps.solver import Solver
from firmware_py.negotiation import Negotiation
from firmware_py.node import Application
from motekit.core.stall import StallWatch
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
    stall = StallWatch(world, _negotiation)
    while not world.run_events(_EVENTS_PER_LOOK) and not stall.has_stalled():
        progress.catch_up()
        if time.monotonic() > deadline_s:
            _let_news_arrive(world, time.monotonic() + _GRACE_S)
            return "timeout", None
    complaint = stall.complaint(network.shares.names)
    return "failed" if complaint else "finished", complaint


def _negotiation(app: Application) -> Negotiation | None:
    return app.negotiation if isinstance(app, Solver) else None


def _let_news_arrive(world: World, deadline_s: float) -> None:
    """A search may be telling everyone of a better solution, and half of that is no solution."""
    nodes = [mote.lives[-1] for mote in world.motes]
    agents = [a for node in nodes if (each := _negotiation(node.app)) for a in each.agents]
    if not any(agent.talks_to_all for agent in agents):
        return
    patience_us = 1000 * (nodes[0].delivery.probe_ms or nodes[0].delivery.hop_ms)
    values: list[int | None] = []
    since_us = world.env.now
    while world.env.now - since_us <= patience_us and time.monotonic() < deadline_s:
        if world.run_events(_EVENTS_PER_LOOK):
            return
        if values != (values := [agent.value for agent in agents]):
            since_us = world.env.now
