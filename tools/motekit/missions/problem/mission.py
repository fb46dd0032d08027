"""A problem file as a mission: the nodes solve it once."""

import hashlib
from functools import partial
from pathlib import Path
from typing import Any

from motekit.core.faults import Faults
from motekit.core.live import Boards, LiveRun
from motekit.core.mission import (
    FAULT_FLAGS,
    SCENARIO_KEYS,
    Measures,
    Mission,
    Output,
    Request,
    Settings,
    Variant,
)
from motekit.core.provisioning.algorithms import choose
from motekit.core.result import Result
from motekit.files.errors import InputError, suggest
from motekit.files.settings import validate
from motekit.files.text import read_text
from motekit.missions.problem import wording
from motekit.missions.problem.defaults import default_algorithm, rivals
from motekit.missions.problem.live import LiveProblem
from motekit.missions.problem.network import Network
from motekit.missions.problem.solver import hardware_for, solve
from motekit.problems.formats import load
from simnet.faults import LinkFaults


class ProblemMission(Mission):
    kind = "problem"
    measures = Measures(
        own=(),
        trade_offs=("frames", "energy_j", "sim_time_s"),
        others=("violations", "bound", "guarantee_share", "nccc"),
    )
    summarise = staticmethod(wording.summarise)

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        if request.overrides:
            raise InputError(
                f"{request.source}: `set` changes a scenario, and this is a problem. Use `params`."
            )
        problem = self._problem = load(request.source, allow_code=request.allow_code)
        self.title, self.maximise = problem.name, problem.maximise
        self.rivals = rivals(problem)
        self.algo = request.algo or default_algorithm(problem)
        self._digest = ""

    def simulate(self, seed: int, output: Output) -> Result:
        params = self.request.params
        return solve(self._problem, algo=self.algo, params=params, seed=seed, trace=output.trace)

    def vary(self, algo: str, params: dict[str, Any], given: Settings) -> Variant:
        for key in given.keys() - {*SCENARIO_KEYS, *FAULT_FLAGS}:
            hint = suggest(key, SCENARIO_KEYS.values())
            raise InputError(f"{self.request.source}: a problem has no setting '{key}'. {hint}")
        choice = choose(algo, params)
        net, board, links = given.get("net", "ideal"), given.get("board"), given.get("links")
        hardware = hardware_for(net, board)
        chances = {name: given[name] for name in vars(LinkFaults()) if name in given}
        chances = vars(validate(LinkFaults, chances, "Faults"))
        events: Settings = {name: list(given.get(name, ())) for name in FAULT_FLAGS}
        signed = validate(bool, given.get("authenticate", False), "authenticate")
        faults, table = Faults(**chances, **events), Path(links) if links else None
        if table:
            read_text(table)
        board = hardware and hardware.board_name
        network = {"net": net, "board": board, "links": links, "authenticate": signed}
        # Of the tables, so that it covers the Python files that a formula calls.
        self._digest = (
            self._digest or hashlib.sha256(repr(vars(self._problem)).encode()).hexdigest()
        )
        return Variant(
            choice.params,
            network | chances | events,
            self._digest,
            partial(solve, self._problem, algo=algo, params=params, faults=faults, **network),
            lambda seed: Network(self._problem, choice, hardware, table, faults, seed, signed),
        )

    def go_live(self, seed: int, boards: Boards) -> LiveRun:
        return LiveProblem(self._problem, choose(self.algo, self.request.params), seed, boards)


MISSION = ProblemMission
