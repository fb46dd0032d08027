"""A scenario's deaths, reboots, drained batteries and partitions, as things to do to a world."""

from collections.abc import Callable, Sequence
from functools import partial

from motekit.core.site.network import Site
from motekit.core.site.scenario import NodeEvent
from simnet.world import World

Action = tuple[int, Callable[[], None]]  # at a mission time in microseconds


class NodeEvents:
    """Those that fall within the mission. Kinds that are a mission's own are passed over."""

    def __init__(self, events: Sequence[NodeEvent], site: Site, duration_s: float) -> None:
        self._events = [
            (event, [site.address(name, f"events.{at}") for name in event.nodes or (event.node,)])
            for at, event in sorted(enumerate(events), key=lambda pair: pair[1].day)
            if event.start_s < duration_s and event.kind in NodeEvent.keys
        ]

    def actions(self, world: World) -> list[Action]:
        """In order."""
        timed: list[tuple[float, Callable[[], None]]] = []
        for event, addresses in self._events:
            if event.kind == "partition":
                timed.append((event.start_s, partial(world.faults.cut_off, addresses)))
                timed.append((event.end_s, partial(world.faults.rejoin, addresses)))
            else:
                timed.append((event.start_s, partial(_befall, world, addresses[0], event)))
        return sorted(((round(s * 1e6), action) for s, action in timed), key=lambda pair: pair[0])


def _befall(world: World, address: int, event: NodeEvent) -> None:
    mote = world.motes[address]  # by now a board may have taken its place
    if event.kind == "battery_drain":
        mote.supply.leaked_mc += event.share * mote.supply.left_mc(mote.world.mission_us)
        mote.watch_battery()
        return
    mote.crash()
    if event.kind == "reboot":
        mote.boot()
