"""Simulating a sleeping fleet under the negotiated tree, and under the best fixed one."""

from functools import partial

from motekit.core.mission import Output
from motekit.core.reports.folder import write_result
from motekit.core.result import Result
from motekit.core.trace import traced
from motekit.missions.container.reefer.fleet import Fleet
from motekit.missions.container.reefer.outcome import voyage_result
from motekit.missions.container.reefer.voyage import Voyage
from motekit.missions.container.scenario import Scenario


def simulate(scenario: Scenario, seed: int, output: Output) -> Result:
    fleet = Fleet(scenario, seed)
    negotiated = Voyage(fleet)
    with traced(output.trace, negotiated.world, fleet.network.names):
        error = negotiated.sail(partial(output.progress, "negotiated plan"))
    voyages = {"negotiated": negotiated}
    if scenario.simulation.baselines and fleet.network.negotiates and not error:
        voyages["fixed"] = Voyage(fleet, fleet.network.fixed_tree())
        error = voyages["fixed"].sail(partial(output.progress, "fixed plan"))
    result = voyage_result(voyages, error)
    if output.folder is not None:
        write_result(result, output.folder, {})
    return result
