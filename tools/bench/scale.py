"""hush on colouring over 802.15.4: whole processes with 1,000 nodes and with 10,000."""

import tempfile
from pathlib import Path

import click

from bench.baseline import Cost, bare_events_per_s, motekit


def solved(nodes: int, seed: int, runs: int) -> Cost:
    """The middle run by time."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "map.yaml")
        motekit("generate", "colouring", "--nodes", nodes, "--seed", seed, "-o", file)
        options = "--algo", "hush", "--net", "ieee802154", "--seed", seed
        cost = sorted(motekit("solve", file, *options) for _ in range(runs))[runs // 2]
    print(f"{nodes:6,} nodes: {cost.time_s:5.1f} s, {cost.memory_mb:4.0f} MB")
    return cost


@click.command(help=__doc__)
@click.option("--seed", default=0)
def main(seed: int) -> None:
    small, large = solved(1000, seed, 3), solved(10_000, seed, 1)
    print(
        f"{large.time_s / small.time_s:.1f} times the time, and "
        f"{large.memory_mb / small.memory_mb:.1f} times the memory. Target: 13 each.\n"
        f"A bare SimPy loop does {bare_events_per_s() / 1e6:.2f} million events a second."
    )


if __name__ == "__main__":
    main()
