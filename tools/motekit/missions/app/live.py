"""A fleet that runs a user's application."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motekit.core.live import Boards, LiveRun, Sighting, Workload
from motekit.core.result import Result
from motekit.core.site.places import check_one_gateway
from motekit.missions.app.deployment import Deployment
from motekit.missions.app.outcome import conclude, tidy
from motekit.missions.app.scenario import AppScenario
from motekit.missions.app.wording import channel_title

if TYPE_CHECKING:
    from firmware_py.shapes import Provision

_RUNNER_BYTES = 5000  # of heap: its timers, its uploads, its drivers and the user's own objects
_AGREED = "agreed"


class LiveApp(LiveRun):
    poll_s = 1.0
    tables = ("readings.csv", "log.csv")

    def __init__(self, scenario: AppScenario, seed: int, boards: Boards) -> None:
        scenario.sleep = None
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
        self.channels = {name: c for name, c in scenario.channels.items() if c.is_read}
        self.columns = {name: channel_title(name, vars(c)) for name, c in scenario.channels.items()}
        self.columns[_AGREED] = "agreed"
        settings = {name: setting.value for name, setting in scenario.settings.items()}
        self.identity = [deployment.code.sensor.__module__, settings, deployment.channels]
        self._in_loop = boards.in_loop

    def board_settings(self, address: int) -> dict[str, int]:
        idle_ma = self.hardware.resting_ma * self._deployment.battery.draw_factor(
            self.hardware.board
        )
        return super().board_settings(address) | {"drain_ua": round(1000 * idle_ma)}

    def blame(self, error: BaseException) -> str:
        return self._deployment.blame(error)

    def workload(self, provision: "Provision") -> Workload:
        neighbours, values = len(provision["neighbours"]), self._deployment.value_count
        tables = [_RUNNER_BYTES, 4 * values] + [4 * values**2] * neighbours
        return Workload([(values, neighbours)], values + neighbours * values**2, tables)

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
        return replace(result, mission=result.mission | {"lasts": lasts, "sensors": sensors})

    def write(self, result: Result, folder: Path) -> None:
        from motekit.missions.app.page import write_report

        write_report(self._outcome._replace(result=result), (), folder)
