"""Eight virtual boards in a chain of three hops, beside the simulator's run of the same fleet.

    python -m bench.sleeping_fleet [SECONDS]     radio-on time, by the air's own clock
    python -m bench.sleeping_fleet heap KB...    whether sensors negotiate in such a heap

Run it on an idle machine: a board that is kept waiting for the processor misses its meetings.
"""

import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from bench.rig import Rig
from motekit.core.result import Result
from motekit.field.gateway.collector import Collector
from motekit.missions.container.reefer.fleet import Fleet
from motekit.missions.container.scenario import Scenario

NODES = ("1", "2", "3", "4", "5", "6", "7", "gateway")
HOPS = {"1": 1, "2": 1, "3": 2, "4": 2, "5": 3, "6": 3, "7": 3}
# Each node beyond the first hop has two possible parents. Siblings hear each other, or else their
# frames would collide in the simulator, as they cannot on the stand-in radios.
LINKS = [("gateway", "1"), ("gateway", "2")]
LINKS += [(a, b) for a in HOPS for b in HOPS if a < b and HOPS[b] - HOPS[a] <= 1]
SAMPLE_S = 2
SETTINGS = {
    "layout.nodes": len(HOPS),
    "events": [],
    "sharing.periods_s": [SAMPLE_S],
    "logging.period_minutes": SAMPLE_S / 60,
    "sleep.period_s": 3,
    "sleep.max_hops": 3,
    "sleep.turn_ms": 40,
    "sleep.report_minutes": [0.1],
    "sleep.talk_s": 2,
}
_RSSI_DBM = -60
_FORMED_S = 60  # by when the tree has been negotiated
_CLOCK_ERRORS = (0.008, -0.006, 0.003, -0.009, 0.01, -0.002, 0.005, 0.0)


def settings_in(folder: Path, changes: dict[str, Any]) -> dict[str, Any]:
    """The overrides of `reefer`, for the simulator and the boards alike."""
    rows = "".join(f"{a},{b},{_RSSI_DBM}\n" for a, b in LINKS)
    folder.mkdir(exist_ok=True)
    (folder / "links.csv").write_text(f"from,to,rssi_dbm\n{rows}")
    return SETTINGS | {"layout.links": str(folder / "links.csv")} | changes


def chain(stack: ExitStack, folder: Path, changes: dict[str, Any], heap_kb: int = 160) -> Rig:
    """Flashed, with the sensors switched off."""
    fleet = {"source": "reefer", "set": settings_in(folder, changes)}
    rig = Rig(stack, folder, dict.fromkeys(NODES, "espnow"), fleet, heap_kb)
    boards = dict(zip(NODES, rig.boards, strict=True))
    for a, b in LINKS:
        rig.air.link(boards[a], boards[b], _RSSI_DBM)
    for board, error in zip(rig.boards, _CLOCK_ERRORS, strict=True):
        board.surroundings.clock_error, board.surroundings.temperature_c = error, -18.0
    if errors := rig.load():
        raise RuntimeError(errors[0])
    for board in rig.boards[:-1]:
        board.power_off()
    return rig


def simulated_radio_s(folder: Path, time_s: float, seed: int = 0) -> list[float]:
    """For how long each sensor's radio has been on by then."""
    world = Fleet(Scenario.load("reefer", settings_in(folder, {})), seed).world()
    for mote in reversed(world.motes):
        mote.boot()
    world.run_for(round(1e6 * time_s))
    world.catch_up()
    return [mote.meter.radio_us / 1e6 for mote in world.motes[: len(HOPS)]]


def radio_s(rig: Rig) -> list[float]:
    """The same up to now, as the boards' stand-in radios have timed it."""
    return [board.radio_on_s for board in rig.boards[:-1]]


def watch(rig: Rig, times_s: tuple[float, ...]) -> tuple[Result, list[list[float]]]:
    """Switch the sensors on. Gives their radio times at that moment, and at each of `times_s`."""
    seen_s: list[list[float]] = []

    def on_turn(collector: Collector) -> None:
        if collector.phase == "running":
            if not seen_s:
                seen_s.append(radio_s(rig))
                for board in rig.boards[:-1]:
                    board.power_on()
            if collector.record.clock_ms() >= 1000 * times_s[len(seen_s) - 1]:
                seen_s.append(radio_s(rig))
                collector.interrupted = len(seen_s) > len(times_s)

    return rig.gateway(on_turn, limit_s=None), seen_s


def compare_radio_time(folder: Path, duration_s: float) -> None:
    with ExitStack() as stack:
        boards_s = watch(chain(stack, folder, {}), (_FORMED_S, duration_s))[1]
    model_s = [simulated_radio_s(folder, time_s) for time_s in (0, _FORMED_S, duration_s)]
    for name, start in {"The whole run": 0, f"After {_FORMED_S} s": 1}.items():
        print(name)
        for source, seen_s in {"boards": boards_s, "simulator": model_s}.items():
            each_s = sorted(
                end - begin for begin, end in zip(seen_s[start], seen_s[2], strict=True)
            )
            print(f"  {source:<10}{sum(each_s):6.1f} s:", *(f"{one_s:.1f}" for one_s in each_s))


def try_heaps(folder: Path, heaps_kb: list[int]) -> None:
    for heap_kb in heaps_kb:
        with ExitStack() as stack:
            rig = chain(stack, folder / str(heap_kb), {})
            for board in rig.boards[:-1]:  # from their next reset, so that `flash` does not refuse
                board.heap_kb = heap_kb
            result = watch(rig, (_FORMED_S,))[0]
        heard = sum(node["alive"] for node in result.nodes)
        faults = [note for note in result.notes if "broke down" in note]
        print(f"{heap_kb} KB: {heard} of {len(HOPS)} sensors report, {len(faults)} broke down")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:2] == ["heap"]:
            try_heaps(Path(scratch), [int(size) for size in sys.argv[2:]] or [128])
        else:
            compare_radio_time(Path(scratch), float(sys.argv[1]) if sys.argv[1:] else 300)
