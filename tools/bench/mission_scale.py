"""Whole `motekit run container` processes: the default, a longer voyage, and more nodes."""

import tempfile

import click

from bench.baseline import Cost, bare_events_per_s, motekit

_TARGET = 13
_CROWD = ("--set", "layout.nodes=500")
_ALONE = ("--set", "simulation.baselines=false")
_CASES = {
    "450-days": ("container", "--set", "voyage.days=450"),
    "ship": ("container-ship",),
    "no-baselines": ("container", *_ALONE),
    "500-no-baselines": ("container", *_CROWD, *_ALONE),
    "500-nodes": ("container", *_CROWD),
}


def sailed(seed: int, limit_s: float, *arguments: str) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        return motekit("run", *arguments, "--seed", seed, "--out", out, limit_s=limit_s)


def row(name: str, cost: Cost, default: Cost) -> str:
    return f"{name:18}{cost.time_s:8.1f}{cost.time_s / default.time_s:7.1f}{cost.memory_mb:7.0f}"


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, type=click.Choice(list(_CASES)))
@click.option("--seed", default=0)
@click.option("--limit-s", default=1800, help="Stop a run that takes longer.")
def main(cases: tuple[str, ...], seed: int, limit_s: int) -> None:
    print(f"{'':18}{'Seconds':>8}{'Ratio':>7}{'MB':>7}")
    default = sorted(sailed(seed, limit_s, "container") for _ in range(3))[1]
    print(row("default", default, default), flush=True)
    for name in cases or _CASES:
        cost = sailed(seed, limit_s, *_CASES[name])
        print(row(name, cost, default) + "  unfinished" * (cost.time_s >= limit_s), flush=True)
    print(
        f"The default is the middle of three runs. Target for 450 days and 500 nodes: {_TARGET}.\n"
        f"A bare SimPy loop does {bare_events_per_s() / 1e6:.2f} million events a second."
    )


if __name__ == "__main__":
    main()
