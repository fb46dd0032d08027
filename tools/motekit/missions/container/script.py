"""A scenario's events, as temperature excursions and as things that happen to nodes."""

from hashlib import blake2b
from statistics import NormalDist

import numpy as np

from motekit.core.site.events import NodeEvents
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.scenario import WARM_KINDS, Event
from simnet.cargo import Cargo, WarmSpell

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
        self._noise = NormalDist(0, scenario.cargo.sensor_noise_c)
        self.duration_s = deployment.voyage_ms / 1000
        numbered = sorted(enumerate(scenario.events), key=lambda pair: pair[1].day)
        numbered = [(i, event) for i, event in numbered if event.start_s < self.duration_s]
        self.events = [event for _, event in numbered]
        self.actions = NodeEvents(scenario.events, site, self.duration_s).actions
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

    def reading(self, address: int, time_s: float) -> float:
        """What a sensor reads. It depends on the seed, the node and the time, and on no plan.

        The noise is drawn afresh for each sampling period, so a sample that is a moment late
        still has the same.
        """
        deployment = self._deployment
        sample = round(1000 * time_s) // deployment.periods_ms[0]
        digest = blake2b(b"%d %d %d" % (deployment.seed, address, sample), digest_size=6).digest()
        noise_c = self._noise.inv_cdf((int.from_bytes(digest) + 0.5) / 2**48)
        return float(self.cargo.at(time_s).item(address)) + noise_c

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
