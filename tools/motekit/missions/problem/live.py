"""A fleet that solves one problem."""

from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motekit.core.faults import Faults
from motekit.core.link import BOARD_LINKS
from motekit.core.live import Boards, LiveRun, Sighting, Workload
from motekit.core.profiles import load_hardware
from motekit.core.provisioning.algorithms import Choice
from motekit.core.result import Result
from motekit.missions.problem.network import Network
from motekit.missions.problem.solver import is_place_in, network_result
from motekit.problems.model import Interval, Problem

if TYPE_CHECKING:
    from firmware_py.shapes import Provision

_NUMBER_BYTES = 80  # of heap, for a formula's constant or result in fixed point


class LiveProblem(LiveRun):
    poll_s = 0.25
    columns = {"value": "value"}

    def __init__(self, problem: Problem, algorithm: Choice, seed: int, boards: Boards) -> None:
        """With a `net`, that radio is simulated. Otherwise each node is charged for its link."""
        self._problem, self.algorithm = problem, algorithm
        first_link = BOARD_LINKS[boards.link_of(problem.variables[0].agent)]
        self.hardware = load_hardware(boards.net or first_link.radio, None)
        network = self._network = Network(
            problem, algorithm, self.hardware, None, Faults(), seed, boards.authenticate
        )
        self.world, self.names = network.world, network.shares.names
        self.neighbours, self.unbuildable = network.neighbours, network.unbuildable or []
        nets = [boards.net or BOARD_LINKS[boards.link_of(name)].radio for name in self.names]
        profiles = {name: load_hardware(name, None) for name in dict.fromkeys(nets)}
        for mote, name in zip(self.world.motes, nets, strict=True):
            own = profiles[name]
            mote.board, mote.supply = own.board, own.supply()
            mote.meter = mote.supply.meter
        self.radios = [profiles[name].radio for name in nets]
        variables = [(v.name, v.values, v.agent) for v in problem.variables]
        tables = [(c.scope, c.function or list(c.costs), c.owner) for c in problem.constraints]
        self.identity = [variables, tables, problem.maximise]
        self._settings = {
            "problem": problem.source,
            "algo": self.algorithm.name,
            "params": self.algorithm.params,
            "net": " and ".join(profiles),
            "authenticate": boards.authenticate,
        }

    def workload(self, provision: "Provision") -> Workload:
        variables, tables = provision["problem"]["variables"], provision["problem"]["constraints"]
        if "formulas" in provision:  # an interval counts as its points
            points = provision["params"].get("points", 1)
            held = [formula for formulas in provision["formulas"].values() for formula in formulas]
            sizes = [_NUMBER_BYTES * (len(numbers) // 2 + len(code)) for *_, numbers, code in held]
            return Workload([(points, len(variable[2])) for variable in variables], 0, sizes)
        agents = [(variable[1], len(variable[2])) for variable in variables]
        return Workload(agents, sum(prod(t[1]) for t in tables), [len(t[3]) for t in tables])

    def is_finished(self, summary: Sequence[Any]) -> bool:
        return bool(summary[0])

    def describe(self, address: int, summary: Sequence[Any]) -> dict[str, Any]:
        number, variables = self._network.shares.hosted[address][0], self._network.problem.variables
        values = variables[number].values if number < len(variables) else ()
        value = values[summary[1]] if values and is_place_in(values, summary[1]) else None
        if isinstance(values, Interval) and isinstance(value, float):
            value = values.tidy(value)
        return {"finished": self.is_finished(summary), "value": value}

    def result(self, status: str, error: str | None, sightings: list[Sighting] | None) -> Result:
        return network_result(self._problem, self._network, status, error, self._settings)

    def write(self, result: Result, folder: Path) -> None:
        from motekit.core.reports.folder import write_result

        write_result(result, folder, {})
