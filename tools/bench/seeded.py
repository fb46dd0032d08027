"""Running a trial for many seeds. A crash or a hang fails its own seed, and the rest go on."""

import os
import signal
import traceback
from collections.abc import Callable
from pathlib import Path

Trial = Callable[[int], str | None]  # from a seed to what went wrong, if anything did

_REPORT_EVERY = 250  # seeds


class _Hang(BaseException):
    """Not an Exception, which the code on trial might swallow."""


def verdict(trial: Trial, seed: int, limit_cpu_s: float = 120) -> str | None:
    """The limit is CPU time, so that a busy machine fails nothing."""

    def interrupt(*_: object) -> None:
        raise _Hang

    handler = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, limit_cpu_s)
    try:
        return trial(seed)
    except _Hang:
        return f"still running after {limit_cpu_s} s of CPU time"
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{Path(place.filename).name}, line {place.lineno}: {error!r}"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)


def campaign(command: str, trial: Trial, seeds: range) -> int:
    """Print progress, and the command that replays each failure. Returns how many failed."""
    failures, began_s = 0, _cpu_s()
    for done, seed in enumerate(seeds, 1):
        if complaint := verdict(trial, seed):
            failures += 1
            replay = f"cd tools && python -m bench.{command} --first-seed {seed} --runs 1"
            print(f"Seed {seed}: {complaint}\n  {replay}", flush=True)
        if done % _REPORT_EVERY == 0 or done == len(seeds):
            tally = f"{done - failures} of {done} passed in {_cpu_s() - began_s:.0f} s of CPU time"
            print(f"{command}, seeds {seeds[0]} to {seed}: {tally}", flush=True)
    return failures


def _cpu_s() -> float:
    """Child processes included."""
    return sum(os.times()[:4])
