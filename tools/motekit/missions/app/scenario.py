"""The scenario of a user's application. docs/application-reference.md explains every key."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from motekit.core.channels import Channel
from motekit.core.scenario import Positive
from motekit.core.site.scenario import Layout, NodeEvent, SiteScenario
from motekit.files.errors import InputError, suggest
from motekit.files.settings import Section, lower_case
from motekit.files.text import read_text

_MOST_CHANNELS = 16
_MOST_SETTINGS = 64
_LONGEST_SETTING = 200  # characters of a text, or items of a list
_TAKEN_NAMES = {"agreed", "node", "time_s"}
_TREE_NAMES = {"parent", "hops", "battery_left_share"}
_TYPES: dict[str, tuple[type, ...]] = {
    "boolean": (bool,),
    "integer": (int,),
    "number": (float, int),
    "text": (str,),
    "list": (list,),
}


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,31}", name):
        raise ValueError("a name is a letter, then up to 31 letters, digits or underscores")
    return name


Name = Annotated[str, AfterValidator(_check_name)]


class Setting(Section):
    """One of the application's own. Its type is that of the file's value, unless it is given."""

    value: Any
    type: Annotated[Literal["boolean", "integer", "number", "text", "list"], lower_case]
    min: float | None = None
    max: float | None = None
    choices: list[Any] | None = None

    @model_validator(mode="after")
    def _value_is_allowed(self) -> Self:
        if self.type == "text" and type(self.value) in (int, float):  # as --set reads "12"
            self.value = str(self.value)
        if type(self.value) not in _TYPES[self.type]:
            mend = ', or declare type = "number"' * (self.type == "integer")
            raise ValueError(f"{self.value!r} is no {self.type}. Give one{mend}")
        if self.type in ("text", "list") and len(self.value) > _LONGEST_SETTING:
            raise ValueError(f"it is longer than {_LONGEST_SETTING}. Shorten it")
        for item in self.value if self.type == "list" else [self.value]:
            self._check(item)
        return self

    def _check(self, item: Any) -> None:
        if not isinstance(item, int | float | str):
            raise ValueError("a list holds only numbers, texts and booleans. Flatten it")
        if self.choices is not None and item not in self.choices:
            raise ValueError(f"{item!r} is not allowed. Choose from {self.choices}")
        if isinstance(item, str):
            return
        if not abs(item) <= 1e15:
            raise ValueError(f"{item} is out of range. Give a number from -1e15 to 1e15")
        if self.min is not None and item < self.min:
            raise ValueError(f"{item:g} is too low. Give {self.min:g} or more")
        if self.max is not None and item > self.max:
            raise ValueError(f"{item:g} is too high. Give {self.max:g} or less")


class Signal(Section):
    """What a simulated sensor reads: the sum of these, kept between `min` and `max`."""

    function: str | None = None  # of the host file
    mean: float = 0.0
    spread: float = Field(default=0.0, ge=0)  # of each node's own mean, as a standard deviation
    daily_swing: float = Field(default=0.0, ge=0)  # either way
    peak_hour: float = Field(default=14.0, ge=0, le=24)
    per_day: float = 0.0
    noise: float = Field(default=0.0, ge=0)
    min: float = -1e12
    max: float = 1e12
    in_full_below: float | None = None  # nothing is skipped while any node's is beyond these
    in_full_above: float | None = None

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min > self.max:
            raise ValueError("min is above max. Swap them")
        return self


class AppChannel(Channel):
    """With neither a sensor nor a signal, it is a figure that the application works out."""

    signal: Signal | None = None

    @property
    def is_read(self) -> bool:
        return bool(self.sensor or self.signal)


class Network(Section):
    neighbours: int = Field(default=4, ge=0, le=64)
    upload_minutes: float = Field(default=60, ge=0.005, le=10_000)


class AppLayout(Layout):
    nodes: int = Field(default=10, ge=1, le=10_000)
    size_m: tuple[Positive, Positive, Positive] = (30.0, 20.0, 0.1)


class Simulation(Section):
    fast_forward: bool = True


class AppScenario(SiteScenario):
    mission: Annotated[Literal["app"], lower_case] = "app"
    name: str = "Application"
    application: str
    host: str | None = None
    figures: list[Name] = []
    days: float = Field(default=30, ge=0.00001, le=10_000)
    temperature_c: float = Field(default=20, ge=-200, le=200)  # of the batteries
    layout: AppLayout = AppLayout()
    network: Network = Network()
    settings: dict[Name, Setting] = Field(default={}, max_length=_MOST_SETTINGS)
    channels: dict[Name, AppChannel] = Field(default={}, max_length=_MOST_CHANNELS)
    simulation: Simulation = Simulation()
    events: list[NodeEvent] = []

    @model_validator(mode="after")
    def _channels_have_names_of_their_own(self) -> Self:
        names = _TAKEN_NAMES | (_TREE_NAMES if self.sleep else set())
        if taken := self.channels.keys() & names:
            raise ValueError(f"channels: the readings topic has a key '{min(taken)}'. Rename it")
        return self

    @field_validator("sleep", mode="before")
    @classmethod
    def _false_is_no_table(cls, given: Any) -> Any:
        """So that --set can take the table away."""
        return None if given is False else given

    @model_validator(mode="after")
    def _sleepers_report_as_often_as_others_upload(self) -> Self:
        if self.sleep and "report_minutes" not in self.sleep.model_fields_set:
            self.sleep.report_minutes = [min(1440, max(0.01, self.network.upload_minutes))]
        return self

    @classmethod
    def adapt(cls, name: str, data: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
        """`settings.x = 3` is short for a table with that `value`, in the file and for --set."""
        folder = Path(name).parent
        channels = data.get("channels")
        for table in [data, *(channels.values() if isinstance(channels, dict) else ())]:
            for key in ("application", "host", "sensor") if isinstance(table, dict) else ():
                if isinstance(table.get(key), str) and Path(table[key]).suffix:
                    table[key] = str(folder / table[key])
        settings = data.get("settings", {})
        if not isinstance(settings, dict):
            return dict(overrides)
        for key, entry in settings.items():
            entry = settings[key] = entry if isinstance(entry, dict) else {"value": entry}
            kinds = (kind for kind, types in _TYPES.items() if type(entry.get("value")) in types)
            entry.setdefault("type", next(kinds, "text"))
        adapted = {}
        for key, value in overrides.items():
            section, *rest = key.lower().split(".")
            if section == "settings" and rest and rest[0] not in settings:
                mend = suggest(rest[0], settings)
                raise InputError(f"--set {key}: {name} declares no such setting. {mend}")
            adapted[f"{key}.value" if section == "settings" and len(rest) == 1 else key] = value
        return adapted

    def read_files(self) -> None:
        super().read_files()
        for file in filter(None, (self.application, self.host)):
            read_text(Path(file))
