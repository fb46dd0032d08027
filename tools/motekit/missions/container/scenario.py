"""The container scenario file. docs/container.md explains every key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from motekit.core.scenario import Positive
from motekit.core.site.scenario import NodeEvent, SiteScenario
from motekit.files.settings import Section, lower_case

Celsius = Annotated[float, Field(ge=-200, le=200)]
WARM_KINDS = ("door", "cooling_failure")
_PERIODS_S = (10, 15, 20, 30, 60, 120, 300, 600)


class Voyage(Section):
    days: float = Field(default=45, ge=0.001, le=10_000)
    reserve: float = Field(default=0.1, ge=0, lt=1)
    review_hours: float | None = Field(default=None, ge=0.01, le=1e6)


class CargoSettings(Section):
    setpoint_c: Celsius = -18.0
    ambient_c: Celsius = 28.0
    alarm_above_c: Celsius = -15.0
    variation_c: float = Field(default=0.5, ge=0.01, le=20)
    memory_minutes: float = Field(default=30.0, ge=0.1, le=10_000)
    correlation_m: Positive = 6.0
    sensor_noise_c: float = Field(default=0.3, ge=0.01, le=20)

    @model_validator(mode="after")
    def _alarm_above_setpoint(self) -> Self:
        if self.alarm_above_c <= self.setpoint_c:
            raise ValueError("alarm_above_c should be above setpoint_c")
        return self


class Sharing(Section):
    periods_s: list[Annotated[float, Field(ge=0.01, le=86_400)]] | None = Field(
        default=None, min_length=1, max_length=64
    )
    rates_hz: list[Annotated[float, Field(ge=1 / 86_400, le=100)]] | None = Field(
        default=None, min_length=1, max_length=64
    )
    neighbours: int = Field(default=6, ge=0, le=64)
    battery_weight: float = Field(default=0.2, ge=0, le=1000)

    @model_validator(mode="after")
    def _one_kind_of_rate(self) -> Self:
        if self.periods_s and self.rates_hz:
            raise ValueError("give periods_s or rates_hz, not both")
        return self

    def periods_ms(self) -> list[int]:
        """Fastest first."""
        periods_s = self.periods_s or [1 / rate_hz for rate_hz in self.rates_hz or ()]
        return sorted({round(1000 * s) for s in periods_s or _PERIODS_S})


class Logging(Section):
    """What a node on the sleeping network writes to its log."""

    period_minutes: float = Field(default=5, ge=0.001, le=1440)
    delta_c: float | None = Field(default=None, ge=0.01, le=100)


class Simulation(Section):
    fast_forward: bool = True
    baselines: bool = True


class Event(NodeEvent):
    keys = NodeEvent.keys | {kind: {"container", "hours", "warming_hours"} for kind in WARM_KINDS}

    kind: Annotated[  # type: ignore[assignment]
        Literal["door", "cooling_failure", "node_death", "reboot", "battery_drain", "partition"],
        lower_case,
    ]
    container: str | None = None
    warming_hours: Positive | None = None


class Scenario(SiteScenario):
    rivals = {"sharing.rates_hz": "sharing.periods_s", "sharing.periods_s": "sharing.rates_hz"}

    mission: Annotated[Literal["container"], lower_case] = "container"
    name: str = "Container"
    voyage: Voyage = Voyage()
    cargo: CargoSettings = CargoSettings()
    sharing: Sharing = Sharing()
    logging: Logging | None = None
    simulation: Simulation = Simulation()
    events: list[Event] = []


load_scenario = Scenario.load
