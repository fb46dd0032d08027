"""Simulating a sleeping fleet under the negotiated tree, and under the best fixed one."""

from functools import partial

from motekit.core.mission import Output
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
    # Whether any plan lasts cannot be said without the fixed one.
    wants_fixed = scenario.simulation.baselines or negotiated.ran_out()
    if wants_fixed and fleet.network.negotiates and not error:
        voyages["fixed"] = Voyage(fleet, fleet.network.fixed_tree())
        error = voyages["fixed"].sail(partial(output.progress, "fixed plan"))
    result = voyage_result(voyages, error)
    if output.folder is not None:
        from motekit.missions.container.reefer.page import write_report

        histories = {plan: voyage.entries for plan, voyage in voyages.items()}
        records = [arrival.record for arrival in negotiated.arrivals()]
        write_report(result, histories, records, output.folder, truth=fleet.script.cargo.at)
    return result
