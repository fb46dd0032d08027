"""What all missions that are described by a scenario file do alike."""

from abc import abstractmethod
from copy import deepcopy
from functools import partial, reduce
from operator import getitem
from typing import Any, ClassVar, Generic, Self, TypeVar

from motekit.core.live import Boards
from motekit.core.mission import (
    FAULT_FLAGS,
    SCENARIO_KEYS,
    Mission,
    Output,
    Request,
    Settings,
    Variant,
)
from motekit.core.profiles import load_hardware
from motekit.core.provisioning.algorithms import choose
from motekit.core.result import Result
from motekit.core.scenario import BaseScenario, as_overrides
from motekit.files.errors import InputError

S = TypeVar("S", bound=BaseScenario)


class ScenarioMission(Mission, Generic[S]):
    scenario_type: type[S]
    in_a_study: ClassVar[Settings] = {}  # overrides that leave out work which no study uses

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        overrides = {**request.overrides, **as_overrides(request.params)}
        self.scenario = self.scenario_type.load(request.source, overrides, request.algo)
        self.title, self.algo = self.scenario.name, self.scenario.negotiation.algorithm
        self.signs_frames = self.scenario.security.authenticate

    @abstractmethod
    def rehearse(self, seed: int) -> object:
        """Provision the nodes, which finds what else is wrong with the scenario."""

    def vary(self, algo: str, params: dict[str, Any], given: Settings) -> Variant:
        source = self.request.source
        for flag in given.keys() & FAULT_FLAGS:
            raise InputError(f"{source}: --{flag} is for problems. A scenario has [[events]].")
        overrides = {SCENARIO_KEYS.get(key, key): deepcopy(value) for key, value in given.items()}
        # The file's own parameters apply if its algorithm is named, in whatever letter case.
        algo = self.algo if algo == self.algo.lower() else algo
        varied = type(self)(Request(source, algo, params, overrides))
        scenario = varied.scenario
        choice = choose(algo, scenario.negotiation.params)
        hardware = load_hardware(scenario.hardware.radio, scenario.hardware.board)
        scenario.read_files()
        whole = scenario.model_dump(mode="json", exclude={"negotiation"})
        settings: Settings = {
            name: reduce(getitem, key.split("."), whole) for name, key in SCENARIO_KEYS.items()
        }
        settings["board"] = scenario.hardware.board or hardware.radio.board
        request = Request(source, algo, params, overrides | self.in_a_study)
        simulate = partial(type(self)._simulate_afresh, request)
        return Variant(choice.params, settings, whole, simulate, varied.rehearse)

    @classmethod
    def _simulate_afresh(cls: type[Self], request: Request, seed: int) -> Result:
        return cls(request).simulate(seed, Output())

    def live_scenario(self, boards: Boards) -> S:
        """Boards sign as their fleet file says, and outside a simulation nothing is scripted."""
        scenario = self.scenario.model_copy(deep=True)
        scenario.security.authenticate = boards.authenticate
        if not boards.in_loop:
            scenario.events = []
        return scenario
