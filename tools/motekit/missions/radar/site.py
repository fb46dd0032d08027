"""Where the radars stand, whose they are, and which controllers have to talk."""

import math
import statistics
from pathlib import Path

from scipy.spatial import KDTree

from firmware_py.apps.radar import coverage
from motekit.core.site.tables import read_positions
from motekit.files.errors import suggest
from motekit.missions.radar.grid import MAX_RADARS, Radar, grid, grouped
from motekit.missions.radar.scenario import RadarScenario

_FURTHEST_M = 100_000_000
_RANGES_M = (100, 1_000_000)  # that a position file may imply


class Site:
    """Radars are numbered controller by controller, and controllers by their addresses."""

    def __init__(self, scenario: RadarScenario) -> None:
        self._scenario = scenario
        layout, spacing_m = scenario.layout, round(1000 * scenario.layout.spacing_km)
        if spacing_m * max(layout.columns, layout.rows) > _FURTHEST_M:
            raise scenario.error("layout: the grid would go round the world. Lower spacing_km.")
        self.radars = self._read() if layout.file else grid(layout.columns, layout.rows, spacing_m)
        self.places = [(number, r.x_m, r.y_m) for number, r in enumerate(self.radars)]
        self._tree = KDTree([place[1:] for place in self.places])
        if layout.range_km:
            self.range_m = round(1000 * layout.range_km)
        else:
            self.range_m = self._usual_gap_m() if layout.file else spacing_m
        self.names = list(dict.fromkeys(radar.controller for radar in self.radars))
        self.hosts = [self.names.index(radar.controller) for radar in self.radars]
        self.owned: list[list[int]] = [[] for _ in self.names]
        for number, host in enumerate(self.hosts):
            self.owned[host].append(number)
        # The radars that could share a storm with each, itself among them.
        self.near: list[list[int]] = self._tree.query_ball_point(
            self._tree.data, math.nextafter(2 * self.range_m, 0)
        ).tolist()
        self.neighbours = [
            sorted({self.hosts[radar] for radar in self.known_to(address)} - {address})
            for address in range(len(self.names))
        ]

    def known_to(self, address: int) -> list[int]:
        return sorted({other for radar in self.owned[address] for other in self.near[radar]})

    def views(self, storm: "coverage.Storm") -> "coverage.Views":
        near = sorted(self._tree.query_ball_point(storm[:2], self.range_m))
        return coverage.views(storm, [self.places[radar] for radar in near], self.range_m)

    def controller(self, name: str | None, place: str) -> str:
        """By name; with no name, the one with the radar nearest the middle."""
        if name is None:
            _, middle = self._tree.query(self._tree.data.mean(axis=0))
            return self.radars[int(middle)].controller
        if name not in self.names:
            raise self._scenario.error(
                f"{place}: there is no controller '{name}'. {suggest(name, self.names)}"
            )
        return name

    def _read(self) -> list[Radar]:
        file = str(self._scenario.layout.file)
        placed = read_positions(Path(file))
        if len(placed) > MAX_RADARS:
            raise self._scenario.error(f"{file} has {len(placed):,} radars. Keep {MAX_RADARS:,}.")
        for name, (x_m, y_m, _) in placed.items():
            if max(abs(x_m), abs(y_m)) > _FURTHEST_M:
                raise self._scenario.error(f"{file}: '{name}' is off the map. Give metres.")
        return grouped({name: (round(x), round(y)) for name, (x, y, _) in placed.items()})

    def _usual_gap_m(self) -> int:
        gap_m = statistics.median(self._tree.query(self._tree.data, k=[2])[0].ravel().tolist())
        if not _RANGES_M[0] <= gap_m <= _RANGES_M[1]:
            apart = "has one radar" if gap_m == math.inf else f"puts radars {gap_m:,.0f} m apart"
            raise self._scenario.error(
                f"{self._scenario.layout.file} {apart}, which gives no likely range. "
                "Check that x and y are in metres, or set layout.range_km."
            )
        return int(gap_m)
