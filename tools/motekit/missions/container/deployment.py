"""A scenario made concrete: its hardware, its site, and what each node is provisioned with."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from firmware_py.apps.container.budget import FORBIDDEN, Budget
from firmware_py.apps.container.estimator import operations_per_update
from firmware_py.apps.container.gateway import Gateway
from firmware_py.apps.container.sensor import Sensor
from motekit.core.link import Link
from motekit.core.profiles import Hardware
from motekit.core.provisioning.algorithms import choose
from motekit.core.provisioning.fitting import to_mission
from motekit.core.provisioning.memory import table_bytes
from motekit.core.provisioning.provision import Fleet, upstreams
from motekit.core.site.battery import DAY_S
from motekit.core.site.network import Site
from motekit.missions.container.model import CurrentModel, steady_variance_c2
from motekit.missions.container.scenario import Scenario
from motekit.problems.model import Constraint, Problem, Variable
from simnet.cargo import Vector, correlations

if TYPE_CHECKING:
    from firmware_py.shapes import SensorSettings

_REVIEWS = 90  # of each battery, in a voyage
_SHORTEST_REVIEW_MS = 600_000
_PROOF_LIMIT_S = 120  # an exact search could outlast the voyage
_MOST_BACKUPS = 7  # gateways that a sensor knows besides its own
_COST_UNIT = 10_000  # a node's error variance with no sharing at all


class Deployment:
    def __init__(self, scenario: Scenario, seed: int, through_hub: bool = False) -> None:
        """`through_hub`: whatever the scenario's radio, any node can reach any other."""
        self.scenario, self.seed = scenario, seed
        cargo = scenario.cargo
        self.hardware = scenario.load_hardware()
        self.battery = scenario.load_battery()
        negotiation = scenario.negotiation
        chosen = choose(negotiation.algorithm, negotiation.params, _PROOF_LIMIT_S)
        self.algorithm = to_mission(chosen)
        self.site = Site(
            scenario, self.hardware.radio, scenario.sharing.neighbours, seed, through_hub
        )
        self.periods_ms = scenario.sharing.periods_ms()
        self.periods_s = tuple(ms / 1000 if ms % 1000 else ms // 1000 for ms in self.periods_ms)
        self.voyage_ms = round(scenario.voyage.days * 86_400_000)
        self.review_ms = max(_SHORTEST_REVIEW_MS, self.voyage_ms // _REVIEWS)
        if scenario.voyage.review_hours:
            self.review_ms = round(scenario.voyage.review_hours * 3_600_000)
        self.charge_mc = self.hardware.supply(self.battery, cargo.setpoint_c).capacity_mc
        loads_m = [self.site.positions_m[load.start : load.stop] for load in self.site.loads]
        self.covariances = np.array([correlations(load, cargo.correlation_m) for load in loads_m])
        self.covariances *= cargo.variation_c**2
        self.lone_variance_c2 = float(self._variance_c2(self._covariance([0]), [[0]])[0])
        # The mean current that leaves the reserve at the voyage's end.
        self._affordable_ma = self.charge_mc * (1 - scenario.voyage.reserve) * 1000 / self.voyage_ms
        self._currents = self.currents_on(self.hardware)
        self._ceilings = self._find_ceilings()
        self._upstreams = upstreams(self.site.neighbours)
        self._settings = [self._sensor_settings(*each) for each in enumerate(self.site.neighbours)]

    def provisions(self, fixed_rate: int | None, shares: bool = True) -> list[bytes]:
        """One for each address. With `fixed_rate`, the sensors never negotiate."""
        site, all_settings = self.site, self._settings
        if not shares:
            all_settings = [{**self._sensor_settings(a, []), "shares": False} for a in site.sensors]
        entries = max(map(len, site.neighbours)) * len(self.periods_ms) ** 2
        link = Link.of(self.hardware, self.scenario.faults, 2 * entries)
        signed = self.scenario.security.authenticate
        count = len(site.names)
        algorithm, memory = self.algorithm, table_bytes(self.algorithm, self.hardware)
        fleet = Fleet(algorithm, self.seed, count, site.sensors, site.router, link, memory, signed)
        sensors = [
            fleet.provision(
                address,
                site.neighbours[address] if shares else [],
                Sensor,
                {"container": {**settings, "fixed_rate": fixed_rate}},
                also_reaches=[site.gateway_of[address]],
                backups=settings["backups"],
            )
            for address, settings in enumerate(all_settings)
        ]
        return sensors + [fleet.provision(address, [], Gateway, {}) for address in site.gateways]

    def unbuildable(self) -> list[str]:
        return self.site.unbuildable(self.hardware, self.algorithm)

    def problem(self, name: str) -> Problem:
        """The problem that the sensors face at the start, with periods in seconds as values."""
        names, periods_s = self.site.names, self.periods_s
        variables = [Variable(f"period_{names[a]}", periods_s, names[a]) for a in self.site.sensors]
        constraints = []
        for address, others in enumerate(self.site.neighbours):
            budget = Budget(self._settings[address], int(self.charge_mc), 0)
            spare_na = budget.spare_na(int(self.charge_mc), 0)
            for scope, table in budget.tables(address, others, spare_na):
                costs = [math.inf if cost == FORBIDDEN else cost for cost in table]
                label = "_".join(["c", *(names[a] for a in scope)])
                constraints.append(Constraint(label, scope, costs, names[address], address))
        return Problem(name, variables, constraints)

    def baselines(self, ran_out: bool) -> dict[str, tuple[int, bool]]:
        """The plans to set beside the negotiated one: each one's rate, and whether nodes share."""
        slowest = len(self.periods_ms) - 1
        if not self.scenario.simulation.baselines:  # advice for an empty battery rests on this one
            return {"slowest": (slowest, True)} if ran_out else {}
        rates = {"fastest": 0, "slowest": slowest, "fixed": self.best_single_rate()}
        return {name: (rate, True) for name, rate in rates.items()} | {"unshared": (0, False)}

    def best_single_rate(self) -> int:
        """The cheapest for all to take, of those at which every battery keeps its reserve.

        Where there is none, the slowest.
        """
        slowest = len(self.periods_ms) - 1
        lasting = [
            rate
            for rate in range(slowest)
            if max(self.drain_ma(self._currents, a, rate, rate) for a in self.site.sensors)
            <= self._affordable_ma
        ]
        return min([*lasting, slowest], key=self.single_rate_cost)

    def single_rate_cost(self, rate: int) -> float:
        """As `problem` has it, less the caution of nodes that cannot know each other's rates."""
        cost = 0.0
        for settings in self._settings:
            errors = [by_rate[rate] for by_rate in settings["errors"].values()]
            current_na = settings["send_na"][rate] + len(errors) * settings["hear_na"][rate]
            cost += sum(errors) + settings["battery_weight"] * current_na / _na(self._affordable_ma)
        return cost

    def lone_logger_days(self) -> float | None:
        """The life of the same board and battery, with no radio, asleep between samples."""
        board, ma = self.hardware.board, self.hardware.currents_ma
        awake_us = board.wake_us + board.cpu_us(0, 0)
        sample_nc = board.sense_us * ma["sense"] + awake_us * (ma["cpu"] - ma["sleep"])
        own_ma = ma["sleep"] + sample_nc / self.periods_ms[0] / 1000
        drain_ma = own_ma * self.battery.draw_factor(board) + self.battery.self_discharge_ma
        return self.charge_mc / drain_ma / DAY_S if drain_ma else None

    def currents_on(self, hardware: Hardware) -> CurrentModel:
        return CurrentModel(hardware, self.battery, self.scenario.security.authenticate)

    def drain_ma(self, currents: CurrentModel, address: int, rate: int, others_rate: int) -> float:
        """A sensor's expected current when all that it hears share at one rate."""
        operations = self._operations(address)
        theirs_ms = self.periods_ms[others_rate]
        listening_ma = sum(
            currents.hear_ma(theirs_ms, operations if other in self.site.neighbours[address] else 0)
            for other in self.site.heard[address]
        )
        own_ma = currents.send_ma(self.periods_ms[rate])
        return currents.idle_ma(self.periods_ms[0], operations) + own_ma + listening_ma

    def _operations(self, address: int) -> int:
        return operations_per_update(1 + len(self.site.neighbours[address]))

    def _strangers(self, address: int) -> list[int]:
        """Sensors that this one overhears, and has no say over."""
        return [a for a in self.site.heard[address] if a not in self.site.neighbours[address]]

    def _find_ceilings(self) -> list[int]:
        """Each sensor's fastest rate: one that those who overhear it can set aside charge for."""
        slowest = len(self.periods_ms) - 1
        ceilings = [0] * len(self.site.sensors)
        for address in self.site.sensors:
            bearable = (
                rate
                for rate in range(slowest)
                if self.drain_ma(self._currents, address, rate + 1, rate) <= self._affordable_ma
            )
            limit = next(bearable, slowest)
            for stranger in self._strangers(address):
                ceilings[stranger] = max(ceilings[stranger], limit)
        return ceilings

    def _covariance(self, addresses: list[int]) -> Vector:
        """Between these sensors' spots. It is zero from one container to another."""
        loads, spots = np.divmod(addresses, self.covariances.shape[1])
        within = self.covariances[loads[:, None], spots[:, None], spots]
        return np.where(loads[:, None] == loads, within, 0.0)

    def _variance_c2(self, covariance: Vector, rates: Any) -> Vector:
        cargo = self.scenario.cargo
        periods_s = np.array(self.periods_ms)[np.asarray(rates)] / 1000
        return steady_variance_c2(
            covariance, periods_s, cargo.memory_minutes * 60, cargo.sensor_noise_c
        )

    def _errors(self, covariance: Vector, neighbours: list[int]) -> dict[int, list[int]]:
        """What each neighbour's rates add to the error, while the others are at a middling one."""
        count = len(self.periods_ms)
        errors = {}
        for spot, neighbour in enumerate(neighbours, start=1):
            rates = np.full((count, len(covariance)), count // 2)
            rates[:, 0], rates[:, spot] = 0, range(count)
            variances = self._variance_c2(covariance, rates) / self.lone_variance_c2
            errors[neighbour] = [round(_COST_UNIT * (v - variances[0])) for v in variances.tolist()]
        return errors

    def _backups(self, address: int) -> list[int]:
        others = [a for a in self.site.gateways if a != self.site.gateway_of[address]]
        return list(self.site.router.ranked(address, others))[:_MOST_BACKUPS]

    def estimator_settings(
        self, address: int, neighbours: list[int]
    ) -> tuple[list[list[float]], float, int, float]:
        cargo, covariance = self.scenario.cargo, self._covariance([address, *neighbours])
        memory_ms = round(cargo.memory_minutes * 60_000)
        return covariance.tolist(), cargo.setpoint_c, memory_ms, cargo.sensor_noise_c

    def _sensor_settings(self, address: int, neighbours: list[int]) -> "SensorSettings":
        cargo, currents, periods_ms = self.scenario.cargo, self._currents, self.periods_ms
        operations = operations_per_update(1 + len(neighbours))
        covariance = self._covariance([address, *neighbours])
        overheard_ma = sum(
            currents.hear_ma(periods_ms[self._ceilings[a]]) for a in self._strangers(address)
        )
        return {
            "periods_ms": periods_ms,
            "voyage_ms": self.voyage_ms,
            "review_ms": self.review_ms,
            "gateway": self.site.gateway_of[address],
            "backups": self._backups(address),
            "upstream": self._upstreams[address],
            "alarm_above_c": cargo.alarm_above_c,
            "estimator": self.estimator_settings(address, neighbours),
            "errors": self._errors(covariance, neighbours),
            "battery_weight": round(_COST_UNIT * self.scenario.sharing.battery_weight),
            "reserve_permille": round(1000 * self.scenario.voyage.reserve),
            "ceiling": self._ceilings[address],
            "fixed_rate": None,
            "fixed_na": _na(currents.idle_ma(periods_ms[0], operations) + overheard_ma),
            "send_na": [_na(currents.send_ma(ms)) for ms in periods_ms],
            "hear_na": [_na(currents.hear_ma(ms, operations)) for ms in periods_ms],
        }


def _na(current_ma: float) -> int:
    return math.ceil(current_ma * 1e6)
