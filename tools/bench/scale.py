"""hush on colouring over 802.15.4: whole processes with 1,000 nodes and with 10,000."""

import tempfile
from pathlib import Path
from statistics import median

import click

from bench.baseline import Cost, bare_events_per_s, motekit
from bench.rows import print_row


def solved(nodes: int, seed: int, runs: int) -> Cost:
    """The middle run by time."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "map.yaml")
        motekit("generate", "colouring", "--nodes", nodes, "--seed", seed, "-o", file)
        options = "--algo", "hush", "--net", "ieee802154", "--seed", seed
        cost = sorted(motekit("solve", file, *options) for _ in range(runs))[runs // 2]
    print_row(seed, f"{nodes:,}", f"{cost.time_s:.1f}", f"{cost.memory_mb:.0f}")
    return cost


@click.command(help=__doc__)
@click.option("--seeds", default=5)
def main(seeds: int) -> None:
    print_row("Seed", "Nodes", "Seconds", "MB")
    # The sizes take turns, because a shared machine's speed drifts.
    pairs = [(solved(1000, seed, 3), solved(10_000, seed, 1)) for seed in range(seeds)]
    times = [large.time_s / small.time_s for small, large in pairs]
    memory = median(large.memory_mb / small.memory_mb for small, large in pairs)
    print(
        f"{median(times):.1f} times the time ({min(times):.1f} to {max(times):.1f}), and "
        f"{memory:.1f} times the memory. Target: 13 each.\n"
        f"A bare SimPy loop does {bare_events_per_s() / 1e6:.2f} million events a second."
    )


if __name__ == "__main__":
    main()
