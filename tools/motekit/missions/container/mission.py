"""The container mission: a voyage under the negotiated plan, beside fixed ones."""

from functools import partial
from typing import Any

from motekit.core.live import Boards, LiveRun
from motekit.core.mission import Measures, Output, Request, Settings
from motekit.core.result import Result
from motekit.core.scenario_mission import ScenarioMission
from motekit.core.trace import traced
from motekit.files.errors import warn
from motekit.missions.container import advice, wording
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.live import LiveVoyage
from motekit.missions.container.outcome import voyage_result
from motekit.missions.container.reefer import outcome as reefer_outcome
from motekit.missions.container.reefer import running as reefer
from motekit.missions.container.reefer import wording as reefer_wording
from motekit.missions.container.reefer.fleet import Fleet
from motekit.missions.container.reefer.live import LiveReefer
from motekit.missions.container.scenario import Scenario
from motekit.missions.container.script import Script
from motekit.missions.container.voyage import Voyage


class ContainerMission(ScenarioMission[Scenario]):
    kind = "container"
    scenario_type = Scenario
    in_a_study = {"simulation.baselines": False}
    measures = Measures(
        own=("lifetime_days", "lasts", "error_c", "negotiation_s"),
        # Its runs are equally long, so the time that counts is that of agreeing.
        trade_offs=("frames", "energy_j", "negotiation_s", "lifetime_days"),
        others=("violations", "error_c"),
        headings={"error_c": "Expected error (°C)"},
        about="The cost is that of the first plan. "
        "Frames and energy are those of the whole voyage.",
    )

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        if self.scenario.sleep:
            self.measures = reefer_outcome.MEASURES

    @staticmethod
    def summarise(result: Result) -> str:
        if "sleep" in result.settings:
            return reefer_wording.summarise(result)
        return wording.summarise(result)

    def rehearse(self, seed: int) -> object:
        if self.scenario.sleep:
            return Fleet(self.scenario, seed)
        return Script(Deployment(self.scenario, seed))

    def simulate(self, seed: int, output: Output) -> Result:
        if self.scenario.sleep:
            return reefer.simulate(self.scenario, seed, output)
        deployment = Deployment(self.scenario, seed)
        script = Script(deployment)
        if self.scenario.simulation.baselines and (warning := advice.jam_warning(deployment)):
            warn(warning)
        negotiated = Voyage(deployment, script, None)
        with traced(output.trace, negotiated.world, deployment.site.names):
            error = negotiated.sail(partial(output.progress, "negotiated plan"))
        voyages = {"negotiated": negotiated}
        sailed: dict[tuple[int, bool], Voyage] = {}  # so that equal plans are simulated once
        for name, plan in deployment.baselines(negotiated.ran_out()).items():
            if error:
                break
            if plan not in sailed:
                sailed[plan] = Voyage(deployment, script, *plan)
                error = sailed[plan].sail(partial(output.progress, f"{name} plan"))
            voyages[name] = sailed[plan]
        result = voyage_result(voyages, error)
        if output.folder is not None:
            from motekit.missions.container.page import write_report

            logbooks = {plan: voyage.logbook.entries for plan, voyage in voyages.items()}
            write_report(result, logbooks, output.folder)
        return result

    def go_live(self, seed: int, boards: Boards) -> LiveRun:
        live = LiveReefer if self.scenario.sleep else LiveVoyage
        return live(self.live_scenario(boards), seed, boards)

    def cut_down(self, count: int) -> tuple[int, Settings] | None:
        return self.scenario.cut_down(count)

    @staticmethod
    def figures(result: Result) -> dict[str, Any]:
        if "sleep" in result.settings:
            return reefer_outcome.figures(result)
        assert result.mission
        rounds = result.mission["negotiations"]
        return {
            "lifetime_days": result.lifetime_days,
            "lasts": result.mission["lasts"],
            "error_c": result.mission["plans"]["negotiated"]["error_c"],
            "negotiation_s": rounds[0]["duration_s"] if rounds else None,
        }


MISSION = ContainerMission
