"""A site on the sleeping network: a provision for each node, and a world to run them in."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from firmware_py.node import Program
from firmware_py.platform import AWAKE_AFTER_RESET_MS
from firmware_py.tree.bridge import Bridge
from firmware_py.tree.deep import DeepMember
from firmware_py.tree.member import Member
from firmware_py.tree.plan import Plan
from firmware_py.tree.station import Station
from firmware_py.tree.talks import Talks
from motekit.core import building
from motekit.core.link import Link
from motekit.core.profiles import Hardware
from motekit.core.provisioning.algorithms import Choice
from motekit.core.provisioning.memory import table_bytes
from motekit.core.provisioning.provision import Fleet, algorithm_fields, class_name
from motekit.core.site.network import Site
from motekit.core.site.scenario import SiteScenario
from motekit.core.tree import model
from motekit.core.tree.model import Charges, Place
from motekit.files.errors import some
from simnet.deep_sleeper import DeepSleepingMote
from simnet.mote import Mote
from simnet.sleeper import SleepingMote
from simnet.station import StationMote
from simnet.world import World

if TYPE_CHECKING:
    from firmware_py.shapes import Sections, TreeSettings

STATION = "station"
_MEETINGS_COST = 100  # the negotiation's unit: the charge of relaying, before any load
_DELAY_COST = 4  # of the longest report period; a shorter one costs its share
_LEAST_BAND_TURNS = 8


class Role(NamedTuple):
    """What runs on a node, above the network."""

    program: type[Program]
    sections: "Sections"


class TreeNetwork:
    """Sensors have the addresses from 0, then come the bridges, and the station is the last."""

    def __init__(
        self, scenario: SiteScenario, site: Site, algorithm: Choice, battery_c: float, seed: int
    ) -> None:
        """`algorithm` negotiates the tree. `battery_c` is the temperature of the batteries."""
        assert scenario.sleep
        self._scenario, self.site, self.algorithm, self.seed = scenario, site, algorithm, seed
        sleep, hardware = self.sleep, self.hardware = scenario.sleep, scenario.load_hardware()
        if (hardware.radio.hub or sleep.deep) and "relays" not in sleep.model_fields_set:
            sleep.relays = False
        self.battery, self._battery_c = scenario.load_battery(), battery_c
        self.station = len(site.names)
        self.names = [*site.names, STATION + "_" * (STATION in site.names)]
        given = {"tolerance": sleep.clock_tolerance, "wander_per_hour": sleep.clock_wander}
        self.clocks = replace(
            hardware.board.clocks, **{k: v for k, v in given.items() if v is not None}
        )
        self.turn_ms = sleep.turn_ms or model.turn_ms(hardware)
        self.charges = Charges(hardware, sleep, self.clocks, self.turn_ms)
        self.capacity_mc = self.battery.usable_mc(battery_c, hardware.board)
        self._check(hardware)

    def _check(self, hardware: Hardware) -> None:
        radio, sleep, error = hardware.radio, self.sleep, self._scenario.error
        if radio.low_power or radio.lora or radio.family == "serial":
            raise error(
                f"[sleep] switches the radio itself, which {hardware.radio_name} does not suit. "
                "Set hardware.radio to espnow, wifi-mqtt or ieee802154."
            )
        if radio.hub and sleep.relays:
            raise error(f"nodes on {hardware.radio_name} do not relay. Set sleep.relays = false.")
        if sleep.deep:
            self._check_deep(hardware)
        least_s = 2 * (sleep.max_hops + 1) * _LEAST_BAND_TURNS * self.turn_ms / 1000
        if sleep.relays and sleep.period_s < least_s:
            raise error(
                f"sleep.period_s is too short for {sleep.max_hops} hops of meetings. "
                f"Give {math.ceil(least_s)} or more, or lower sleep.max_hops."
            )
        if self.negotiates and self.algorithm.talks_to_all:
            raise error(
                f"{self.algorithm.name} talks to every node, and a tree is negotiated between "
                "neighbours. Use hush or cocoa, or set sleep.replan_days = 0."
            )

    def _check_deep(self, hardware: Hardware) -> None:
        board, error = hardware.board, self._scenario.error
        if board.deep_sleep_ma is None or board.deep_sleep_ma >= board.sleep_ma:
            raise error(
                f"{hardware.board_name} has no deep sleep that saves anything. "
                "Set sleep.deep = false, or use an ESP32."
            )
        if self.sleep.relays:
            raise error("a relay cannot sleep deeply. Set sleep.relays or sleep.deep to false.")
        if any(self.site.neighbours):
            raise error(
                "nodes that sleep deeply cannot talk to neighbours. "
                "Set the scenario's neighbours to 0, or sleep.deep = false."
            )

    @property
    def deep_s(self) -> float:
        """The least wait that is spent in deep sleep: by default, one that repays its boot."""
        board = self.hardware.board
        boot_mc = (board.boot_us - board.wake_us) / 1e6 * (board.cpu_ma - board.sleep_ma)
        return self.sleep.deep_s or max(1, boot_mc / (board.sleep_ma - (board.deep_sleep_ma or 0)))

    def deep_cautions(self, world: World) -> list[str]:
        """After a simulation."""
        motes = [mote for mote in world.motes if isinstance(mote, DeepSleepingMote)]
        light = [
            self.names[m.address]
            for m in motes
            if 2 * m.meter.deep_us < m.supply.powered_us(world.mission_us)
        ]
        if not light:
            return []
        return [
            f"Most of the time, {some(light)} did not sleep deeply. That takes a wait of "
            f"{self.deep_s:.0f} s or more, and an application that holds only a little plain data."
        ]

    @property
    def negotiates(self) -> bool:
        return bool(self.sleep.relays and self.sleep.replan_days)

    def fixed_tree(self) -> dict[int, Place]:
        site, limits_dbm = (
            self.site,
            (model.good_dbm(self.hardware), self.hardware.radio.sensitivity_dbm),
        )
        if not self.sleep.relays:
            return {}
        return model.fixed_tree(site.links, site.sensors, site.gateways, self.charges, *limits_dbm)

    def unbuildable(self) -> list[str]:
        return building.hardware_obstacles(self.hardware)

    def cautions(self, unheard: Sequence[int]) -> list[str]:
        """`unheard` are the sensors from which nothing has arrived."""
        if not unheard:
            return []
        mend = "Add nodes between, or a gateway" if self.sleep.relays else "Add a gateway"
        return [
            f"Nothing has reached a gateway from {some([self.names[a] for a in unheard])}. {mend}."
        ]

    def provisions(
        self,
        sensor: Callable[[int], Role],
        station: Role,
        talks_with: Choice | None = None,
        fixed: dict[int, Place] | None = None,
    ) -> list[bytes]:
        """`talks_with` is the application's own algorithm. With `fixed`, nobody negotiates."""
        site, scenario, turn_ms = self.site, self._scenario, self.turn_ms
        link = Link.of(self.hardware, scenario.faults, 0)
        # Between neighbours, a frame's time is mostly the processor's.
        link = replace(
            link, slot_ms=max(link.slot_ms, turn_ms // 2), hop_ms=max(link.hop_ms, turn_ms)
        )
        link = replace(link, reply_ms=link.reply_ms + 3 * turn_ms)
        algorithm, signed = talks_with or self.algorithm, scenario.security.authenticate
        memory = table_bytes(algorithm, self.hardware)
        fleet = Fleet(
            algorithm, self.seed, self.station, site.sensors, site.router, link, memory, signed
        )
        shared = self._settings(self.negotiates and fixed is None)
        if self.sleep.deep:
            shared["deep"] = self._deep()

        def provision(address: int, delivery: type, role: Role, **own: Any) -> bytes:
            sections: Any = {
                "delivery": class_name(delivery),
                "tree": shared | own,
                **role.sections,
            }
            neighbours = site.neighbours[address] if address in site.sensors else []
            # The station is on no radio, so it has no routes of its own to work out.
            on_air = min(address, self.station - 1)
            return fleet.provision(
                on_air, neighbours, role.program, sections | {"address": address}
            )

        return [
            *(
                provision(
                    address,
                    DeepMember if self.sleep.deep else Member,
                    sensor(address),
                    fixed=fixed and fixed.get(address) and tuple(fixed[address]),
                    talks=class_name(Talks) if site.neighbours[address] else None,
                )
                for address in site.sensors
            ),
            *(
                provision(address, Bridge, Role(Program, {}), plan=None, relays=True)
                for address in site.gateways
            ),
            provision(self.station, Station, station, plan=None),
        ]

    def _settings(self, negotiates: bool) -> "TreeSettings":
        sleep, charges, fields = self.sleep, self.charges, algorithm_fields(self.algorithm)
        unit_mc, periods = charges.relaying_mc() / _MEETINGS_COST, sleep.report_periods
        exchanges = [round(charges.exchange_mc / count / unit_mc) for count in periods]
        delays = [round(_DELAY_COST * count / periods[-1]) for count in periods]
        replan_ms = round(sleep.replan_days * 86_400_000)
        # Half of what relaying takes from one plan to the next: it then costs four times as much.
        step_mc = charges.relaying_mc() * replan_ms / sleep.period_ms / 2
        return {
            "period_ms": sleep.period_ms,
            "max_hops": sleep.max_hops,
            "turn_ms": self.turn_ms,
            "start_ms": math.ceil(self.hardware.transceiver.start_us / 1000),
            "good_dbm": model.good_dbm(self.hardware),
            "tolerance_ppm": round(1e6 * (self.clocks.tolerance + 50 * self.clocks.per_degree)),
            "report_periods": periods,
            "relays": sleep.relays,
            "station": self.station,
            "bridges": list(self.site.gateways),
            "talk_ms": round(1000 * sleep.talk_s),
            "talk_periods": sleep.periods(sleep.talk_minutes) if sleep.talk_minutes else 0,
            "replan_ms": replan_ms if negotiates else 0,
            "began_s": 1,
            "fixed": None,
            "plan": class_name(Plan) if negotiates else None,
            "talks": None,
            "algorithm": fields["algorithm"],
            "params": fields["params"],
            "costs": (
                _MEETINGS_COST,
                round(charges.batches(2) * 2 * charges.exchange_mc / unit_mc),
                list(zip(exchanges, exchanges, delays, strict=True)),
            ),
            "price_step_mc": max(1000, round(step_mc)),
            "gauge": self._gauge(),
        }

    def _deep(self) -> tuple[int, int, int]:
        ma, board = self.hardware.currents_ma, self.hardware.board
        factor = self.battery.draw_factor(board)
        saving_ua = 1000 * factor * (board.sleep_ma - (board.deep_sleep_ma or 0))
        boot_uc = factor * board.boot_us / 1000 * (ma["cpu"] - ma["idle"])
        return round(1000 * self.deep_s), round(saving_ua), round(boot_uc)

    def _gauge(self) -> tuple[int, int, int, int, int, Sequence[tuple[int, int]]]:
        ma, board, battery = self.hardware.currents_ma, self.hardware.board, self.battery
        factor = 1000 * battery.draw_factor(board)
        leak_ua = round(1000 * battery.self_discharge_ma)
        asleep_ua, awake_ua = (round(factor * ma[state]) + leak_ua for state in ("sleep", "idle"))
        curve = sorted(
            (mv, round(1000 * share)) for mv, share in battery.curve_mv(self._battery_c, board)
        )
        radio_ua, frame_uc = round(factor * ma["listen"]), round(factor * self.charges.frame_mc)
        return round(self.capacity_mc), asleep_ua, awake_ua, radio_ua, frame_uc, curve

    def world(
        self, provisions: list[bytes], temperature_c: Callable[[int, float], float] | None = None
    ) -> World:
        """`temperature_c` is a sensor's at a mission time, which its clock follows."""
        hardware, site, battery_c = self.hardware, self.site, self._battery_c
        world = World(hardware.radio, [*self._links(), {}], self._scenario.faults, self.seed)

        def sleeper(address: int) -> Mote:
            is_sensor = address in site.sensors
            follows = temperature_c if is_sensor else None
            oscillator = self.clocks.oscillator(
                world, address, lambda time_s: follows(address, time_s) if follows else battery_c
            )
            supply = hardware.supply(self.battery if is_sensor else None, battery_c)
            has_divider = is_sensor and self.sleep.battery_divider
            kind = DeepSleepingMote if is_sensor and self.sleep.deep else SleepingMote
            return kind(
                world,
                address,
                provisions[address],
                hardware.board,
                supply,
                oscillator,
                has_divider,
                1000 * AWAKE_AFTER_RESET_MS,
            )

        world.motes += [sleeper(address) for address in range(self.station)]
        world.motes.append(StationMote(world, self.station, provisions[self.station]))
        return world

    def _links(self) -> list[dict[int, float]]:
        site = self.site
        if not site.through_hub:
            return site.links
        bridges = dict.fromkeys(site.gateways, 0.0)
        to_sensors = [dict.fromkeys(site.sensors, 0.0) for _ in site.gateways]
        return [site.links[address] | bridges for address in site.sensors] + to_sensors
