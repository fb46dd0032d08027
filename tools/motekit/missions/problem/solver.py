"""`solve`: run a network until it is quiet, and read off the result."""

import math
import os
import time
from collections.abc import Callable, Mapping, Sized
from dataclasses import asdict
from pathlib import Path
from typing import Any

from motekit.core import building, tally
from motekit.core.faults import Faults
from motekit.core.profiles import Hardware, load_hardware
from motekit.core.provisioning.algorithms import choose
from motekit.core.provisioning.memory import refusal
from motekit.core.provisioning.provision import check_seed
from motekit.core.result import Result
from motekit.core.trace import Trace, traced
from motekit.files.errors import InputError, some
from motekit.missions.problem.defaults import default_algorithm
from motekit.missions.problem.network import Network
from motekit.missions.problem.progress import Progress
from motekit.missions.problem.proof import with_proof
from motekit.missions.problem.watch import run_until
from motekit.problems.formats import load
from motekit.problems.model import Problem
from simnet.world import World


def solve(
    problem: Problem | str | os.PathLike[str],
    *,
    algo: str | os.PathLike[str] | None = None,
    params: Mapping[str, Any] | None = None,
    net: str | os.PathLike[str] = "ideal",
    board: str | os.PathLike[str] | None = None,
    links: str | os.PathLike[str] | None = None,
    faults: Faults | None = None,
    authenticate: bool = False,
    seed: int = 0,
    timeout_s: float | None = None,
    on_improvement: Callable[[dict[str, float]], None] | None = None,
    trace: Trace | str | os.PathLike[str] | None = None,
) -> Result:
    """Solve a problem, or a problem file, with simulated nodes.

    With no `algo` it is hush, or for continuous variables the one that fits best.
    `timeout_s` is time on this computer. `on_improvement` is given each of the result's
    `improvements` as it comes. `trace` is a folder for a trace of the run.
    Raises InputError for bad input.
    """
    check_seed(seed)
    if timeout_s is not None and not timeout_s > 0:
        raise InputError(f"The timeout is {timeout_s}. Give a number of seconds above 0.")
    deadline_s = time.monotonic() + (timeout_s or math.inf)
    if not isinstance(problem, Problem):
        problem = load(problem)
    algorithm = choose(default_algorithm(problem) if algo is None else os.fspath(algo), params)
    net = os.fspath(net)
    board = os.fspath(board) if board else None
    links = os.fspath(links) if links else None
    hardware = hardware_for(net, board)
    faults = faults or Faults()
    link_table = Path(links) if links else None
    network = Network(problem, algorithm, hardware, link_table, faults, seed, authenticate)
    progress = Progress(network.world, network.shares, on_improvement)
    trace = trace if trace is None or isinstance(trace, Trace) else Trace(Path(trace))
    settings = {
        "problem": problem.source,
        "algo": algorithm.name,
        "params": algorithm.params,
        "net": net,
        "board": hardware and hardware.board_name,
        "links": links,
        "faults": _plain(faults),
        "authenticate": authenticate,
    }
    with traced(trace, network.world, network.shares.names):
        try:
            status, error = run_until(network, deadline_s, progress)
        except Exception as raised:  # an algorithm is the user's code, and can raise anything
            status, error = "failed", algorithm.blame(raised)
        progress.catch_up()
        return network_result(problem, network, status, error, settings)


def hardware_for(net: str, board: str | None) -> Hardware | None:
    if net.lower() != "ideal":
        return load_hardware(net, board)
    if board:
        raise InputError(
            "The ideal net counts no energy, so it takes no board. Add --net ieee802154."
        )
    return None


def _plain(faults: Faults) -> dict[str, Any]:
    """JSON has no infinity, so a partition that never ends has a null end."""
    cuts = [(list(n), start, end if end < math.inf else None) for n, start, end in faults.partition]
    return asdict(faults) | {"partition": cuts}


def network_result(
    problem: Problem, network: Network, status: str, error: str | None, settings: dict[str, Any]
) -> Result:
    world, shares = network.world, network.shares
    if refused := refusal(world, shares.names, settings["algo"]):
        status, error = "failed", refused
    chosen, bounds = _final_values(world)
    variables = network.problem.variables
    values = [
        chosen[i] if is_place_in(v.values, chosen.get(i)) else None for i, v in enumerate(variables)
    ]
    assignment = {
        variable.name: None if value is None else variable.values[value]
        for variable, value in zip(variables, values, strict=True)
    }
    assignment = shares.tidied(problem, assignment)
    cost, violations = problem.evaluate(assignment)
    notes = list(network.notes)
    if status == "finished" and any(event[0] == "timeout" for _, _, event in world.log):
        status = "timeout"
        notes.append(f"{settings['algo']} spent its budget. `motekit list` shows its parameters.")
    unassigned = [name for name, value in assignment.items() if value is None]
    if unassigned:
        notes.append(
            f"The cost leaves out the constraints on {some(unassigned)}: no value was set."
        )
    nodes = [tally.node_entry(shares.names[mote.address], mote) for mote in world.motes]
    result = Result(
        status=status,
        assignment=assignment,
        cost=cost,
        violations=violations,
        improvements=Progress(world, shares).catch_up(),
        error=error,
        notes=notes,
        settings=settings,
        **({} if network.unbuildable is None else building.verdict(network.unbuildable)),
        **tally.totals(world, nodes, shares.names),
    )
    if not shares.algorithm.kind.continuous:
        bounds = bounds if shares.layouts.exact else {}
        result = with_proof(result, network.problem, shares, values, bounds)
    if problem.has_intervals:
        from motekit.missions.problem.interval_proof import for_intervals

        result = for_intervals(result, problem, shares, bounds)
    return result


def is_place_in(values: Sized, number: Any) -> bool:
    """Whether what a node gave is the number of one of these values."""
    return isinstance(number, int) and 0 <= number < len(values)


def _final_values(world: World) -> tuple[dict[int, int | None], dict[int, int]]:
    """Values by variable, and bounds by agent, as the nodes log them when they are stopped."""
    for mote in world.motes:
        mote.stop()
    events = [record.event for record in world.log]
    chosen = {event[1]: event[2] for event in events if event[0] == "value"}
    return chosen, {event[1]: event[2] for event in events if event[0] == "bound"}
