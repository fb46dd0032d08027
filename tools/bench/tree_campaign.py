"""Seeded faults on the sleeping network, simulated in full.

Each trial has up to 60 nodes, an hour of loss, reboots, deaths and partitions, and then calm. No
route may ever loop, and every node with a usable path must deliver each reading once, well dated.
"""

import random
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import click
import networkx as nx

from bench.seeded import campaign
from motekit.core.tree import collected
from motekit.missions.container.reefer.fleet import Fleet
from motekit.missions.container.scenario import load_scenario
from simnet.world import World

_STORM_S = 3600
_STEP_S = 20
_MOST_CALM_S = 4 * 3600
_DATED_WITHIN_S = 5


def fleet_for(seed: int) -> Fleet:
    dice = random.Random(f"{seed} tree campaign")
    nodes, length_m = dice.choice((2, 4, 8, 12, 20, 35, 60)), dice.uniform(6, 20)
    changes: dict[str, Any] = {
        "layout.nodes": nodes,
        "layout.size_m": [min(length_m, 2.5 * nodes), 2.35, 2.4],
        "voyage.days": 1,
        "faults.loss": dice.choice((0, 0.1, 0.2)),
        "faults.corrupt": dice.choice((0, 0, 0.02)),
        "faults.duplicate": dice.choice((0, 0, 0.05)),
        "security.authenticate": dice.random() < 0.8,
        "sleep.replan_days": dice.choice((0, 0.025, 5)),
        "negotiation.algorithm": dice.choice(("hush", "hush", "cocoa")),
        "events": [{"kind": "door", "day": dice.uniform(0, _STORM_S) / 86_400, "hours": 0.1}],
    }
    if dice.random() < 0.3:
        ends_m = (0, changes["layout.size_m"][0])
        changes["gateways"] = [{"name": f"g{x:.0f}", "at_m": [x, 1.2, 2.4]} for x in ends_m]
    return Fleet(load_scenario("reefer", changes), seed)


def faults_for(seed: int, fleet: Fleet, world: World) -> list[tuple[float, Callable[[], None]]]:
    """Bridges and the station lose power too, and the last bridge always comes back."""
    dice, sensors = random.Random(f"{seed} faults"), fleet.site.sensors
    timed: list[tuple[float, Callable[[], None]]] = []
    for _ in range(dice.randint(1, 6)):
        start_s, kind = dice.uniform(0, _STORM_S * 0.6), dice.random()
        end_s = start_s + dice.choice((0, 30, 400, _STORM_S * 0.4))
        if kind < 0.2:
            group = dice.sample(sensors, dice.randint(1, max(1, len(sensors) // 4)))
            timed += [(start_s, partial(world.faults.cut_off, group))]
            timed += [(end_s + 1, partial(world.faults.rejoin, group))]
            continue
        mote = dice.choice(world.motes if kind < 0.8 else world.motes[len(sensors) :])
        timed.append((start_s, mote.crash))
        if dice.random() < 0.7 or mote.address >= fleet.network.station - 1:
            timed.append((end_s + 0.001, mote.boot))
    return sorted(timed, key=lambda entry: entry[0])


def reachable(fleet: Fleet, world: World) -> set[int]:
    """The living sensors that links above the radio's sensitivity join to a living bridge."""
    least_dbm = fleet.network.hardware.radio.sensitivity_dbm + 1
    graph = nx.Graph()
    graph.add_nodes_from(a for a in range(fleet.network.station) if world.motes[a].is_on)
    links = fleet.site.links
    graph.add_edges_from(
        [(a, b) for a in graph for b, dbm in links[a].items() if b in graph and dbm >= least_dbm]
    )
    bridges = [a for a in fleet.site.gateways if a in graph]
    return set().union(*(nx.node_connected_component(graph, a) for a in bridges)) - {*bridges}


def has_loop(world: World) -> bool:
    graph = nx.DiGraph()
    for mote in world.motes:
        if (parent := mote.facts().get("parent")) is not None:
            graph.add_edge(mote.address, parent)
    return not nx.is_directed_acyclic_graph(graph)


def trial(seed: int) -> None:
    fleet = fleet_for(seed)
    world = fleet.world(fleet.network.fixed_tree() if seed % 5 == 4 else None)
    for mote in world.motes:
        mote.boot()
    for time_s, fault in faults_for(seed, fleet, world):
        world.after(round(time_s * 1e6), lambda _, fault=fault: fault())  # type: ignore[misc]
    while world.mission_us < _STORM_S * 1e6:
        world.run_for(_STEP_S * 10**6)
        assert not has_loop(world), f"a route loops at {world.mission_us / 1e6:.0f} s"
    wanted = reachable(fleet, world)
    due = Counter(a for _, a, event in world.log if event[0] == "r" and a in wanted)

    def behind() -> list[int]:
        return sorted(due - Counter(a for _, a, event in world.collected if event[0] == "r"))

    while behind() and world.mission_us < (_STORM_S + _MOST_CALM_S) * 1e6:
        world.run_for(8 * _STEP_S * 10**6)
        assert not has_loop(world), f"a route loops at {world.mission_us / 1e6:.0f} s"
    assert not behind(), f"nodes {behind()} have not delivered"
    arrived = [each.record for each in collected.arrivals(world)]
    for address in fleet.site.sensors:
        taken, got = (
            [e for _, a, e in log if a == address and e[0] in ("r", "alarm", "clear")]
            for log in (world.log, arrived)
        )
        assert got == taken[: len(got)], f"node {address}'s records differ"
    if not fleet.scenario.faults.corrupt:
        assert not any(mote.counters().damaged for mote in world.motes), "a message was malformed"
    _check_dates(world, arrived)


def _check_dates(world: World, arrived: list[Any]) -> None:
    """Of nodes that never rebooted or lost their way: no others can know the time for sure."""
    unsure = {a for _, a, e in world.log if e[0] == "down" or (e[0] == "parent" and e[1] is None)}
    if not unsure:
        errors_s = collected.date_errors_s(world, arrived, "r")
        assert max(map(abs, errors_s), default=0) <= _DATED_WITHIN_S, "a reading is misdated"


@click.command(help=__doc__)
@click.option("--runs", default=200, show_default=True)
@click.option("--first-seed", default=0, show_default=True)
def main(runs: int, first_seed: int) -> None:
    sys.exit(bool(campaign("tree_campaign", trial, range(first_seed, first_seed + runs))))


if __name__ == "__main__":
    main()
