"""The radar scenario file. docs/radar.md explains every key."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from motekit.core.scenario import BaseEvent, BaseScenario, Devices, Positive, Tables
from motekit.files.settings import Section, lower_case
from motekit.missions.radar.grid import MAX_RADARS

Length = Annotated[float, Field(ge=0.01, le=1000)]
Coordinate = Annotated[float, Field(ge=-100_000, le=100_000)]
Speed = Annotated[float, Field(ge=0, le=1000)]
Velocity = Annotated[float, Field(ge=-1000, le=1000)]
Weight = Annotated[int, Field(ge=1, le=1000)]  # so that a storm's worth fits 16 bits
_span = AfterValidator(lambda ends: tuple(sorted(ends)))


class Scanning(Section):
    periods: int = Field(default=40, ge=1, le=10_000)
    period_s: float = Field(default=15, ge=0.1, le=3600)
    deadline_s: float = Field(default=5, ge=0.001, le=1800)

    @model_validator(mode="after")
    def _time_is_left_to_scan(self) -> Self:
        if self.deadline_ms >= self.period_ms:
            raise ValueError(
                f"deadline_s ({self.deadline_s:g}) should be less than period_s ({self.period_s:g})"
            )
        return self

    @property
    def period_ms(self) -> int:
        return round(1000 * self.period_s)

    @property
    def deadline_ms(self) -> int:
        return round(1000 * self.deadline_s)


class Layout(Tables):
    columns: int = Field(default=8, ge=1, le=MAX_RADARS)
    rows: int = Field(default=8, ge=1, le=MAX_RADARS)
    spacing_km: Length = 10
    range_km: Length | None = None

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if self.columns * self.rows > MAX_RADARS:
            raise ValueError(f"columns times rows should be {MAX_RADARS:,} at most")
        return self


class HardwareNames(Devices):
    radio: str = "wifi-mqtt"


class Weather(Section):
    """Storms that are drawn at random. A pair is the least and the most."""

    storms_per_radar: float = Field(default=1, ge=0, le=20)
    radius_km: Annotated[tuple[Length, Length], _span] = (0.5, 3)
    weight: Annotated[tuple[Weight, Weight], _span] = (1, 10)
    speed_kmh: Annotated[tuple[Speed, Speed], _span] = (40, 100)
    heading_deg: float = Field(default=60, ge=-360, le=360)
    life_minutes: Annotated[tuple[Positive, Positive], _span] = (10, 30)


class StormEntry(Section):
    x_km: Coordinate
    y_km: Coordinate
    radius_km: Length = 2
    weight: Weight = 1
    velocity_kmh: tuple[Velocity, Velocity] = (0, 0)


class Simulation(Section):
    optimum: bool = True


class Event(BaseEvent):
    keys = {"node_death": {"node"}, "reboot": {"node"}, "partition": {"nodes", "duration_s"}}

    kind: Annotated[Literal["node_death", "reboot", "partition"], lower_case]
    time_s: float = Field(ge=0, le=1e8)
    duration_s: Positive = 60


class RadarScenario(BaseScenario):
    mission: Annotated[Literal["radar"], lower_case] = "radar"
    name: str = "Radars"
    scanning: Scanning = Scanning()
    layout: Layout = Layout()
    hardware: HardwareNames = HardwareNames()
    weather: Weather = Weather()
    storms: list[StormEntry] = []
    simulation: Simulation = Simulation()
    events: list[Event] = []
