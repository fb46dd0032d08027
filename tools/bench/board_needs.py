"""Each algorithm's flash and heap on virtual boards, beside what `motekit flash` predicts."""

import argparse
import logging
import tempfile
from bisect import bisect_left
from contextlib import ExitStack, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

from bench.heap import clique, star
from bench.mosquitto import Mosquitto
from bench.rig import Rig
from bench.rows import print_row
from bench.suited import ARRANGED, EVERY, brief, suited
from motekit.core.result import CONCLUDED
from motekit.field.flashing.image import build_image
from motekit.field.flashing.remote import Remote
from motekit.field.gateway.session import Session
from motekit.files.errors import EquipmentError
from motekit.problems.model import Problem
from motekit.problems.pydcop_writer import dump

_ROOMY_KB = 256


def container(neighbours: int, rates: int) -> dict[str, Any]:
    """Sensors that all share with each other, and sample twice a second."""
    changes = {"layout.nodes": neighbours + 1, "sharing.neighbours": neighbours}
    periods_s = {"sharing.periods_s": [(1 + rate) / 2 for rate in range(rates)]}
    return {"source": "container-desk", "sensor": "ds18b20", "set": changes | periods_s}


def trial_problem(algo: str) -> Problem:
    return suited(star() if algo in ARRANGED else clique(), algo)


def heap_params(algo: str) -> dict[str, Any]:
    """Further cycles or moves take little more heap, but further points do."""
    return {key: value for key, value in brief(algo).items() if key != "points"}


def _label(algo: str) -> str:
    problem = trial_problem(algo)
    values = "intervals" if problem.has_intervals else f"{len(problem.variables[0].values)} values"
    return f"{algo}, 8 neighbours, {values}"


def runs_in(rig: Rig, heap_kb: int, patience_s: float = 90) -> bool:
    """Whether every board negotiates to the end, with no error and no restart."""
    for board in rig.boards:
        board.heap_kb = heap_kb
        board.power_on()
    resets = [board.resets for board in rig.boards]

    def watch(session: Session) -> None:
        faults = any(member.fault for member in session.members.values())
        faults |= resets != [board.resets for board in rig.boards]
        plans = session.phase == "running" and [e for e in session.record.events if "plan" in e[2]]
        session.interrupted |= faults or len(plans or ()) == len(rig.boards)

    try:
        result = rig.gateway(watch, fresh=True, wait_s=patience_s / 4, limit_s=patience_s)
    except EquipmentError:
        return False
    sound = resets == [board.resets for board in rig.boards] and result.status in CONCLUDED
    return sound and None not in result.assignment.values()


def measure(folder: Path, link: str, names: list[str], settings: dict[str, Any]) -> list[float]:
    """In KB: the files, the least whole heap, the part of it that is free at first, the guess."""
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder))
        links = dict.fromkeys(names, link)
        rig = Rig(stack, folder, links, settings | {"broker": broker.url}, _ROOMY_KB)
        assert rig.flash() == []
        plan = rig.plan()
        images = [build_image(plan, address) for address in range(len(names))]
        guess_kb = max(image.heap_bytes for image in images) / 1024
        near = range(int(guess_kb * 0.85), int(guess_kb * 1.25) + 8)
        least_kb = near.start + bisect_left(near, True, key=lambda kb: runs_in(rig, kb))
        if least_kb not in near[1:]:
            raise SystemExit(f"The least heap is not between {near[1]} and {near[-1]} KB.")
        rig.boards[0].heap_kb = least_kb
        # mpremote prints whatever a busy board was saying.
        with redirect_stdout(StringIO()), Remote(rig.boards[0].port) as remote:
            free_kb = remote.ask("import gc; gc.collect(); print(gc.mem_free())") / 1024
        return [max(image.flash_bytes for image in images) / 1024, least_kb, free_kb, guess_kb]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", nargs="+", default=["serial", "mqtt"])
    parser.add_argument("--algos", nargs="+", default=EVERY)
    options = parser.parse_args()
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        for algo in options.algos:
            Path(scratch, f"{algo}.yaml").write_text(dump(trial_problem(algo)))
        cases = [
            (
                _label(algo),
                [f"a{i}" for i in range(9)],
                {"source": f"{scratch}/{algo}.yaml", "algo": algo, "params": heap_params(algo)},
            )
            for algo in options.algos
        ] + [
            (f"container, {n} neighbours, {r} rates", [*map(str, range(1, n + 2))], container(n, r))
            for n, r in ((2, 4), (6, 8), (8, 11))
        ]
        print_row("Node", "Link", "Files", "Least heap", "Free at first", "Predicted")
        for label, names, settings in cases:
            for link in options.links:
                figures = measure(Path(tempfile.mkdtemp(dir=scratch)), link, names, settings)
                print_row(label, link, *(f"{kb:.0f}" for kb in figures))


if __name__ == "__main__":
    main()
