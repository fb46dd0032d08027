"""A fleet that runs a user's application."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motekit.core.channels import Channel
from motekit.core.live import Boards, LiveRun, Sighting, Workload
from motekit.core.result import Result
from motekit.core.site.places import check_one_gateway
from motekit.core.tree import collected
from motekit.core.tree.collected import Arrival
from motekit.core.tree.live import LiveTree
from motekit.missions.app.deployment import Deployment
from motekit.missions.app.outcome import (
    Row,
    channels_of,
    conclude,
    figures_of,
    log_of,
    readings_of,
    tidy,
)
from motekit.missions.app.scenario import AppScenario
from motekit.missions.app.wording import channel_title

if TYPE_CHECKING:
    from firmware_py.shapes import Provision

_RUNNER_BYTES = 5000  # of heap: its timers, its uploads, its drivers and the user's own objects
_AGREED = "agreed"
_AWAKE = "In the loop, radios always listen and [sleep] is left out. For battery life, use run."


class LiveApp(LiveRun):
    """On links that always listen. In the loop, those stand in for a sleeping network too."""

    poll_s = 1.0
    tables = ("readings.csv", "log.csv")

    def __init__(self, scenario: AppScenario, seed: int, boards: Boards) -> None:
        self._would_sleep, scenario.sleep = scenario.sleep is not None, None
        check_one_gateway(scenario, seed)
        through_hub = not (boards.in_loop or boards.links & {"espnow", "bridge"})
        deployment = self._deployment = Deployment(scenario, seed, through_hub)
        site = deployment.site
        (self.station,) = site.gateways
        self.world, self.algorithm = deployment.world, deployment.algorithm
        self.names, self.neighbours = site.names[:-1], site.neighbours
        self.hardware, self.radios = (
            deployment.hardware,
            [deployment.hardware.radio] * len(site.names),
        )
        self.unbuildable = site.unbuildable(self.hardware, self.algorithm)
        self.duration_s = deployment.duration_us / 1e6
        self.channels, self.columns = _wired(scenario), _columns(scenario)
        self.identity = _identity(deployment)
        self._in_loop = boards.in_loop

    def board_settings(self, address: int) -> dict[str, int]:
        idle_ma = self.hardware.resting_ma * self._deployment.battery.draw_factor(
            self.hardware.board
        )
        return super().board_settings(address) | {"drain_ua": round(1000 * idle_ma)}

    def blame(self, error: BaseException) -> str:
        return self._deployment.blame(error)

    def workload(self, provision: "Provision") -> Workload:
        return _workload(self._deployment, provision)

    def run_for(self, duration_us: int, latest: dict[int, Sequence[Any]]) -> None:
        self.world.run_for(duration_us)
        actions = self._deployment.actions
        while actions and actions[0][0] <= self.world.mission_us:
            actions.pop(0)[1]()

    def describe(self, address: int, summary: Sequence[Any]) -> dict[str, Any]:
        agreed, *readings = map(tidy, summary)
        facts = dict(zip(self._deployment.channels, readings, strict=True))
        return facts | ({} if agreed is None else {_AGREED: agreed})

    def result(self, status: str, error: str | None, sightings: list[Sighting] | None) -> Result:
        board, _, complaint = (error or "").partition(": ValueError: ")
        if '.py"' not in board and (place := self._deployment.code.place_of(complaint)):
            error = f"{board}: {place}: {complaint}"
        self._outcome = conclude(self._deployment, error)
        result = self._outcome.result
        assert result.mission and self.duration_s
        # The mission is not over, so "lasts" is a forecast.
        lasts = result.mission["lasts"] and (result.lifetime_days or 0) * 86_400 >= self.duration_s
        sensors = "simulated" if self._in_loop else "measured"
        mission = result.mission | {"lasts": lasts, "sensors": sensors}
        return replace(result, mission=mission, notes=result.notes + [_AWAKE] * self._would_sleep)

    def write(self, result: Result, folder: Path) -> None:
        from motekit.missions.app.page import write_report

        write_report(self._outcome._replace(result=result), (), folder)


class LiveSleepingApp(LiveTree):
    kind = "app"
    tables = ("readings.csv", "log.csv")

    def __init__(self, scenario: AppScenario, seed: int, boards: Boards) -> None:
        deployment = self._deployment = Deployment(scenario, seed)
        assert deployment.network
        provisions = [mote.provision for mote in deployment.world.motes]
        super().__init__(scenario, deployment.network, provisions, boards)
        self.duration_s = deployment.duration_us / 1e6
        self.channels, self.columns = _wired(scenario), _columns(scenario)
        negotiation = scenario.negotiation.model_dump(include={"params"})
        self.identity["app"] = [*_identity(deployment), deployment.algorithm.name, negotiation]
        for name, channel in self.channels.items():
            if channel.pin is not None and channel.pin == self.battery_pin:
                raise scenario.error(
                    f"channels.{name}: pin {channel.pin} is for the battery's divider. "
                    "Use another, or set sleep.battery_divider = false."
                )

    def board_settings(self, address: int) -> dict[str, int]:
        return {"sample_ms": 0}

    def blame(self, error: BaseException) -> str:
        return self._deployment.blame(error)

    def workload(self, provision: "Provision") -> Workload:
        tree, own = super().workload(provision), _workload(self._deployment, provision)
        tables_bytes = tree.tables_bytes + own.tables_bytes
        return Workload(tree.agents + own.agents, tree.entries + own.entries, tables_bytes)

    def describe(self, address: int, summary: Sequence[Any]) -> Row:
        if summary[0] == "r":
            return {self._deployment.channels[summary[1]]: tidy(summary[2])}
        return {_AGREED: tidy(summary[1])} if summary[0] == "agreed" else {}

    def readings(self, arrived: list[Arrival]) -> list[Row]:
        return readings_of(self._deployment, (each.record for each in arrived))

    def result(self, status: str, error: str | None, sightings: list[Sighting] | None) -> Result:
        result, arrived = super().result(status, error, sightings), collected.arrivals(self.world)
        assert result.mission
        readings = sorted(self.readings(arrived), key=lambda row: row["time_s"])
        mission = {"channels": channels_of(self._deployment, readings), "sensors": "measured"}
        try:
            figures = figures_of(self._deployment, readings)
        except Exception as raised:  # the user's code can raise anything
            figures, result = {}, replace(result, status="failed", error=self.blame(raised))
        agreed = {self.names[a]: tidy(e[1]) for (_, a, e), _ in arrived if e[0] == "agreed"}
        nodes = [node | {"value": agreed.get(node["name"])} for node in result.nodes]
        return replace(
            result,
            assignment={self.names[a]: agreed.get(self.names[a]) for a in self.histories}
            if agreed
            else {},
            cost=None,
            nodes=nodes,
            mission=(result.mission or {}) | mission | {"figures": figures},
        )

    def more_tables(self) -> dict[str, list[Row]]:
        records = [each.record for each in collected.arrivals(self.world)] + self.world.log
        return {"log.csv": sorted(log_of(self.network.names, records), key=lambda r: r["time_s"])}


def _wired(scenario: AppScenario) -> dict[str, Channel]:
    return {name: channel for name, channel in scenario.channels.items() if channel.is_read}


def _columns(scenario: AppScenario) -> dict[str, str]:
    titles = {name: channel_title(name, vars(c)) for name, c in scenario.channels.items()}
    return titles | {_AGREED: "agreed"}


def _identity(deployment: Deployment) -> list[Any]:
    settings = {name: setting.value for name, setting in deployment.scenario.settings.items()}
    return [deployment.code.sensor.__module__, settings, deployment.channels]


def _workload(deployment: Deployment, provision: "Provision") -> Workload:
    neighbours, values = len(provision["neighbours"]), deployment.value_count
    tables = [_RUNNER_BYTES, 4 * values] + [4 * values**2] * neighbours
    return Workload([(values, neighbours)], values + neighbours * values**2, tables)
