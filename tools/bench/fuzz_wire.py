"""Garbage for a whole node, the serial framing and the MQTT client, on real MicroPython."""

import subprocess
from functools import partial
from pathlib import Path

import click

import firmware_py
from bench.fuzz import frames
from bench.seeded import campaign
from motekit.field.virtual.interpreter import find_micropython

TARGETS = ("frames", "serial", "mqtt")
_ROOTS = Path(firmware_py.__file__).parents[1], Path(__file__).parents[1]
_PATIENCE_S = 300


def on_micropython(code: str, heap_kb: int = 512) -> str | None:
    """The end of the traceback, if this code raises."""
    command = [find_micropython(), "-X", f"heapsize={heap_kb}k", "-c", code]
    environment = {"MICROPYPATH": ":".join(map(str, _ROOTS))}
    done = subprocess.run(command, env=environment, capture_output=True, timeout=_PATIENCE_S)
    lines = (done.stdout + done.stderr).decode(errors="replace").splitlines()
    return f"exit {done.returncode}: {' '.join(lines[-2:])}" if done.returncode else None


def trial(target: str, seed: int) -> str | None:
    """What went wrong, if anything did."""
    if target == "frames":  # the simulator and the gateway run this much on CPython
        frames.trial(seed)
    return on_micropython(f"from bench.fuzz.{target} import trial; trial({seed})")


@click.command(help=__doc__)
@click.argument("targets", nargs=-1, type=click.Choice(TARGETS))
@click.option("--first-seed", default=0)
@click.option("--runs", default=500)
def main(targets: tuple[str, ...], first_seed: int, runs: int) -> None:
    seeds = range(first_seed, first_seed + runs)
    failures = [campaign(f"fuzz_wire {t}", partial(trial, t), seeds) for t in targets or TARGETS]
    raise SystemExit(any(failures))


if __name__ == "__main__":
    main()
