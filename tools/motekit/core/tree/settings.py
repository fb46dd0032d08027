"""The [sleep] table of a scenario. docs/sleeping.md explains every key."""

from typing import Annotated

from pydantic import Field

from motekit.files.settings import Section

_Share = Annotated[float, Field(ge=0, le=0.05)]


class Sleep(Section):
    period_s: float = Field(default=80, ge=1, le=3600)
    max_hops: int = Field(default=8, ge=1, le=32)
    report_minutes: list[Annotated[float, Field(ge=0.01, le=1440)]] = Field(
        default=[5, 20], min_length=1, max_length=4
    )
    replan_days: float = Field(default=5, ge=0, le=10_000)
    talk_minutes: float | None = Field(default=None, ge=0.02, le=100_000)
    talk_s: float = Field(default=4, ge=0.1, le=120)
    turn_ms: int | None = Field(default=None, ge=2, le=5000)
    relays: bool = True
    deep: bool = False
    deep_s: float | None = Field(default=None, ge=0.5, le=86_400)
    battery_divider: bool = True
    clock_tolerance: _Share | None = None
    clock_wander: _Share | None = None

    @property
    def period_ms(self) -> int:
        return round(1000 * self.period_s)

    def periods(self, minutes: float) -> int:
        """The nearest whole number of them."""
        return max(1, round(60 * minutes / self.period_s))

    @property
    def report_periods(self) -> list[int]:
        """Shortest first. They are even, since a leaf is up only in even periods."""
        return sorted({2 * self.periods(minutes / 2) for minutes in self.report_minutes})
