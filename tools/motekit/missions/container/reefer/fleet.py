"""A container's loggers on the sleeping network."""

from typing import TYPE_CHECKING

from firmware_py.apps.container.logger import Logger
from firmware_py.apps.container.sharing_logger import SharingLogger
from firmware_py.node import Program
from motekit.core.tree.model import Place
from motekit.core.tree.network import Role, TreeNetwork
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.scenario import Logging, Scenario
from motekit.missions.container.script import Script
from simnet.world import World

if TYPE_CHECKING:
    from firmware_py.shapes import LoggerSettings


class Fleet:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario = scenario
        self.deployment = deployment = Deployment(scenario, seed)
        self.script, self.site = Script(deployment), deployment.site
        cold_c = scenario.cargo.setpoint_c
        self.network = TreeNetwork(scenario, self.site, deployment.algorithm, cold_c, seed)
        self.logging = scenario.logging or Logging()
        self.sample_ms = deployment.periods_ms[0]
        self.samples_per_record = max(
            1, round(60_000 * self.logging.period_minutes / self.sample_ms)
        )

    def world(self, fixed: dict[int, Place] | None = None) -> World:
        network, script = self.network, self.script
        provisions = network.provisions(self._role, Role(Program, {}), fixed=fixed)
        world = network.world(provisions, lambda a, time_s: script.cargo.at(time_s).item(a))
        world.sense = lambda address, _, time_s: script.reading(address, time_s)
        return world

    def _role(self, address: int) -> Role:
        settings: LoggerSettings = {
            "sample_ms": self.sample_ms,
            "samples_per_record": self.samples_per_record,
            "delta_centi_c": round(100 * (self.logging.delta_c or 0)),
            "alarm_above_centi_c": round(100 * self.scenario.cargo.alarm_above_c),
        }
        if not (neighbours := self.site.neighbours[address]):
            return Role(Logger, {"logger": settings})
        settings["estimator"] = self.deployment.estimator_settings(address, neighbours)
        return Role(SharingLogger, {"logger": settings})

    def lone_logger_days(self) -> float:
        """The life of a node that samples and logs like these, and has no radio."""
        hardware, battery = self.network.hardware, self.network.battery
        board, ma = hardware.board, hardware.currents_ma
        sample_nc = (board.wake_us + board.event_us) * ma["cpu"] + board.sense_us * (
            ma["idle"] + ma["sense"]
        )
        record_nc = board.flash_us * (ma["cpu"] + ma["flash"]) / self.samples_per_record
        drawn_ma = ma["sleep"] + (sample_nc + record_nc) / self.sample_ms / 1000
        drain_ma = drawn_ma * battery.draw_factor(board) + battery.self_discharge_ma
        return self.network.capacity_mc / drain_ma / 86_400
