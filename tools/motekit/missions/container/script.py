"""A scenario's events, as warm spells in the cargo and as things that happen to nodes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from motekit.missions.container.deployment import Deployment
from motekit.missions.container.scenario import Event
from simnet.cargo import Cargo, WarmSpell
from simnet.world import World

WARM_KINDS = ("door", "cooling_failure")
# Estimates, for want of measured reefer data.
_WARMING_HOURS = {"door": 0.25, "cooling_failure": 6.0}
_RECOVERY_HOURS = {"door": 0.25, "cooling_failure": 1.0}
_DOOR_REACH_M = 2.0
_DOOR_EXPOSURE = 0.5
_FLOOR_EXPOSURE = 0.6  # against 1 at the top of the load


class Script:
    """The events that fall within the voyage, in order."""

    def __init__(self, deployment: Deployment) -> None:
        scenario, site = deployment.scenario, deployment.site
        self._deployment = deployment
        self.duration_s = deployment.voyage_ms / 1000
        numbered = sorted(enumerate(scenario.events), key=lambda pair: pair[1].day)
        numbered = [(i, event) for i, event in numbered if event.start_s < self.duration_s]
        self.events = [event for _, event in numbered]
        self.addresses = [
            [site.address(name, f"events.{i}") for name in event.nodes or (event.node,)]
            if event.kind not in WARM_KINDS
            else []
            for i, event in numbered
        ]
        self.spells = [self._spell(e, f"events.{i}") for i, e in numbered if e.kind in WARM_KINDS]
        self.cargo = Cargo(
            deployment.covariances,
            scenario.cargo.setpoint_c,
            scenario.cargo.memory_minutes * 60,
            min(10.0, max(1.0, deployment.periods_ms[0] / 2000)),
            self.duration_s,
            self.spells,
            deployment.seed,
        )

    def _spell(self, event: Event, place: str) -> WarmSpell:
        cargo, site = self._deployment.scenario.cargo, self._deployment.site
        spots = site.loads[site.container(event.container, place)]
        xs, _, zs = np.array([site.positions_m[address] for address in spots]).T
        if event.kind == "door":  # at the far end from the cooling unit
            exposure = _DOOR_EXPOSURE * np.exp((xs - xs.max()) / _DOOR_REACH_M)
        else:
            exposure = 1 - (1 - _FLOOR_EXPOSURE) * (zs.max() - zs) / (np.ptp(zs) or 1)
        warming_s = 3600 * (event.warming_hours or _WARMING_HOURS[event.kind])
        rise_c = (cargo.ambient_c - cargo.setpoint_c) * exposure
        recovery_s = 3600 * _RECOVERY_HOURS[event.kind]
        return WarmSpell(event.start_s, event.end_s, spots, rise_c, warming_s, recovery_s)

    def spell_at(self, time_s: float) -> WarmSpell | None:
        return next((spell for spell in self.spells if spell.covers(time_s)), None)

    def actions(self, world: World) -> list[tuple[int, Callable[[], None]]]:
        """What to do to the world, and at which mission time in microseconds."""
        timed: list[tuple[float, Callable[[], None]]] = []
        for event, addresses in zip(self.events, self.addresses, strict=True):
            if event.kind == "partition":
                timed.append((event.start_s, partial(world.faults.cut_off, addresses)))
                timed.append((event.end_s, partial(world.faults.rejoin, addresses)))
            elif addresses:
                timed.append((event.start_s, partial(_befall, world, addresses[0], event)))
        return sorted(((round(s * 1e6), action) for s, action in timed), key=lambda pair: pair[0])


def _befall(world: World, address: int, event: Event) -> None:
    mote = world.motes[address]  # by now a board may have taken its place
    if event.kind == "battery_drain":
        mote.supply.leaked_mc += event.share * mote.supply.left_mc(mote.world.mission_us)
        mote.watch_battery()
        return
    mote.crash()
    if event.kind == "reboot":
        mote.boot()
