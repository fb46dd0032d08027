"""A fleet that solves one problem."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from motekit.core.faults import Faults
from motekit.core.live import Mission, Sighting
from motekit.core.profiles import load_hardware
from motekit.core.provisioning.algorithms import choose
from motekit.core.result import Result
from motekit.field.fleet.manifest import Manifest
from motekit.missions.problem.defaults import default_algorithm
from motekit.missions.problem.network import Network
from motekit.missions.problem.solver import is_place_in, network_result
from motekit.problems.formats import load
from motekit.problems.model import Interval
from simnet.power import Supply

_RADIOS = {"mqtt": "wifi-mqtt", "espnow": "espnow", "bridge": "espnow"}


class ProblemMission(Mission):
    poll_s = 0.25

    def __init__(self, manifest: Manifest, net: str | None) -> None:
        """With a `net`, that radio is simulated. Otherwise each node is charged for its link."""
        if manifest.set:
            raise manifest.error("`set` changes a scenario, and this is a problem. Use `params`.")
        problem = self._problem = load(manifest.source)
        self.algorithm = choose(manifest.algo or default_algorithm(problem), manifest.params)
        hardware = load_hardware(net or "serial", None)
        network = self._network = Network(
            problem, self.algorithm, hardware, None, Faults(), manifest.seed, manifest.authenticate
        )
        self.world, self.names = network.world, network.shares.names
        self.neighbours = network.neighbours
        nets = [net or radio_of(manifest.board(name).link) for name in self.names]
        profiles = {name: load_hardware(name, None) for name in dict.fromkeys(nets)}
        for mote, name in zip(self.world.motes, nets, strict=True):
            own = profiles[name]
            mote.board, mote.supply = own.board, Supply(own.currents_ma, own.listen_share)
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
            "authenticate": manifest.authenticate,
        }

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


def radio_of(link: str) -> str:
    """The profile that describes a link."""
    return _RADIOS.get(link, "serial")
