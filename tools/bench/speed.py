"""Whole `solve` and `--help` processes, beside a bare SimPy loop and a bare interpreter.

Python's bytecode is cached, as it is after `pip install`. With --no-bytecode, motekit's own is not,
unless the source tree holds some already.
"""

import os
import tempfile
from pathlib import Path
from statistics import median

import click

from bench.baseline import bare_events_per_s, motekit, python

# In millions of bare events: a 15th of pyDCOP's 17 s, and the 2.1 s of CoCoA's authors' Java.
_SOLVES = {("--algo", "dsa", "--param", "cycles=30"): 1.5, ("--algo", "cocoa"): 2.7}


@click.command(help=__doc__)
@click.option("--runs", default=5, help="Each on another problem.")
@click.option("--bytecode/--no-bytecode", default=True)
def main(runs: int, bytecode: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PYTHONDONTWRITEBYTECODE"] = "" if bytecode else "1"
        if bytecode:
            os.environ["PYTHONPYCACHEPREFIX"] = folder
        files = [Path(folder, f"{seed}.yaml") for seed in range(runs)]
        for seed, file in enumerate(files):
            motekit("generate", "colouring", "--nodes", 500, "--seed", seed, "-o", file)
        for options, target in _SOLVES.items():
            motekit("solve", files[0], *options)  # fills the caches
            pairs = [(motekit("solve", f, *options).cpu_s, bare_events_per_s()) for f in files]
            times_s, rates = zip(*pairs, strict=True)
            events = median(time_s * rate for time_s, rate in pairs)
            print(
                f"solve {' '.join(options)}: {median(times_s):.2f} s, or {events / 1e6:.2f} "
                f"million bare events at {median(rates) / 1e6:.2f} million a second. "
                f"Target: {target} million."
            )
        extra_s = [motekit("--help").cpu_s - python("-c", "pass").cpu_s for _ in range(4 * runs)]
        print(f"--help: {1000 * median(extra_s):.0f} ms more than `python -c pass`. Target: 150.")


if __name__ == "__main__":
    main()
