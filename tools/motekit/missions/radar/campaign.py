"""The simulated network of controllers through a mission, and its meters at each period's end."""

from collections.abc import Callable
from typing import NamedTuple

from motekit.core import tally
from motekit.core.faults import Faults, schedule
from motekit.missions.radar.deployment import Deployment
from simnet.mote import Mote
from simnet.world import World


class Reading(NamedTuple):
    frames: int
    energy_j: float


class Campaign:
    def __init__(self, deployment: Deployment) -> None:
        self.deployment = deployment
        scenario, hardware = deployment.scenario, deployment.hardware
        world = self.world = World(
            hardware.radio, deployment.links, scenario.faults, deployment.seed
        )
        for address, provision in enumerate(deployment.provisions()):
            supply = hardware.supply()  # on the mains
            world.motes.append(Mote(world, address, provision, hardware.board, supply))
        self.faults = self._faults()
        self.readings = [Reading(0, 0.0)]  # at the start, and as each period ends
        self._period_us = 1000 * scenario.scanning.period_ms

    def simulate(self, on_progress: Callable[[float], None]) -> str | None:
        """Run to the end, or return what went wrong on the way."""
        periods = self.deployment.scenario.scanning.periods
        try:
            for mote in self.world.motes:
                mote.boot()
            for period in range(periods):
                on_progress(period / periods)
                self.run_for(self._period_us)
        except Exception as raised:  # an algorithm is the user's code, and can raise anything
            return self.deployment.algorithm.blame(raised)
        return None

    def run_for(self, duration_us: int) -> None:
        world = self.world
        if not world.mission_us:  # only now, since boards may have taken the motes' places
            schedule(self.faults, world, self.deployment.site.names)
        end_us = world.mission_us + duration_us
        while (turn_us := len(self.readings) * self._period_us) <= end_us:
            world.run_for(turn_us - world.mission_us)
            self.readings.append(self.read_meters())
        world.run_for(end_us - world.mission_us)

    def read_meters(self) -> Reading:
        nodes = [tally.node_entry("", mote) for mote in self.world.motes]
        return Reading(sum(n["frames"] for n in nodes), sum(n["energy_j"] for n in nodes))

    def _faults(self) -> Faults:
        site = self.deployment.site
        crash, reboot, partition = [], [], []
        for at, event in enumerate(self.deployment.scenario.events):
            names = [site.controller(n, f"events.{at}") for n in event.nodes or (event.node,)]
            if event.kind == "partition":
                partition.append((names, event.time_s, event.time_s + event.duration_s))
            elif event.kind == "reboot":
                reboot.append((names[0], event.time_s))
            else:
                crash.append((names[0], event.time_s))
        return Faults(crash=crash, reboot=reboot, partition=partition)
