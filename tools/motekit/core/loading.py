"""A scenario of whichever mission its file names."""

from collections.abc import Mapping
from typing import Any

from motekit.core.scenario import read_scenario
from motekit.files.errors import InputError, suggest
from motekit.missions.container.scenario import Scenario as ContainerScenario
from motekit.missions.radar.scenario import RadarScenario

AnyScenario = ContainerScenario | RadarScenario
_KINDS: dict[str, type[AnyScenario]] = {"container": ContainerScenario, "radar": RadarScenario}


def load_scenario(name: str, overrides: Mapping[str, Any], algo: str | None = None) -> AnyScenario:
    mission = str(read_scenario(name).get("mission", "container"))
    if mission.lower() not in _KINDS:
        raise InputError(f"{name}: there is no mission '{mission}'. {suggest(mission, _KINDS)}")
    return _KINDS[mission.lower()].load(name, overrides, algo)
