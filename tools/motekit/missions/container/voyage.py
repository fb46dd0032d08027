"""One simulated voyage under one plan."""

from collections.abc import Callable

from motekit.core.stall import StallWatch
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.logbook import Estimate, Logbook
from motekit.missions.container.pace import Pace, SensorFacts
from motekit.missions.container.script import Script
from simnet.mote import Mote
from simnet.world import World


class Voyage:
    """With `fixed_rate` it is a baseline: nobody negotiates, and an empty battery ends it."""

    def __init__(
        self, deployment: Deployment, script: Script, fixed_rate: int | None, shares: bool = True
    ) -> None:
        self.shares = shares
        self.deployment, self.script, self.fixed_rate = deployment, script, fixed_rate
        scenario, hardware = deployment.scenario, deployment.hardware
        world = World(hardware.radio, deployment.site.links, scenario.faults, deployment.seed)
        for address, provision in enumerate(deployment.provisions(fixed_rate, shares)):
            battery = deployment.battery if address in deployment.site.sensors else None
            cold_c = scenario.cargo.setpoint_c
            supply = hardware.supply(battery, cold_c)
            world.motes.append(Mote(world, address, provision, hardware.board, supply))
        world.sense = lambda address, _, time_s: script.reading(address, time_s)
        self.world = world
        self.reported: dict[int, Estimate] = {}  # by sensors that are boards
        self.cut_short = False  # whether a fault was left unnoticed, to save time
        self.logbook = Logbook(self)

    @property
    def motes(self) -> list[Mote]:
        """The sensors', without the gateways'."""
        return self.world.motes[: len(self.deployment.site.sensors)]

    def sensors(self) -> dict[int, SensorFacts]:
        """What each living, simulated sensor says of itself."""
        return {
            mote.address: SensorFacts(**facts) for mote in self.motes if (facts := mote.facts())
        }

    def estimates(self) -> dict[int, Estimate]:
        own = {a: Estimate(s.estimate_c, s.variance_c2) for a, s in self.sensors().items()}
        return own | self.reported

    def ran_out(self) -> bool:
        return any(mote.emptied_us is not None for mote in self.motes)

    def sail(self, on_progress: Callable[[float], None]) -> str | None:
        """Run to the end, or return what went wrong on the way."""
        try:
            error = self._sail(on_progress)
        except Exception as raised:  # an algorithm is the user's code, and can raise anything
            error = self.deployment.algorithm.blame(raised)
        self.logbook.close()
        return error

    def _sail(self, on_progress: Callable[[float], None]) -> str | None:
        world, end_us = self.world, self.deployment.voyage_ms * 1000
        for mote in world.motes:
            mote.boot()
        actions = self.script.actions(world)
        pace = Pace(self)
        stall = StallWatch(world)
        while world.mission_us < end_us and not (self.fixed_rate is not None and self.ran_out()):
            while actions and actions[0][0] <= world.mission_us:
                actions.pop(0)[1]()
                pace.disturb()
            stop_us = min(end_us, actions[0][0]) if actions else end_us
            if self.deployment.scenario.simulation.fast_forward:
                pace.skip_if_steady(stop_us)
            world.run_for(min(pace.step_us, stop_us - world.mission_us))
            self.logbook.observe(pace.is_warm())
            on_progress(world.mission_us / end_us)
            if stall.has_stalled():
                return stall.complaint(self.deployment.site.names)
        return None
