"""500 nodes on a grid broadcast once a second: frames a second here, and in wsnsimpy.

Needs `pip install wsnsimpy`. Building the network is not timed, on either side.
"""

import random
import time
from collections.abc import Generator
from dataclasses import replace
from importlib.util import find_spec
from statistics import median
from typing import Any

import click

from firmware_py import Algorithm
from motekit.core.faults import Faults
from motekit.core.profiles import load_hardware
from motekit.core.provisioning.algorithms import Choice
from motekit.missions.problem.network import Network
from motekit.problems.model import Constraint, Problem, Variable

_NODES, _COLUMNS, _SPACING_M = 500, 23, 43.0
_RANGE_M = 1.5 * _SPACING_M  # the eight around a node; with the edges, 7.5 on average
_PLACES_M = [(i % _COLUMNS * _SPACING_M, i // _COLUMNS * _SPACING_M) for i in range(_NODES)]
_PAYLOAD_BYTES = 20

Rate = tuple[float, float]  # frames a second of CPU time; receptions a frame


class Beacon(Algorithm):
    """It runs on the whole firmware: timers, codec, delivery and the frame's CRC."""

    heard = 0

    def on_start(self) -> None:
        self.value = 0
        self.finish()
        self.set_timer(self.random.below(1000))

    def on_timer(self, tag: int | str) -> None:
        self.announce(self.neighbours, (self.id & 0x7F,) * _PAYLOAD_BYTES)
        self.set_timer(1000)

    def on_message(self, sender: int, message: tuple[Any, ...]) -> None:
        self.heard += 1


def grid() -> Problem:
    pairs = [
        (a, b)
        for a, (xa, ya) in enumerate(_PLACES_M)
        for b, (xb, yb) in enumerate(_PLACES_M[:a])
        if abs(complex(xa - xb, ya - yb)) <= _RANGE_M
    ]
    return Problem(
        "grid",
        [Variable(f"v{i}", (0,), f"a{i}") for i in range(_NODES)],
        [Constraint(str(pair), pair, [0]) for pair in pairs],
        positions_m={f"a{i}": (x, y, 0.0) for i, (x, y) in enumerate(_PLACES_M)},
    )


def ours(duration_s: int, seed: int) -> Rate:
    hardware = load_hardware("ieee802154", None)
    # Without shadowing, the same nodes are in range as in wsnsimpy. Farther ones interfere.
    path_loss = replace(hardware.radio.path_loss, shadowing_db=0.0)
    hardware = replace(hardware, radio=replace(hardware.radio, path_loss=path_loss))
    world = Network(grid(), Choice("beacon", Beacon, {}), hardware, None, Faults(), seed).world
    for mote in world.motes:
        mote.boot()
    start_s = time.process_time()
    world.run_for(duration_s * 1_000_000)
    took_s = time.process_time() - start_s
    frames = sum(mote.frames_sent for mote in world.motes)
    apps: list[Any] = [mote.lives[0].app for mote in world.motes]
    return frames / took_s, sum(app.negotiation.agents[0].heard for app in apps) / frames


def theirs(duration_s: int, seed: int) -> Rate:
    from wsnsimpy import wsnsimpy

    dice = random.Random(seed)

    class Node(wsnsimpy.LayeredNode):  # type: ignore[misc]
        tx_range = _RANGE_M

        def run(self) -> Generator[Any, Any, None]:
            yield self.timeout(dice.random())
            while True:
                self.send(wsnsimpy.BROADCAST_ADDR, nbits=8 * _PAYLOAD_BYTES)
                yield self.timeout(1)

    simulator = wsnsimpy.Simulator(until=duration_s, timescale=0, seed=seed)
    nodes = [simulator.add_node(Node, place_m) for place_m in _PLACES_M]
    start_s = time.process_time()
    simulator.run()
    took_s = time.process_time() - start_s
    frames = sum(node.phy.stat.total_tx for node in nodes)
    return frames / took_s, sum(node.mac.stat.total_rx_broadcast for node in nodes) / frames


@click.command(help=__doc__)
@click.option("--duration-s", default=20)
@click.option("--runs", default=5)
def main(duration_s: int, runs: int) -> None:
    if not find_spec("wsnsimpy"):
        raise click.ClickException("The baseline is missing. Install it: pip install wsnsimpy")
    pairs = [(ours(duration_s, seed), theirs(duration_s, seed)) for seed in range(runs)]
    for name, rates in zip(("motekit", "wsnsimpy"), zip(*pairs, strict=True), strict=True):
        per_s, heard = (median(column) for column in zip(*rates, strict=True))
        print(f"{name:9}{per_s:7,.0f} frames a second, each received {heard:.1f} times")
    print(f"Median ratio: {median(mine[0] / other[0] for mine, other in pairs):.2f}")


if __name__ == "__main__":
    main()
