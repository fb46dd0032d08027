"""A container's loggers as boards."""

from collections.abc import Sequence
from typing import Any

from motekit.core.channels import Channel
from motekit.core.live import Boards
from motekit.core.tree.collected import Arrival
from motekit.core.tree.live import LiveTree, Row
from motekit.missions.container.reefer.fleet import Fleet
from motekit.missions.container.scenario import Scenario


class LiveReefer(LiveTree):
    kind = "container"
    channels = {"temperature": Channel(unit="°C")}
    columns = {"reading_c": "°C"}

    def __init__(self, scenario: Scenario, seed: int, boards: Boards) -> None:
        fleet = self._fleet = Fleet(scenario, seed)
        provisions = [mote.provision for mote in fleet.world().motes]
        super().__init__(scenario, fleet.network, provisions, boards)
        self.duration_s = fleet.deployment.voyage_ms / 1000
        essentials = {"voyage", "cargo", "sharing", "logging"}
        self.identity |= scenario.model_dump(include=essentials, exclude_defaults=True)
        self.usual_wiring = {"sensor": "sht4x", **self.i2c_pins}

    def board_settings(self, address: int) -> dict[str, int]:
        return {"sample_ms": self._fleet.sample_ms}

    def lone_days(self) -> float:
        return self._fleet.lone_logger_days()

    def describe(self, address: int, summary: Sequence[Any]) -> Row:
        if summary[0] == "r":
            return {"reading_c": _celsius(summary[2])}
        if summary[0] in ("alarm", "clear"):
            return {"reading_c": _celsius(summary[2]), "alarm": summary[0] == "alarm"}
        return {}

    def readings(self, arrived: list[Arrival]) -> list[Row]:
        return [
            {"time_s": time_s, "node": self.names[address], "reading_c": _celsius(event[2])}
            for (time_s, address, event), _ in arrived
            if event[0] == "r"
        ]

    def figures(self, arrived: list[Arrival]) -> Row:
        alarms = [
            {"time_s": arrived_s, "at_s": at_s, "node": self.names[address]}
            | {"raised": event[0] == "alarm", "reading_c": _celsius(event[2])}
            for (at_s, address, event), arrived_s in arrived
            if event[0] == "alarm" or event[0] == "clear"
        ]
        return {"cargo": "measured", "alarms": alarms}

    def notes(self, arrived: list[Arrival]) -> list[str]:
        latest = {row["node"]: row["reading_c"] for row in self.readings(arrived)}
        return super().notes(arrived) + [
            f"Node {name} cannot read its sensor. Check its wiring."
            for name, reading_c in latest.items()
            if reading_c is None
        ]


def _celsius(centi_c: float | None) -> float | None:
    return None if centi_c is None else centi_c / 100
