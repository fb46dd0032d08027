"""The radar mission: controllers agree in each period where their radars look."""

import math
from functools import partial
from typing import Any

from motekit.core.live import Boards, LiveRun
from motekit.core.mission import Measures, Output, Settings
from motekit.core.result import Result
from motekit.core.scenario_mission import ScenarioMission
from motekit.core.trace import traced
from motekit.missions.radar import wording
from motekit.missions.radar.campaign import Campaign
from motekit.missions.radar.deployment import Deployment
from motekit.missions.radar.grid import BLOCK
from motekit.missions.radar.live import LiveRadars
from motekit.missions.radar.outcome import scan_result
from motekit.missions.radar.scenario import RadarScenario

_FIGURES = ("scanned_share", "uncoordinated_share", "deadline_misses", "negotiation_s")


class RadarMission(ScenarioMission[RadarScenario]):
    kind = "radar"
    scenario_type = RadarScenario
    maximise = True
    in_a_study = {"simulation.optimum": False}
    measures = Measures(
        own=_FIGURES,
        trade_offs=("frames", "energy_j", "deadline_misses"),
        others=("scanned_share", "uncoordinated_share", "negotiation_s"),
        headings={"scanned_share": "Share scanned", "uncoordinated_share": "Uncoordinated"},
        about="The utility is the storm weight scanned, summed over all periods. "
        "Each seed has its own weather.",
    )
    summarise = staticmethod(wording.summarise)

    def rehearse(self, seed: int) -> Campaign:
        return Campaign(Deployment(self.scenario, seed))

    def simulate(self, seed: int, output: Output) -> Result:
        campaign = self.rehearse(seed)
        with traced(output.trace, campaign.world, campaign.deployment.site.names):
            error = campaign.simulate(partial(output.progress, "scans"))
        result = scan_result(campaign, error, output.progress)
        if output.folder is not None:
            from motekit.missions.radar.page import write_radar_report

            write_radar_report(result, campaign.deployment, output.folder)
        return result

    def go_live(self, seed: int, boards: Boards) -> LiveRun:
        return LiveRadars(self.live_scenario(boards), seed)

    def cut_down(self, count: int) -> tuple[int, Settings] | None:
        layout = self.scenario.layout
        if layout.file:
            return None
        controllers = math.ceil(layout.columns / BLOCK) * math.ceil(layout.rows / BLOCK)
        return controllers, {
            "layout.columns": BLOCK * count,
            "layout.rows": min(BLOCK, layout.rows),
        }

    @staticmethod
    def figures(result: Result) -> dict[str, Any]:
        assert result.mission
        return {name: result.mission[name] for name in _FIGURES}


MISSION = RadarMission
