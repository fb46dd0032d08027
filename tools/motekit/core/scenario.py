"""What every scenario file has, and how one is found and read."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from motekit.core.profiles import Hardware, load_hardware
from motekit.core.provisioning import DEFAULT_ALGORITHM
from motekit.files.errors import InputError, suggest_name
from motekit.files.settings import Section, override, read_settings, validate
from motekit.files.text import in_snapshot, read_text, shipped
from motekit.problems.formats import is_problem_file
from simnet.faults import LinkFaults

Positive = Annotated[float, Field(gt=0, le=1e6)]
_PATH_KEYS = {
    "layout": ("file", "links"),
    "hardware": ("board", "radio", "battery"),
    "negotiation": ("algorithm",),
}


class Tables(Section):
    """The part of a layout that is in the user's own files."""

    file: str | None = None
    links: str | None = None


class Devices(Section):
    board: str | None = None
    radio: str


class NegotiationSettings(Section):
    algorithm: str = DEFAULT_ALGORITHM
    params: dict[str, Any] = {}


class Security(Section):
    authenticate: bool = False


class BaseEvent(Section):
    keys: ClassVar[dict[str, set[str]]]  # those that only some kinds take, by kind

    kind: str
    node: str | None = None
    nodes: list[str] = []

    def model_post_init(self, _: Any) -> None:
        stray = self.model_fields_set & self.foreign_keys()
        if stray:
            *others, last = sorted(self.keys[self.kind])
            takes = f"{', '.join(others)} and {last}" if others else last
            raise ValueError(f"a {self.kind} event takes {takes}, not {min(stray)}")
        if self.kind == "partition" and not self.nodes:
            raise ValueError("a partition needs the nodes that it cuts off")

    def foreign_keys(self) -> set[str]:
        return set().union(*self.keys.values()) - self.keys[self.kind]


class BaseScenario(Section):
    rivals: ClassVar[dict[str, str]] = {}  # setting one key by --set clears the other

    mission: str
    name: str
    layout: Tables
    hardware: Devices
    negotiation: NegotiationSettings = NegotiationSettings()
    faults: LinkFaults = LinkFaults()
    security: Security = Security()
    events: list[Any] = []
    _source: str = ""

    @classmethod
    def load(cls, name: str, overrides: Mapping[str, Any], algo: str | None = None) -> Self:
        """Paths in the file are relative to it; paths in `overrides` to the working folder."""
        data = read_scenario(name)
        for key, value in cls.adapt(name, data, overrides).items():
            if key.lower() in cls.rivals:
                override(data, cls.rivals[key.lower()], None)
            override(data, key, str(value) if isinstance(value, Path) else value)
        source = f"{name} with --set" if overrides else name
        scenario = validate(cls, data, source)
        scenario._source = source
        if algo is None or algo == scenario.negotiation.algorithm:
            return scenario
        # The file's parameters belong to the file's algorithm.
        other = {"negotiation.algorithm": algo, "negotiation.params": {}}
        return cls.load(name, {**other, **overrides, "negotiation.algorithm": algo})

    @classmethod
    def adapt(
        cls, name: str, data: dict[str, Any], overrides: Mapping[str, Any]
    ) -> Mapping[str, Any]:
        """Spell out a file's short forms, in place. Returns the overrides for the long ones."""
        return overrides

    def error(self, message: str) -> InputError:
        return InputError(f"{self._source}: {message}")

    def load_hardware(self) -> Hardware:
        if self.hardware.radio.lower() == "ideal":
            raise self.error("hardware.radio: 'ideal' counts no energy. Name a real radio.")
        return load_hardware(self.hardware.radio, self.hardware.board)

    def read_files(self) -> None:
        """Every file that it names, so that a study can carry them to wherever it runs."""
        for table in filter(None, (self.layout.file, self.layout.links)):
            read_text(Path(table))

    def as_settings(self) -> dict[str, Any]:
        """Every setting, defaults included, in the shape of a scenario file."""
        foreign = {"events": {at: event.foreign_keys() for at, event in enumerate(self.events)}}
        return self.model_dump(mode="json", exclude=foreign, exclude_none=True)


def built_in() -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted(shipped("scenarios").glob("*.toml"), key=lambda p: p.stem)
    }


def as_overrides(params: Mapping[str, Any]) -> dict[str, Any]:
    """An algorithm's parameters, under their keys in a scenario."""
    return {f"negotiation.params.{key}": value for key, value in params.items()}


def read_scenario(name: str) -> dict[str, Any]:
    """A built-in scenario or a file, not yet checked."""
    known = built_in()
    path = known.get(name.lower(), Path(name))
    if not (os.path.exists(path) or in_snapshot(path)):
        mend = suggest_name(name, known, ".toml")
        raise InputError(f"There is no scenario '{name}'. {mend} Or name a TOML file.")
    if is_problem_file(path):
        raise InputError(f"{path}: this looks like a problem file. Use: motekit solve {path}")
    data = read_settings(path)
    if "source" in data:
        raise InputError(f"{path}: this looks like a fleet file. Use: motekit gateway {path}")
    if data.keys() & {"based_on", "supply_v", "mtu_bytes", "capacity_mah"}:
        raise InputError(
            f"{path}: this looks like a hardware profile. Name it in a scenario's [hardware]."
        )
    for section, keys in _PATH_KEYS.items():
        table = data.get(section)
        for key in keys if isinstance(table, dict) else ():
            value = data[section].get(key)
            if isinstance(value, str) and (section == "layout" or Path(value).suffix):
                data[section][key] = str(path.parent / value)
    return data
