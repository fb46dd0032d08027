"""The keys that every scenario of battery nodes has. docs/container.md explains them."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from motekit.core.profiles import load_profile
from motekit.core.scenario import BaseEvent, BaseScenario, Devices, Positive, Tables
from motekit.core.tree.settings import Sleep
from motekit.files.settings import Section, lower_case
from simnet.energy import Battery
from simnet.propagation import Obstacle, Point

_Side = Annotated[float, Field(ge=0.5, le=100)]
MOST_NODES = 10_000
_MOST_GATEWAYS = 1000


class Layout(Tables):
    nodes: int = Field(default=50, ge=1, le=MOST_NODES)
    size_m: tuple[Positive, Positive, Positive] = (12.0, 2.35, 2.4)
    density: float | None = Field(default=None, gt=0, le=1)
    gateway_m: Point | None = None


class Stacks(Section):
    """A block of steel containers, with bays along x, rows along y and tiers along z."""

    bays: int = Field(default=1, ge=1, le=_MOST_GATEWAYS)
    rows: int = Field(default=1, ge=1)
    tiers: int = Field(default=1, ge=1)
    nodes_per_container: int = Field(default=4, ge=1)
    container_m: tuple[_Side, _Side, _Side] = (12.19, 2.44, 2.59)
    wall_db: float = Field(default=12.0, ge=0, le=250)
    per_metre_db: float = Field(default=2.0, ge=0, le=250)

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        count = math.prod(self.counts) * self.nodes_per_container
        if count > MOST_NODES:
            raise ValueError(f"these hold {count:,} nodes. Cut them to {MOST_NODES:,} or fewer")
        return self

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.bays, self.rows, self.tiers

    @property
    def size_m(self) -> Point:
        x, y, z = (n * length_m for n, length_m in zip(self.counts, self.container_m, strict=True))
        return x, y, z


class GatewaySettings(Section):
    name: str = Field(min_length=1)
    at_m: Point | None = None


class HardwareNames(Devices):
    radio: str = "ieee802154-lpl"
    battery: str = "cr2032"
    battery_mah: Positive | None = None


class Propagation(Section):
    """Changes to the radio profile's path loss."""

    at_1m_db: float | None = None
    exponent: Positive | None = None
    shadowing_db: float | None = Field(default=None, ge=0)


class NodeEvent(BaseEvent):
    keys = {
        "node_death": {"node"},
        "reboot": {"node"},
        "battery_drain": {"node", "share"},
        "partition": {"nodes", "hours"},
    }

    kind: Annotated[Literal["node_death", "reboot", "battery_drain", "partition"], lower_case]
    day: float = Field(ge=0)
    hours: Positive = 1.0
    share: float = Field(default=0.5, ge=0, le=1)

    @property
    def start_s(self) -> float:
        return round(self.day * 86_400, 3)

    @property
    def end_s(self) -> float:
        return self.start_s + self.hours * 3600


class SiteScenario(BaseScenario):
    layout: Layout = Layout()
    stacks: Stacks | None = None
    gateways: list[GatewaySettings] | None = Field(default=None, max_length=_MOST_GATEWAYS)
    hardware: HardwareNames = HardwareNames()
    propagation: Propagation = Propagation()
    obstacles: list[Obstacle] = []
    sleep: Sleep | None = None

    @model_validator(mode="after")
    def _one_way_to_place(self) -> Self:
        given = self.layout.model_dump(exclude_unset=True, exclude_none=True)
        if self.stacks and (clash := given.keys() & {"nodes", "size_m", "file", "density"}):
            raise ValueError(
                f"layout.{min(clash)} does not go with stacks, which place the nodes themselves. "
                "Set stacks.bays, rows, tiers or nodes_per_container"
            )
        if self.gateways and self.layout.gateway_m:
            raise ValueError("give layout.gateway_m or gateways, not both")
        return self

    @property
    def has_gateway_list(self) -> bool:
        """Whether there can be several gateways, so that results name them."""
        return bool(self.gateways or self.stacks)

    def read_files(self) -> None:
        super().read_files()
        self.load_battery()

    def load_battery(self) -> Battery:
        battery, mah = load_profile(Battery, self.hardware.battery), self.hardware.battery_mah
        return replace(battery, capacity_mah=mah) if mah else battery

    def cut_down(self, count: int) -> tuple[int, dict[str, Any]] | None:
        """See `Mission.cut_down`. The box gets shorter, so the nodes stay as close together."""
        layout = self.layout
        if self.sleep and not self.load_hardware().radio.hub:  # each gateway takes a board
            count -= len(self.gateways or ()) or 1
        if self.stacks or layout.file or count < 1:
            return None
        length_m, *rest_m = layout.size_m
        size_m = [round(max(0.5, length_m * count / layout.nodes), 2), *rest_m]
        return layout.nodes, {"layout.nodes": count, "layout.size_m": size_m}

    def as_settings(self) -> dict[str, Any]:
        settings = super().as_settings()
        if self.stacks:
            del settings["layout"]["nodes"], settings["layout"]["size_m"]
        return settings
