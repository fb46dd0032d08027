"""The radar mission under each algorithm, and under faults: the tables of docs/radar.md."""

import argparse
import statistics
from typing import Any

import motekit
from bench.rows import print_row

_PI = {"hardware.board": "raspberry-pi-4"}
_MVA = {"negotiation.params.decomposition": "mva-eager", "negotiation.params.local_solver": "numpy"}
_CASES: dict[str, tuple[str, dict[str, Any]]] = {
    **{algo: (algo, {}) for algo in ("hush", "cocoa", "mgm", "mgm2", "dsa", "maxsum-advp", "dpop")},
    "dpop, Pi": ("dpop", _PI),
    "hush, Pi, mva-eager, numpy": ("hush", _PI | _MVA),
    "hush, 20 % loss": ("hush", {"faults.loss": 0.2}),
    "dpop, Pi, 20 % loss": ("dpop", _PI | {"faults.loss": 0.2}),
    "hush, Pi, 13 km range": ("hush", _PI | {"layout.range_km": 13}),
    "hush, c1 dead": ("hush", {"events": [{"kind": "node_death", "time_s": 16, "node": "c1"}]}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--periods", type=int, default=10)
    options = parser.parse_args()
    print("| Case | Scanned | Uncoordinated | Optimum | Missed | Frames | Joules |")
    for label, (algo, changes) in _CASES.items():
        overrides = changes | {"scanning.periods": options.periods}
        results = [
            motekit.run("radar", algo=algo, overrides=overrides, seed=seed)
            for seed in range(options.seeds)
        ]
        assert not any(result.error for result in results)
        missions = [result.mission or {} for result in results]
        count = options.seeds * options.periods
        cells = [
            *(
                f"{100 * statistics.fmean(m[f'{plan}_share'] for m in missions):.1f} %"
                for plan in ("scanned", "uncoordinated", "optimum")
            ),
            f"{100 * sum(m['deadline_misses'] for m in missions) / count:.0f} %",
            f"{sum(result.frames for result in results) / count:.0f}",
            f"{sum(result.energy_j or 0 for result in results) / count:.1f}",
        ]
        print_row(label, *cells)


if __name__ == "__main__":
    main()
