"""A sleeping network whose nodes are boards: what `flash` and `gateway` need of its mission."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from firmware_py.tree.schedule import SLOTS
from firmware_py.tree.survey import CANDIDATES
from motekit.core import building, tally
from motekit.core.link import board_link_for
from motekit.core.live import Boards, LiveRun, Sighting, Workload
from motekit.core.result import Result
from motekit.core.site.battery import DAY_S
from motekit.core.site.scenario import SiteScenario
from motekit.core.tree import collected, live_report
from motekit.core.tree.collected import Arrival
from motekit.core.tree.forecast import lifetimes_days
from motekit.core.tree.network import TreeNetwork
from motekit.files.errors import some

if TYPE_CHECKING:
    from firmware_py.shapes import Provision

Row = dict[str, Any]
# By board profile: the GPIOs of D4 (SDA), D5 (SCL) and A0, where the battery's divider goes.
_XIAO_PINS = {"xiao-esp32c3": (6, 7, 2), "xiao-esp32c6": (22, 23, 0), "xiao-esp32s3": (5, 6, 1)}
_SETTLED_S = DAY_S  # a shorter run is largely the forming of the tree
_MISSED_REPORTS = 2  # after which a node counts as silent
# Of heap. tools/bench/sleeping_fleet.py holds these against a real run.
_PART_BYTES = 6000  # its parcels, and the objects that keep its place in the tree
_PLAN_TABLES = 2 * CANDIDATES + 1
_PLAN_NEIGHBOURS = 8
_HEARD_BYTES, _MOST_HEARD = 400, 24  # estimates: for each node within earshot, and how many are


class Standing(NamedTuple):
    """How a node stood at its last report. The last three are counted since it booted."""

    heard_ms: int
    parent: int | None
    hops: int
    charge_permille: int
    boots: int
    awake_ms: int
    radio_ms: int
    frames: int


@dataclass
class History:
    """What a gateway has heard of one sensor, besides its log."""

    first: Standing | None = None
    lives: dict[int, Standing] = field(default_factory=dict)  # the last of each, by boot
    dropped: int = 0  # records that its full log had lost before they were collected

    @property
    def last(self) -> Standing | None:
        return max(self.lives.values(), key=lambda each: each.heard_ms, default=None)

    def add(self, standing: Standing) -> None:
        self.first = self.first or standing
        self.lives[standing.boots] = standing

    def replace_board(self) -> None:
        self.first, self.lives = None, {}

    def usage(self) -> tuple[int, int, int]:
        """Over all its boots: milliseconds awake and with the radio on, and frames sent."""
        lives = self.lives.values()
        return (
            sum(each.awake_ms for each in lives),
            sum(each.radio_ms for each in lives),
            sum(each.frames for each in lives),
        )


class LiveTree(LiveRun):
    """A mission on it sets `duration_s` and `channels`, and says what its records mean.

    The gateway leaves the nodes' records in `world.collected` and the station's own events in
    `world.log`, as a simulation does, and the rest in `histories`.
    """

    kind: str  # of the mission
    tables: ClassVar[tuple[str, ...]] = ("readings.csv",)

    def __init__(
        self, scenario: SiteScenario, network: TreeNetwork, provisions: list[bytes], boards: Boards
    ) -> None:
        if boards.in_loop:
            raise scenario.error(
                "hil cannot run a sleeping network, whose boards keep their own time. Start "
                "`motekit boards --virtual 4`, and then use motekit flash and motekit gateway."
            )
        link = board_link_for(network.hardware.radio)
        if link is None:
            raise scenario.error(
                f"{network.unbuildable()[0]} Set hardware.radio to espnow or wifi-mqtt."
            )
        site, sleep = network.site, network.sleep
        self.scenario, self.network, self.link = scenario, network, link
        self.world, self.station = network.world(provisions), network.station
        self.algorithm, self.hardware = network.algorithm, network.hardware
        self.unbuildable = network.unbuildable()
        self.radios = [network.hardware.radio] * len(network.names)
        # On Wi-Fi the computer reaches the nodes itself, so it plays the bridges too.
        self.hosted = site.gateways if link == "mqtt" else range(0)
        self.names = site.names[: len(site.names) - len(self.hosted)]
        self.neighbours = [[*others, *self.hosted] for others in site.neighbours]
        self.neighbours += [[] for _ in site.gateways]
        self.identity = {"sleep": sleep.model_dump(exclude_defaults=True), "link": link}
        self.poll_s = sleep.report_periods[-1] * sleep.period_s
        # For two reports to be missed, and a third to be held at each relay on its way.
        self.silence_s = (_MISSED_REPORTS + 1) * self.poll_s + 4 * sleep.period_s
        self.histories = {address: History() for address in site.sensors}
        self.began_s = 0.0  # Unix time
        self.battery_pin: int | None = None
        self.i2c_pins: dict[str, int] = {}
        if pins := _XIAO_PINS.get(network.hardware.board_name.lower()):
            self.i2c_pins = {"sda_pin": pins[0], "scl_pin": pins[1]}
            self.battery_pin = pins[2] if sleep.battery_divider else None

    # For a mission to say

    @abstractmethod
    def describe(self, address: int, summary: Sequence[Any]) -> Row:
        """What one record's event adds to the live table and the readings topic."""

    @abstractmethod
    def readings(self, arrived: list[Arrival]) -> list[Row]:
        """The rows of readings.csv. Each has `time_s` and `node`."""

    def figures(self, arrived: list[Arrival]) -> Row:
        """The mission's own keys of the result's `mission`."""
        return {}

    def more_tables(self) -> dict[str, list[Row]]:
        """The rows of its other files. Each has `time_s` and `node`."""
        return {}

    def lone_days(self) -> float:
        """The life of one of its sensors if that never used its radio."""
        network = self.network
        drain_ma = self.hardware.currents_ma["sleep"] * network.battery.draw_factor(
            self.hardware.board
        )
        return network.capacity_mc / (drain_ma + network.battery.self_discharge_ma) / DAY_S

    # For `flash`

    def is_bridge(self, address: int) -> bool:
        return address in self.network.site.gateways

    def workload(self, provision: "Provision") -> Workload:
        if not provision["tree"]["plan"]:
            return Workload([(1, 0)], 0, [_PART_BYTES])
        size = CANDIDATES * (len(self.network.sleep.report_periods) + SLOTS)
        heard_bytes = _HEARD_BYTES * min(len(self.histories), _MOST_HEARD)
        tables = [_PART_BYTES + heard_bytes, *[4 * size**2] * _PLAN_TABLES]
        return Workload([(size, _PLAN_NEIGHBOURS)], _PLAN_TABLES * size**2, tables)

    def forecast_days(self) -> list[float]:
        """Each sensor's battery life, by the model."""
        return lifetimes_days(self.network, self.lone_days())

    # For `gateway`

    def is_silent(self, address: int, now_s: float) -> bool:
        last = self.histories[address].last
        depth_s = 4 * self.network.sleep.period_s * last.hops if last else 0
        return last is None or now_s - last.heard_ms / 1000 > self.silence_s + depth_s

    def date(self, time_s: float) -> str:
        return datetime.fromtimestamp(self.began_s + time_s, UTC).isoformat(timespec="seconds")

    def result(self, status: str, error: str | None, sightings: list[Sighting] | None) -> Result:
        network, arrived = self.network, collected.arrivals(self.world)
        modelled_days = self.forecast_days()
        nodes = [self._node(address, modelled_days[address]) for address in self.histories]
        lifetime_days = min(node["lifetime_days"] for node in nodes)
        mission = {
            "kind": self.kind,
            "began": self.date(0),
            "lasts": lifetime_days * DAY_S >= (self.duration_s or 0),
            "record": self._record(len(self.readings(arrived))),
            "tree": {node["name"]: node["parent"] for node in nodes},
            "gateways": [{"name": network.names[a]} for a in network.site.gateways],
            **self.figures(arrived),
        }
        totals: Row = tally.totals(self.world, nodes, network.names) | {"nccc": None}
        return Result(
            status=status,
            assignment=mission["tree"],
            cost=0,
            violations=0,
            lifetime_days=lifetime_days,
            error=error,
            notes=self.notes(arrived),
            mission=mission,
            settings=self.scenario.as_settings(),
            **building.verdict(self.unbuildable),
            **totals,
        )

    def summarise(self, result: Result) -> str:
        return live_report.summarise(result)

    def write(self, result: Result, folder: Path) -> None:
        rows = sorted(self.readings(collected.arrivals(self.world)), key=lambda r: r["time_s"])
        dated = ({"time": self.date(row["time_s"]), **row} for row in rows)
        live_report.write(result, {"readings.csv": dated, **self.more_tables()}, folder)

    def _node(self, address: int, modelled_days: float) -> Row:
        mote, history, names = (
            self.world.motes[address],
            self.histories[address],
            self.network.names,
        )
        last, (awake_ms, radio_ms, frames) = history.last, history.usage()
        mote.meter.idle_us, mote.meter.radio_us = 1000 * awake_ms, 1000 * radio_ms
        mote.meter.transmit_us, mote.frames_sent = frames * self.network.charges.frame_us, frames
        counted_days = self._counted_days(history)
        if last:  # its cell may not have been full
            modelled_days = (
                last.heard_ms / 1000 / DAY_S + modelled_days * last.charge_permille / 1000
            )
        return tally.node_entry(names[address], mote) | {
            "alive": not self.is_silent(address, self.world.mission_us / 1e6),
            "runtime": "micropython",
            "link": self.link,
            "heard_s": last and last.heard_ms / 1000,
            "parent": (last and last.parent is not None and names[last.parent]) or None,
            "hops": last and last.hops,
            "reboots": max(0, len(history.lives) - 1),
            "radio_on_s": radio_ms / 1000,
            "awake_s": awake_ms / 1000,
            "battery_left_share": last and last.charge_permille / 1000,
            "lifetime_days": counted_days or modelled_days,
            "lifetime_from": "counted" if counted_days else "model",
        }

    def _counted_days(self, history: History) -> float | None:
        """At the drain that it has counted since it was first heard, once that says enough."""
        first, last = history.first, history.last
        if not (first and last) or last.heard_ms - first.heard_ms < 1000 * _SETTLED_S:
            return None
        span_ms, ma = last.heard_ms - first.heard_ms, self.hardware.currents_ma
        awake_ms, radio_ms, frames = (
            a - b for a, b in zip(history.usage(), first[5:], strict=True)
        )
        drawn_uc = (span_ms - awake_ms) * ma["sleep"] + awake_ms * ma["idle"]
        drawn_uc += radio_ms * ma["listen"] + 1000 * frames * self.network.charges.frame_mc
        battery = self.network.battery
        drain_ma = drawn_uc / span_ms * battery.draw_factor(self.hardware.board)
        left_mc = self.network.capacity_mc * last.charge_permille / 1000
        return (last.heard_ms / 1000 + left_mc / (drain_ma + battery.self_discharge_ma)) / DAY_S

    def _record(self, delivered: int) -> Row:
        """A gateway learns of a reading only when it arrives, so `taken` counts no others."""
        now_s, gaps = self.world.mission_us / 1e6, []
        for address, history in self.histories.items():
            last, name = history.last, self.names[address]
            if history.dropped:
                gaps.append({"node": name, "cause": "full log", "records": history.dropped})
            if self.is_silent(address, now_s):
                span = {"from_s": last.heard_ms / 1000 if last else 0.0, "to_s": now_s}
                gaps.append({"node": name, "cause": "silent" if last else "never heard", **span})
        return {"taken": delivered, "delivered": delivered, "complete": not gaps, "gaps": gaps}

    def notes(self, arrived: list[Arrival]) -> list[str]:
        faults = {r.address: r.event[1] for r, _ in arrived if r.event[0] == "fault"}
        lasts = {self.names[address]: each.last for address, each in self.histories.items()}
        empty = [name for name, last in lasts.items() if last and not last.charge_permille]
        gauges = f"The battery of {some(empty)} reads empty. If it is not, check its divider."
        return [gauges] * bool(empty) + [
            f"Node {self.names[address]} broke down, and started again: {fault}"
            for address, fault in sorted(faults.items())
        ]
