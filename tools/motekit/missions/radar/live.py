"""A fleet of radar controllers."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmware_py.apps.radar.coverage import SECTORS, views
from firmware_py.apps.radar.forecast import storms_in
from motekit.core.live import LiveRun, Sighting, Workload
from motekit.core.result import Result
from motekit.missions.radar.campaign import Campaign
from motekit.missions.radar.deployment import Deployment
from motekit.missions.radar.outcome import scan_result
from motekit.missions.radar.scenario import RadarScenario
from simnet.world import Record

if TYPE_CHECKING:
    from firmware_py.shapes import Provision

_SAMPLED_PERIODS = 100  # for the forecast of the heap
_TABLE_BYTES = 320  # about what a constraint takes, without its costs
_HIL_PERIODS = 3
_LONGEST_SAMPLE_S = 40  # unless even the first deadline is later


class LiveRadars(LiveRun):
    poll_s = 0.5
    columns = {"scan": "scan", "deadline_misses": "missed"}
    tables = ("periods.csv",)

    def __init__(self, scenario: RadarScenario, seed: int) -> None:
        deployment = Deployment(scenario, seed)
        self._campaign = Campaign(deployment)
        self.world, self.algorithm = self._campaign.world, deployment.algorithm
        self.names, self.neighbours = deployment.site.names, deployment.site.neighbours
        self.hardware, self.unbuildable = deployment.hardware, deployment.unbuildable()
        self.radios = [deployment.hardware.radio] * len(self.names)
        scanning = self._scanning = scenario.scanning
        self.duration_s = scanning.periods * scanning.period_ms / 1000
        ends_s = [n * scanning.period_s + scanning.deadline_s + 1 for n in range(_HIL_PERIODS)]
        self.sample_s = max(ends_s[:1] + [s for s in ends_s if s <= _LONGEST_SAMPLE_S])
        site = deployment.site
        self.identity = [scanning.model_dump(), site.places, site.range_m, deployment.tracks]

    def workload(self, provision: "Provision") -> Workload:
        """In the period with the most and largest tables."""
        settings = provision["radar"]
        places = [place[1:] for place in settings["places"]]
        skies = []
        for period in range(0, settings["periods"], 1 + settings["periods"] // _SAMPLED_PERIODS):
            storms = storms_in(settings["tracks"], period)
            skies.append([{r for r, _ in views(s, places, settings["range_m"])} for s in storms])
        scopes = max(skies, key=lambda sky: sum(_TABLE_BYTES + 2 * SECTORS ** len(s) for s in sky))
        linked = [set().union(*(s for s in scopes if radar in s)) for radar in settings["radars"]]
        sizes = [SECTORS ** len(scope) for scope in scopes]
        agents = [(SECTORS, len(others)) for others in linked]
        return Workload(agents, sum(sizes), [2 * size for size in sizes])

    def run_for(self, duration_us: int, latest: dict[int, Sequence[Any]]) -> None:
        self._campaign.run_for(duration_us)

    def describe(self, address: int, summary: Sequence[Any]) -> dict[str, Any]:
        return {"scan": summary[0] + 1, "deadline_misses": summary[1]}

    def result(self, status: str, error: str | None, sightings: list[Sighting] | None) -> Result:
        self.world.log[:] = filter(self._counts, self.world.log)
        result = scan_result(self._campaign, error, lambda *_: None)
        return replace(result, notes=[*result.notes, *self._notes(result)])

    def write(self, result: Result, folder: Path) -> None:
        from motekit.missions.radar.page import write_radar_report

        write_radar_report(result, self._campaign.deployment, folder)

    def _counts(self, record: Record) -> bool:
        """A board that a script has killed is only off the air, and goes on logging."""
        faults, name = self._campaign.faults, self.names[record.address]
        died_s, rebooted_s = (
            max((s for node, s in events if node == name and s <= record.time_s), default=-1)
            for events in (faults.crash, faults.reboot)
        )
        return record.event[0] != "scan" or died_s <= rebooted_s

    def _notes(self, result: Result) -> list[str]:
        if result.sim_time_s < self._scanning.deadline_s:
            return ["The run ended before the first deadline. Raise --duration."]
        return []
