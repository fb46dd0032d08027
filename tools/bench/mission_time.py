"""The whole `motekit run container` process, beside a bare SimPy loop on the same machine."""

import tempfile
from statistics import median

from bench.baseline import bare_events_per_s, motekit


def mission_s(seed: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        return motekit("run", "container", "--seed", seed, "--out", out).time_s


def main() -> None:
    times_s, rates = zip(*((mission_s(s), bare_events_per_s()) for s in range(5)), strict=True)
    print(f"Seeds 0 to 4: {', '.join(f'{s:.1f}' for s in times_s)} s")
    print(
        f"The median is the time of {median(times_s) * median(rates) / 1e6:.1f} million bare "
        f"SimPy events, at {median(rates) / 1e6:.2f} million a second"
    )


if __name__ == "__main__":
    main()
