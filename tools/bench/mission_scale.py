"""Whole `motekit run container` processes: the default, a longer voyage, and more nodes."""

import tempfile

import click

from bench.baseline import Cost, bare_events_per_s, motekit

_TARGET = 13
_CASES = {
    "450-days": ("container", "--set", "voyage.days=450"),
    "ship": ("container-ship",),
    "500-nodes": ("container", "--set", "layout.nodes=500"),  # by far the longest
}


def sailed(seed: int, *arguments: str) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        return motekit("run", *arguments, "--seed", seed, "--out", out)


def show(name: str, cost: Cost, default: Cost) -> None:
    print(
        f"{name:10}{cost.time_s:8.1f}{cost.time_s / default.time_s:7.1f}"
        f"{cost.cpu_s:8.1f}{cost.cpu_s / default.cpu_s:7.1f}{cost.memory_mb:7.0f}",
        flush=True,
    )


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, type=click.Choice(list(_CASES)))
@click.option("--seed", default=0)
def main(cases: tuple[str, ...], seed: int) -> None:
    print(f"{'':10}{'Wall s':>8}{'ratio':>7}{'CPU s':>8}{'ratio':>7}{'MB':>7}")
    default = sorted((sailed(seed, "container") for _ in range(3)), key=lambda c: c.cpu_s)[1]
    show("default", default, default)
    for name in cases or _CASES:
        show(name, sailed(seed, *_CASES[name]), default)
    print(
        f"The default is the middle of three runs. Target for 450 days and 500 nodes: {_TARGET}.\n"
        f"A bare SimPy loop does {bare_events_per_s() / 1e6:.2f} million events a second."
    )


if __name__ == "__main__":
    main()
