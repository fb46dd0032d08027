"""A user's application as a mission."""

from functools import partial
from typing import Any

from motekit.core.live import Boards, LiveRun
from motekit.core.mission import Measures, Output, Request, Settings
from motekit.core.result import Result
from motekit.core.scenario_mission import ScenarioMission
from motekit.core.trace import traced
from motekit.missions.app import wording
from motekit.missions.app.deployment import Deployment
from motekit.missions.app.live import LiveApp, LiveSleepingApp
from motekit.missions.app.outcome import conclude
from motekit.missions.app.scenario import AppScenario
from motekit.missions.app.simulation import Simulation, SleepingSimulation


class AppMission(ScenarioMission[AppScenario]):
    kind = "app"
    scenario_type = AppScenario
    summarise = staticmethod(wording.summarise)

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        own = {f"figures.{name}": name for name in self.scenario.figures}
        self.measures = Measures(
            own=("lifetime_days", "lasts", "readings", "negotiation_s", *own),
            trade_offs=("frames", "energy_j", "negotiation_s", "lifetime_days"),
            others=("violations", "readings", *own),
            headings={"readings": "Readings delivered", **own},
            about="The cost is that of the values at the end, by the application's own costs.",
        )

    def rehearse(self, seed: int) -> Deployment:
        return Deployment(self.scenario, seed)

    def simulate(self, seed: int, output: Output) -> Result:
        deployment = self.rehearse(seed)
        simulation = (SleepingSimulation if deployment.network else Simulation)(deployment)
        with traced(output.trace, deployment.world, deployment.names):
            error = simulation.run(partial(output.progress, "application"))
        outcome = conclude(deployment, error, simulation.skipped_s)
        if output.folder is not None:
            from motekit.missions.app.page import write_report

            write_report(outcome, simulation.batteries, output.folder)
        return outcome.result

    def go_live(self, seed: int, boards: Boards) -> LiveRun:
        kind = LiveSleepingApp if self.scenario.sleep and not boards.in_loop else LiveApp
        return kind(self.live_scenario(boards), seed, boards)

    def cut_down(self, count: int) -> tuple[int, Settings] | None:
        return self.scenario.cut_down(count)

    @staticmethod
    def figures(result: Result) -> dict[str, Any]:
        assert result.mission
        rounds = result.mission["negotiations"]
        return {
            "lifetime_days": result.lifetime_days,
            "lasts": result.mission["lasts"],
            "readings": result.mission["record"]["delivered"],
            "negotiation_s": rounds[0]["duration_s"] if rounds else None,
            **{f"figures.{name}": value for name, value in result.mission["figures"].items()},
        }


MISSION = AppMission
