"""Building the simulated network for one problem."""

from dataclasses import replace
from pathlib import Path

from firmware_py.apps.solver import Solver
from motekit.core import building
from motekit.core.faults import Faults, link_faults, schedule
from motekit.core.link import Link
from motekit.core.profiles import Hardware
from motekit.core.provisioning.algorithms import Choice
from motekit.core.provisioning.memory import table_bytes
from motekit.core.provisioning.provision import Fleet
from motekit.core.provisioning.routes import Router
from motekit.files.errors import InputError, some
from motekit.missions.problem.defaults import fitted
from motekit.missions.problem.shares import Shares
from motekit.problems.model import Problem
from simnet import propagation
from simnet.mac import mac_for
from simnet.mote import Mote
from simnet.world import World

_BACKOFF = 8  # delivery's longest wait between tries, in reply times


class Network:
    """A world of provisioned nodes that have not yet booted."""

    def __init__(
        self,
        problem: Problem,
        algorithm: Choice,
        hardware: Hardware | None,
        link_table: Path | None,
        faults: Faults,
        seed: int,
        authenticate: bool = False,
    ) -> None:
        algorithm = fitted(algorithm, problem)
        problem, shares = _divided(problem, algorithm)
        self.problem, self.shares = problem, shares  # the problem as the nodes have it
        radio, board = (hardware.radio, hardware.board) if hardware else (None, None)
        neighbours = self.neighbours = [shares.neighbours(a) for a in range(len(shares.names))]
        links = _links(problem, shares.names, neighbours, hardware, link_table, seed)
        link, on_links = None, link_faults(faults)
        if hardware or any(vars(faults).values()):
            link = Link.of(hardware, on_links, shares.most_table_entries())
            busy_ms = board.cpu_us(0, shares.layouts.lazy_checks()) // 1000 if board else 0
            more_tries = busy_ms // (_BACKOFF * link.reply_ms)  # busy is not dead
            link = replace(link, max_tries=link.max_tries + more_tries)
        router = Router(radio, links)
        count, memory = len(shares.names), table_bytes(algorithm, hardware)
        shares.check_fits(memory)
        hosts = shares.layouts.hosts
        fleet = Fleet(shares.algorithm, seed, count, hosts, router, link, memory, authenticate)
        world = self.world = World(radio, links, on_links, seed)
        for address, others in enumerate(neighbours):
            provision = fleet.provision(address, others, Solver, shares.settings(address))
            supply = hardware.supply() if hardware else None
            world.motes.append(Mote(world, address, provision, board, supply))
        schedule(faults, world, shares.names)
        self.unbuildable = (
            building.obstacles(hardware, algorithm, router, shares.names) if hardware else None
        )
        self.notes = [*problem.notes, *filter(None, [shares.note])]
        self.notes += shares.layouts.notes(shares.names)
        apart = [f"{shares.names[a]} and {shares.names[b]}" for a, b in router.unreachable if a < b]
        if apart:
            self.notes.append(
                f"No radio route joins {some(apart)}. Move them closer, or change the radio."
            )


def _divided(problem: Problem, algorithm: Choice) -> tuple[Problem, Shares]:
    """Few problems have intervals, so their modules are imported only here."""
    if algorithm.kind.continuous:
        from motekit.missions.problem.formula_shares import FormulaShares

        return problem, FormulaShares(problem, algorithm)
    if algorithm.points:
        from motekit.problems.continuous.grid import discretise

        problem = discretise(problem, algorithm.points)
    return problem, Shares(problem, algorithm)


def _links(
    problem: Problem,
    names: list[str],
    neighbours: list[list[int]],
    hardware: Hardware | None,
    link_table: Path | None,
    seed: int,
) -> propagation.Links:
    if hardware is None or mac_for(hardware.radio).reaches_everyone:
        if link_table:
            raise InputError(f"{link_table}: this net has no radio links. Add --net ieee802154.")
        return [dict.fromkeys(others, 0.0) for others in neighbours]
    if link_table:
        from motekit.core.site.tables import read_links

        return read_links(link_table, names, hardware.radio)
    unplaced = [name for name in names if name not in problem.positions_m]
    if not unplaced:
        positions_m = [problem.positions_m[name] for name in names]
        return propagation.from_positions(positions_m, hardware.radio, (), seed)
    if len(unplaced) < len(names):
        raise InputError(
            f"{problem.source}: some agents have a position, but not {some(unplaced)}. "
            "Give x and y to all of them, or to none."
        )
    edges = [(a, b) for a, others in enumerate(neighbours) for b in others if a < b]
    return propagation.from_graph(len(names), edges, hardware.radio, seed)
