"""What the speed benchmarks share: a measure of the machine, and of a whole process."""

import os
import subprocess
import sys
import threading
import time
from typing import NamedTuple

import simpy

_EVENTS = 1_000_000


class Cost(NamedTuple):
    time_s: float
    cpu_s: float
    memory_mb: float  # the peak, resident


def bare_events_per_s() -> float:
    """Of a SimPy loop with one callback, by the CPU time that it takes."""
    env = simpy.Environment()

    def again(_: object) -> None:
        env.timeout(1).callbacks.append(again)

    again(None)
    start_s = time.process_time()
    env.run(until=_EVENTS)
    return _EVENTS / (time.process_time() - start_s)


def python(*arguments: object, limit_s: float = 86_400) -> Cost:
    """Run a fresh interpreter, which must succeed, or else last until the limit."""
    command = [sys.executable, *map(str, arguments)]
    start_s = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        timer = threading.Timer(limit_s, child.terminate)
        timer.daemon = True
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        timer.cancel()
    time_s = time.perf_counter() - start_s
    if status and time_s < limit_s:
        raise SystemExit(f"{' '.join(command)} failed")
    size_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time_s, usage.ru_utime + usage.ru_stime, size_bytes / 1e6)


def motekit(*arguments: object, limit_s: float = 86_400) -> Cost:
    return python("-m", "motekit", *arguments, limit_s=limit_s)
