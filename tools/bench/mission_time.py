"""The whole `motekit run container` process, beside a bare SimPy loop on the same machine."""

import subprocess
import sys
import tempfile
import time
from statistics import median

import simpy

_EVENTS = 1_000_000


def bare_events_per_s() -> float:
    env = simpy.Environment()

    def again(_: object) -> None:
        env.timeout(1).callbacks.append(again)

    again(None)
    start_s = time.perf_counter()
    env.run(until=_EVENTS)
    return _EVENTS / (time.perf_counter() - start_s)


def mission_s(seed: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = ["-m", "motekit", "run", "container", "--seed", str(seed), "--out", out]
        start_s = time.perf_counter()
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        return time.perf_counter() - start_s


def main() -> None:
    times_s, rates = zip(*((mission_s(s), bare_events_per_s()) for s in range(5)), strict=True)
    print(f"Seeds 0 to 4: {', '.join(f'{s:.1f}' for s in times_s)} s")
    print(
        f"The median is the time of {median(times_s) * median(rates) / 1e6:.1f} million bare "
        f"SimPy events, at {median(rates) / 1e6:.2f} million a second"
    )


if __name__ == "__main__":
    main()
