"""A fleet that watches a container's cargo."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from motekit.core.channels import Channel
from motekit.core.link import BOARD_LINKS
from motekit.core.live import Boards, LiveRun, Sighting, Workload
from motekit.core.result import Result
from motekit.core.site.places import check_one_gateway
from motekit.missions.container.deployment import Deployment
from motekit.missions.container.logbook import Entry, Estimate
from motekit.missions.container.outcome import voyage_result
from motekit.missions.container.scenario import Scenario
from motekit.missions.container.script import Script
from motekit.missions.container.voyage import Voyage

if TYPE_CHECKING:
    from firmware_py.shapes import Provision

_SENSOR_BYTES = 4200  # of heap, for its planner, its log and its driver
_LOG_ENTRIES = 1800  # in a voyage, so that the default log holds all of it
_SHORTEST_LOG_S = 60
_SETTLED_SAMPLES = 100
_PLOT_POINTS = 500
_OBSERVE_US = 500_000


class Summary(NamedTuple):
    """As `Sensor.summary` gives it."""

    rate: int
    alarmed: bool
    reading_centi_c: int | None
    estimate_centi_c: int
    error_milli_c: int

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.estimate_centi_c / 100, (self.error_milli_c / 1000) ** 2)


class LiveVoyage(LiveRun):
    channels = {"temperature": Channel(unit="°C")}
    columns = {"reading_c": "°C", "estimate_c": "estimate", "period_s": "period"}
    tables = ("cargo.csv", "temperature.csv")

    def __init__(self, scenario: Scenario, seed: int, boards: Boards) -> None:
        simulated = boards.in_loop
        check_one_gateway(scenario, seed)
        scenario.simulation = scenario.simulation.model_copy(update={"fast_forward": False})
        through_hub = not (simulated or boards.links & {"espnow", "bridge"})
        deployment = self._deployment = Deployment(scenario, seed, through_hub)
        voyage = self._voyage = Voyage(deployment, Script(deployment), None)
        site = deployment.site
        (self.station,) = site.gateways
        self.world, self.algorithm = voyage.world, deployment.algorithm
        self.names, self.neighbours = site.names[:-1], site.neighbours
        self.hardware, self.unbuildable = deployment.hardware, deployment.unbuildable()
        self.radios = [deployment.hardware.radio] * len(site.names)
        self.duration_s = deployment.voyage_ms / 1000
        self.poll_s = 0.5 if simulated else max(0.5, deployment.periods_ms[0] / 1000)
        essentials = {"voyage", "cargo", "sharing"}
        self.identity = scenario.model_dump(include=essentials, exclude_defaults=True)
        self._boards, self._simulated = boards, simulated
        self._actions = voyage.script.actions(self.world) if simulated else []
        self._cargo_log: list[Sighting] = []
        self._observed_us = 0
        voyage.logbook.span_s = 0

    def board_settings(self, address: int) -> dict[str, int]:
        deployment = self._deployment
        slowest, currents = (
            len(deployment.periods_ms) - 1,
            deployment.currents_on(deployment.hardware),
        )
        usual_s = max(_SHORTEST_LOG_S, deployment.voyage_ms / 1000 / _LOG_ENTRIES)
        return {
            "sample_ms": deployment.periods_ms[0],
            "log_ms": round(1000 * (self._boards.log_period_s or usual_s)),
            "drain_ua": round(1000 * deployment.drain_ma(currents, address, slowest, slowest)),
        }

    def workload(self, provision: "Provision") -> Workload:
        neighbours, values = len(provision["neighbours"]), len(self._deployment.periods_ms)
        tables = [4 * values] + [4 * values**2] * neighbours
        tables += [_SENSOR_BYTES] + [8 * neighbours] * (neighbours // 2)  # the estimator's
        return Workload([(values, neighbours)], values + neighbours * values**2, tables)

    def run_for(self, duration_us: int, latest: dict[int, Sequence[Any]]) -> None:
        world, voyage = self.world, self._voyage
        world.run_for(duration_us)
        while self._actions and self._actions[0][0] <= world.mission_us:
            self._actions.pop(0)[1]()
        if world.mission_us - self._observed_us >= _OBSERVE_US:
            self._observed_us = world.mission_us
            living = [address for address in latest if world.motes[address].is_on]
            voyage.reported = {address: Summary(*latest[address]).estimate for address in living}
            voyage.logbook.span_s = world.mission_us / 1e6
            voyage.logbook.observe(warm=True)

    def describe(self, address: int, summary: Sequence[Any]) -> dict[str, Any]:
        rate, alarmed, reading_centi_c, estimate_centi_c, error_milli_c = summary
        return {
            "reading_c": None if reading_centi_c is None else reading_centi_c / 100,
            "estimate_c": estimate_centi_c / 100,
            "error_c": error_milli_c / 1000,
            "period_s": self._deployment.periods_s[rate],
            "alarm": alarmed,
        }

    def result(self, status: str, error: str | None, sightings: list[Sighting] | None) -> Result:
        if sightings is None:
            self._voyage.logbook.close()
        else:
            self._cargo_log = sorted(sightings, key=lambda sighting: sighting[:2])
            self._fill_logbook()
        result = voyage_result({"negotiated": self._voyage}, error)
        assert result.mission and self.duration_s
        # The voyage is not over, so "lasts" is a forecast.
        lasts = result.mission["lasts"] and (result.lifetime_days or 0) * 86_400 >= self.duration_s
        result.mission["lasts"] = result.mission["plans"]["negotiated"]["lasts"] = lasts
        result.mission["cargo"] = "simulated" if self._simulated else "measured"
        return replace(result, notes=self._notes(result))

    def _notes(self, result: Result) -> list[str]:
        notes, latest = list(result.notes), {s.address: s.summary for s in self._cargo_log}
        radio, family = self._deployment.scenario.hardware.radio, self.radios[0].family
        links = {BOARD_LINKS[self._boards.link_of(name)] for name in self.names}
        others = {link.radio for link in links if link.family != family}
        if others and not self._simulated:
            notes.append(
                f"The nodes plan, and are charged, as if their radio were {radio}. For their "
                f"real link, flash with --set hardware.radio={min(others)}."
            )
        if result.sim_time_s * 1000 < _SETTLED_SAMPLES * self._deployment.periods_ms[0]:
            notes.append(
                "A run this short is largely negotiation, so it can understate battery life."
            )
        for address, summary in sorted(latest.items()):
            if Summary(*summary).reading_centi_c is None:
                notes.append(
                    f"Node {self.names[address]} cannot read its sensor. Its console says why."
                )
        return notes

    def _fill_logbook(self) -> None:
        """Boards log at their own times, so each entry holds every node's latest figures."""
        logbook, motes, now_us = self._voyage.logbook, self._voyage.motes, self.world.mission_us
        readings_c = [math.nan] * len(motes)
        estimates_c: list[float | None] = [None] * len(motes)
        used = [1 - mote.supply.left_mc(now_us) / mote.supply.capacity_mc for mote in motes]
        last_s = dict.fromkeys(range(len(motes)), 0.0)
        ends_s = {sighting.address: sighting.time_s for sighting in self._cargo_log}

        def enter(time_s: float) -> None:
            shares = [1 - share * time_s * 1e6 / max(1, now_us) for share in used]
            logbook.entries.append(Entry(time_s, list(readings_c), list(estimates_c), shares))

        for time_s, address, fields in self._cargo_log:
            summary = Summary(*fields)
            centi_c = summary.reading_centi_c
            readings_c[address] = math.nan if centi_c is None else centi_c / 100
            estimates_c[address] = summary.estimate.temperature_c
            logbook.weigh(address, summary.estimate.variance_c2, time_s - last_s[address])
            last_s[address] = time_s
            if (
                not logbook.entries
                or time_s - logbook.entries[-1].time_s >= now_us / 1e6 / _PLOT_POINTS
            ):
                enter(time_s)
            if time_s == ends_s[address] and not motes[address].is_on:
                readings_c[address], estimates_c[address] = math.nan, None
        enter(now_us / 1e6)

    def write(self, result: Result, folder: Path) -> None:
        from motekit.missions.container.page import write_report

        rows = [
            {"time_s": time_s, "node": self.names[address], **self.describe(address, summary)}
            for time_s, address, summary in self._cargo_log
        ]
        tables = {} if self._simulated else {"cargo.csv": rows}
        write_report(result, {"negotiated": self._voyage.logbook.entries}, folder, tables)
