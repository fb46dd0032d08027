"""The least MicroPython heap in which one CoCoA node with 8 neighbours and 11 values runs."""

import random
import tempfile
from bisect import bisect_left
from itertools import permutations
from pathlib import Path

import motekit
from bench.tape import Tape, compile_firmware, play, recording
from motekit.problems.model import Constraint, Problem, Variable


def solver_tapes() -> list[Tape]:
    """The nodes of a clique of nine with owned tables, over a lossy radio."""
    dice = random.Random(0)
    variables = [Variable(f"v{i}", tuple(range(11)), f"a{i}") for i in range(9)]
    constraints = [
        Constraint(f"c{a}{b}", (a, b), [dice.randrange(1000) for _ in range(121)], f"a{a}", a)
        for a, b in permutations(range(9), 2)
    ]
    faults = motekit.Faults(loss=0.1)
    with recording() as tapes:
        motekit.solve(Problem("clique", variables, constraints), net="ieee802154", faults=faults)
    return tapes


def sensor_tapes() -> list[Tape]:
    """Nine whole container sensors that all hear each other."""
    overrides = {
        "layout": {"nodes": 9, "size_m": [2, 2, 2]},
        "sharing": {"neighbours": 8, "periods_s": list(range(10, 120, 10))},
        "voyage.days": 0.005,
        "simulation": {"fast_forward": False, "baselines": False},
        "obstacles": [],
        "events": [],
    }
    with recording() as tapes:
        motekit.run("container", overrides=overrides)
    return tapes[:9]


def least_heap_kb(tape: Tape, firmware: Path) -> int:
    def fits(heap_kb: int) -> bool:
        return play([tape], firmware, firmware / "tape", heap_kb) == tape.outputs

    return bisect_left(range(256), True, lo=8, key=fits)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        compile_firmware(Path(folder))
        for name, tapes in (("Solver", solver_tapes()), ("Container sensor", sensor_tapes())):
            heap_kb = max(least_heap_kb(tape, Path(folder)) for tape in tapes)
            print(f"{name}: {heap_kb} KB for the neediest of nine, the tape player included")


if __name__ == "__main__":
    main()
