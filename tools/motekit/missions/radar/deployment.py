"""A radar scenario made concrete: its site, its weather, and each controller's provision."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from firmware_py.apps.radar import coverage
from firmware_py.apps.radar.controller import Controller
from motekit.core import building
from motekit.core.link import Link
from motekit.core.provisioning.algorithms import choose
from motekit.core.provisioning.fitting import to_mission
from motekit.core.provisioning.layouts import Layouts
from motekit.core.provisioning.memory import table_bytes
from motekit.core.provisioning.provision import Fleet
from motekit.core.provisioning.routes import Router
from motekit.core.site.tables import read_links
from motekit.missions.radar.scenario import RadarScenario
from motekit.missions.radar.site import Site
from motekit.missions.radar.weather import make_tracks
from simnet import propagation
from simnet.mac import mac_for

if TYPE_CHECKING:
    from firmware_py.shapes import RadarSettings

_MOST_VIEWERS = 8
_MOST_SIGHTINGS = 2_000_000  # storms times periods
_ENTRY_BYTES = 2


class Sighted(NamedTuple):
    """A storm in one period, with its centre in range of some radar."""

    storm: "coverage.Storm"
    seen: "coverage.Views"

    @property
    def weight(self) -> int:
        return self.storm[3]


class Deployment:
    def __init__(self, scenario: RadarScenario, seed: int) -> None:
        self.scenario, self.seed = scenario, seed
        self.hardware = scenario.load_hardware()
        negotiation = scenario.negotiation
        self.algorithm = to_mission(choose(negotiation.algorithm, negotiation.params))
        site = self.site = Site(scenario)
        count = scenario.weather.storms_per_radar * len(site.radars) + len(scenario.storms)
        if count * scenario.scanning.periods > _MOST_SIGHTINGS:
            raise scenario.error(
                f"storms times periods should be {_MOST_SIGHTINGS:,} at most. "
                "Lower scanning.periods or weather.storms_per_radar."
            )
        self.tracks = make_tracks(scenario, site, seed)
        self.skies: list[list[Sighted]] = [[] for _ in range(scenario.scanning.periods)]
        # For each controller and track: the periods in which its radars see that storm.
        self._spans: list[dict[int, list[int]]] = [{} for _ in site.names]
        for number in range(len(self.tracks)):
            self._follow(number)
        self._table_bytes = table_bytes(self.algorithm, self.hardware)
        self._entries = max(map(self._most_entries, range(len(self.skies))))
        self._table_bytes -= _ENTRY_BYTES * self._entries
        self.layouts = self._layouts()
        self.links = self._links()
        self.router = Router(self.hardware.radio, self.links)

    def provisions(self) -> list[bytes]:
        scenario, hosts = self.scenario, self.layouts.hosts
        link = Link.of(self.hardware, scenario.faults, self._entries)
        count, signed = len(self.site.names), scenario.security.authenticate
        fleet = Fleet(
            self.algorithm, self.seed, count, hosts, self.router, link, self._table_bytes, signed
        )
        # With `hosts`, a message names its sender, and so reaches only this period's neighbours.
        return [
            fleet.provision(
                address,
                others,
                Controller,
                {
                    "radar": self._settings(address),
                    "hosts": hosts,
                    **self.layouts.settings(address),
                },
            )
            for address, others in enumerate(self.site.neighbours)
        ]

    def unbuildable(self) -> list[str]:
        return building.obstacles(self.hardware, self.algorithm, self.router, self.site.names)

    def _follow(self, number: int) -> None:
        track, site = self.tracks[number], self.site
        for period in range(track.first, track.last + 1):
            storm = track.at(period)
            seen = site.views(storm)
            if len(seen) > _MOST_VIEWERS:
                raise self.scenario.error(
                    f"{len(seen)} radars see one storm in period {period + 1}, and its table can "
                    f"have {_MOST_VIEWERS}. Lower layout.range_km from {site.range_m / 1000:g}."
                )
            if seen:
                self.skies[period].append(Sighted(storm, seen))
            for radar, _ in seen:
                self._spans[site.hosts[radar]].setdefault(number, [period, period])[1] = period

    def _most_entries(self, period: int) -> int:
        """In any one controller's tables."""
        entries: Counter[int] = Counter({0: 0})
        for _, seen in self.skies[period]:
            for host in sorted({self.site.hosts[radar] for radar, _ in seen}):
                entries[host] += coverage.SECTORS ** len(seen)
        [(host, most)] = entries.most_common(1)
        need_kb, free_kb = most * _ENTRY_BYTES / 1024, self._table_bytes // 1024
        if need_kb > free_kb:
            raise self.scenario.error(
                f"in period {period + 1}, the storms' tables take {need_kb:,.1f} KB on controller "
                f"{self.site.names[host]}, which has {free_kb:,} KB. Lower layout.range_km from "
                f"{self.site.range_m / 1000:g}, or set hardware.board to one with more memory, "
                "such as raspberry-pi-4."
            )
        return most

    def _layouts(self) -> Layouts:
        """An interface radar is one that ever shares a storm with another controller's."""
        worst: Counter[tuple[int, ...]] = Counter()
        for sky in self.skies:
            now: Counter[tuple[int, ...]] = Counter()
            for sighted in sky:
                now[tuple(radar for radar, _ in sighted.seen)] += coverage.FULL * sighted.weight
            worst |= now
        sizes = [coverage.SECTORS] * len(self.site.radars)
        layouts = Layouts(self.algorithm, sizes, self.site.hosts, list(worst))
        layouts.check_fits(self.site.names, self._table_bytes, list(worst.values()), None)
        return layouts

    def _links(self) -> propagation.Links:
        """Controllers stand too far apart for path loss, so their backhaul is taken as given."""
        site, radio, table = self.site, self.hardware.radio, self.scenario.layout.links
        if mac_for(radio).reaches_everyone:
            if table:
                raise self.scenario.error(f"{table}: this radio has no links. Try ieee802154.")
            return [dict.fromkeys(others, 0.0) for others in site.neighbours]
        if table:
            return read_links(Path(table), site.names, radio)
        edges = [(a, b) for a, others in enumerate(site.neighbours) for b in others if a < b]
        return propagation.from_graph(len(site.names), edges, radio, self.seed)

    def _settings(self, address: int) -> "RadarSettings":
        site, scanning = self.site, self.scenario.scanning
        spans = self._spans[address].items()
        return {
            "periods": scanning.periods,
            "period_ms": scanning.period_ms,
            "deadline_ms": scanning.deadline_ms,
            "range_m": site.range_m,
            "radars": site.owned[address],
            "places": [(site.hosts[r], *site.places[r]) for r in site.known_to(address)],
            "tracks": b"".join(self.tracks[number].packed(*span) for number, span in spans),
        }
