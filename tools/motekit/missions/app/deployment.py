"""An application's scenario made concrete: a world of provisioned nodes that have not booted."""

from typing import TYPE_CHECKING

from firmware_py.apps.own.deep import DeepSensorRunner
from firmware_py.apps.own.gateway import GatewayRunner
from firmware_py.apps.own.sensor import SensorRunner
from motekit.core.link import Link
from motekit.core.provisioning.algorithms import choose
from motekit.core.provisioning.fitting import to_mission
from motekit.core.provisioning.memory import table_bytes
from motekit.core.provisioning.provision import Fleet, class_name, upstreams
from motekit.core.site.events import NodeEvents
from motekit.core.site.network import Site
from motekit.core.tree.network import Role, TreeNetwork
from motekit.missions.app.code import Code
from motekit.missions.app.scenario import AppScenario
from motekit.missions.app.signals import Signals
from simnet.mote import Mote
from simnet.world import World

if TYPE_CHECKING:
    from firmware_py.shapes import AppSettings

_PROOF_LIMIT_S = 120  # an exact search could outlast the mission
_USUAL_VALUES = 8  # for an application that sets its values only once it runs
_TREE_ALGORITHMS = ("hush", "cocoa")  # the first unless the application has the other


class Deployment:
    def __init__(self, scenario: AppScenario, seed: int, through_hub: bool = False) -> None:
        self.scenario, self.seed = scenario, seed
        code = self.code = Code(scenario)
        hardware = self.hardware = scenario.load_hardware()
        self.battery = scenario.load_battery()
        chosen = choose(scenario.negotiation.algorithm, scenario.negotiation.params, _PROOF_LIMIT_S)
        self.algorithm = to_mission(chosen, code.sensor.hard_constraints)
        self.value_count = len(code.sensor.values) or _USUAL_VALUES
        site = self.site = Site(
            scenario, hardware.radio, scenario.network.neighbours, seed, through_hub
        )
        self.channels = sorted(scenario.channels)
        self.duration_us = round(scenario.days * 86_400e6)
        self.upload_ms = round(scenario.network.upload_minutes * 60_000)
        self.signals = Signals(scenario, code, site.names[: len(site.sensors)], seed)
        self._upstreams = upstreams(site.neighbours)
        self.network: TreeNetwork | None = None  # unless its radios always listen
        if scenario.sleep:
            suits = self.algorithm.name in _TREE_ALGORITHMS and not self.algorithm.start
            planner = self.algorithm if suits else to_mission(choose(_TREE_ALGORITHMS[0]))
            self.network = TreeNetwork(scenario, site, planner, scenario.temperature_c, seed)
        self.names = self.network.names if self.network else site.names
        world = self.world = self._sleepers(self.network) if self.network else self._listeners()
        world.sense = self.signals
        self.actions = NodeEvents(scenario.events, site, self.duration_us / 1e6).actions(world)

    @property
    def sensors(self) -> list[Mote]:
        return self.world.motes[: len(self.site.sensors)]

    def unbuildable(self) -> list[str]:
        if self.network:
            return self.network.unbuildable()
        return self.site.unbuildable(self.hardware, self.algorithm)

    def blame(self, error: BaseException) -> str:
        if isinstance(error, ValueError) and (place := self.code.place_of(str(error))):
            return f"{place}: {error}"
        return self.algorithm.blame(error, *self.code.files)

    def _sleepers(self, network: TreeNetwork) -> World:
        sensor = DeepSensorRunner if network.sleep.deep else SensorRunner

        def role(address: int) -> Role:
            runner = GatewayRunner if address == network.station else sensor
            return Role(runner, {"app": self._settings(address)})

        return network.world(network.provisions(role, role(network.station), self.algorithm))

    def _listeners(self) -> World:
        scenario, hardware = self.scenario, self.hardware
        world = World(hardware.radio, self._links(), scenario.faults, self.seed)
        for address, provision in enumerate(self._provisions()):
            battery = self.battery if address in self.site.sensors else None
            supply = hardware.supply(battery, scenario.temperature_c)
            world.motes.append(Mote(world, address, provision, hardware.board, supply))
        return world

    def _links(self) -> list[dict[int, float]]:
        """Through a hub, a gateway's broadcast goes to each of its nodes."""
        site = self.site
        if not site.through_hub:
            return site.links
        hearers = [dict.fromkeys(self._nodes_of(gateway), 0.0) for gateway in site.gateways]
        return site.links[: len(site.sensors)] + hearers

    def _nodes_of(self, gateway: int) -> list[int]:
        return [a for a in self.site.sensors if self._gateway_of(a) == gateway]

    def _gateway_of(self, sensor: int) -> int:
        return self.network.station if self.network else self.site.gateway_of[sensor]

    def _provisions(self) -> list[bytes]:
        scenario, site = self.scenario, self.site
        entries = max(map(len, site.neighbours)) * self.value_count**2
        fleet = Fleet(
            self.algorithm,
            self.seed,
            len(site.names),
            site.sensors,
            site.router,
            Link.of(self.hardware, scenario.faults, 2 * entries),
            table_bytes(self.algorithm, self.hardware),
            scenario.security.authenticate,
        )
        sensors = [
            fleet.provision(
                a,
                site.neighbours[a],
                SensorRunner,
                {"app": self._settings(a)},
                [site.gateway_of[a]],
            )
            for a in site.sensors
        ]
        return sensors + [
            fleet.provision(a, [], GatewayRunner, {"app": self._settings(a)}, self._nodes_of(a))
            for a in site.gateways
        ]

    def _settings(self, address: int) -> "AppSettings":
        scenario, site, is_sensor = self.scenario, self.site, address in self.site.sensors
        return {
            "code": class_name(self.code.sensor if is_sensor else self.code.gateway),
            "name": self.names[address],
            "settings": {name: setting.value for name, setting in scenario.settings.items()},
            "channels": self.channels,
            "readable": [name for name in self.channels if scenario.channels[name].is_read],
            "gateway": self._gateway_of(address) if is_sensor else address,
            "upstream": self._upstreams[address] if is_sensor else None,
            "upload_ms": self.upload_ms,
            "battery_mc": round(
                self.battery.usable_mc(scenario.temperature_c, self.hardware.board)
            ),
            "hard_only": self.algorithm.kind.hard_only,
            "nodes": {} if is_sensor else {a: site.names[a] for a in self._nodes_of(address)},
        }
