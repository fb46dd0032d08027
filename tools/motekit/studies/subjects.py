"""What an experiment is about: a problem or a scenario, behind one interface."""

import hashlib
from collections.abc import Callable
from copy import deepcopy
from functools import partial, reduce
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple

from motekit.core.faults import Faults
from motekit.core.loading import AnyScenario, load_scenario
from motekit.core.profiles import load_hardware, load_profile
from motekit.core.provisioning import USUAL_RIVALS
from motekit.core.provisioning.algorithms import choose
from motekit.core.result import Result
from motekit.core.scenario import as_overrides, built_in
from motekit.files.errors import InputError, suggest
from motekit.files.settings import validate
from motekit.files.text import read_text
from motekit.missions.problem.defaults import rivals
from motekit.missions.problem.network import Network
from motekit.missions.problem.solver import hardware_for, solve
from motekit.missions.radar.scenario import RadarScenario
from motekit.missions.running import run
from motekit.problems.formats import load
from simnet.energy import Battery
from simnet.faults import LinkFaults

Settings = dict[str, Any]

# The settings that `solve` has a flag for, and the scenario keys that mean the same.
SCENARIO_KEYS = {
    "net": "hardware.radio",
    "board": "hardware.board",
    "links": "layout.links",
    **{name: f"faults.{name}" for name in vars(LinkFaults())},
    "authenticate": "security.authenticate",
}
EVENTS = ("crash", "reboot", "partition")


class Prepared(NamedTuple):
    """One point of a grid, checked as far as is quick. All of its files have been read."""

    params: dict[str, Any]  # with the defaults filled in
    settings: Settings  # likewise
    identity: Any  # what else decides the outcome, apart from the files
    simulate: Callable[..., Result]
    rehearse: Callable[[int], object]  # provisions the nodes for a seed, which is the full check


class ProblemFile:
    kind = "problem"
    mission = None

    def __init__(self, name: str, allow_code: bool) -> None:
        self.name = name
        self._problem = load(name, allow_code=allow_code)
        self.title, self.maximise = self._problem.name, self._problem.maximise
        self.rivals = rivals(self._problem)
        self.algorithm = self.rivals[0]
        # Of the tables, so that it covers the Python files that a formula calls.
        self._digest = hashlib.sha256(repr(vars(self._problem)).encode()).hexdigest()

    def prepare(self, algo: str, params: dict[str, Any], given: Settings) -> Prepared:
        for key in given.keys() - {*SCENARIO_KEYS, *EVENTS}:
            hint = suggest(key, SCENARIO_KEYS.values())
            raise InputError(f"{self.name}: a problem has no setting '{key}'. {hint}")
        choice = choose(algo, params)
        net, board, links = given.get("net", "ideal"), given.get("board"), given.get("links")
        hardware = hardware_for(net, board)
        chances = {name: given[name] for name in vars(LinkFaults()) if name in given}
        chances = vars(validate(LinkFaults, chances, "Faults"))
        events: Settings = {name: list(given.get(name, ())) for name in EVENTS}
        signed = validate(bool, given.get("authenticate", False), "authenticate")
        faults, table = Faults(**chances, **events), Path(links) if links else None
        if table:
            read_text(table)
        board = hardware and (board or hardware.radio.board)
        network = {"net": net, "board": board, "links": links, "authenticate": signed}
        return Prepared(
            choice.params,
            network | chances | events,
            self._digest,
            partial(solve, self._problem, algo=algo, params=params, faults=faults, **network),
            lambda seed: Network(self._problem, choice, hardware, table, faults, seed, signed),
        )


class ScenarioFile:
    kind = "scenario"
    rivals = USUAL_RIVALS

    def __init__(self, name: str) -> None:
        self.name = name
        scenario = load_scenario(name, {})
        self.title, self.algorithm = scenario.name, scenario.negotiation.algorithm
        self.mission: str = scenario.mission
        self.maximise = isinstance(scenario, RadarScenario)

    def prepare(self, algo: str, params: dict[str, Any], given: Settings) -> Prepared:
        for event in given.keys() & EVENTS:
            raise InputError(f"{self.name}: --{event} is for problems. A scenario has [[events]].")
        overrides = {SCENARIO_KEYS.get(key, key): deepcopy(value) for key, value in given.items()}
        overrides |= as_overrides(params)
        # The file's own parameters apply if its algorithm is named, in whatever letter case.
        algo = self.algorithm if algo == self.algorithm.lower() else algo
        scenario = load_scenario(self.name, overrides, algo)
        choice = choose(algo, scenario.negotiation.params)
        names = scenario.hardware
        hardware = load_hardware(names.radio, names.board)
        if isinstance(scenario, RadarScenario):  # no figure of a trial comes from these
            overrides["simulation.optimum"] = False
        else:
            load_profile(Battery, scenario.hardware.battery)
            overrides["simulation.baselines"] = False
        for table in filter(None, (scenario.layout.file, scenario.layout.links)):
            read_text(Path(table))
        whole = scenario.model_dump(mode="json", exclude={"negotiation"})
        settings = {
            name: reduce(getitem, key.split("."), whole) for name, key in SCENARIO_KEYS.items()
        }
        return Prepared(
            choice.params,
            settings | {"board": names.board or hardware.radio.board},
            whole,
            partial(run, self.name, algo=algo, overrides=overrides),
            partial(_rehearse, scenario),
        )


def _rehearse(scenario: AnyScenario, seed: int) -> object:
    if isinstance(scenario, RadarScenario):
        from motekit.missions.radar import campaign, deployment

        return campaign.Campaign(deployment.Deployment(scenario, seed))
    from motekit.missions.container.deployment import Deployment
    from motekit.missions.container.script import Script

    return Script(Deployment(scenario, seed))


Subject = ProblemFile | ScenarioFile


def is_scenario(name: str) -> bool:
    """A name that is neither a file nor like one is taken for a misspelt built-in scenario."""
    path = Path(name)
    if name.lower() in built_in() or path.suffix.lower() == ".toml":
        return True
    return not path.suffix and not path.exists()
