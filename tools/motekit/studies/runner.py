"""Sharing trials out among threads, here or on a cluster. Each thread minds a child process."""

import math
import os
import pickle
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from motekit.studies.isolation import Children
from motekit.studies.trial import Outcome, Trial

Progress = Callable[[int, int], None]  # the trials that are done, and their number
_LOOK_S = 1


class Pool(NamedTuple):
    submit: Callable[[bytes, float], Future[Outcome]]  # a pickled trial, and its time limit
    size: Callable[[], int]  # how many it can run at once just now


@contextmanager
def local_pool(jobs: int | None) -> Iterator[Pool]:
    size = jobs or _cores()
    children, threads, closed = Children(), ThreadPoolExecutor(size), threading.Event()

    def submit(trial: bytes, timeout_s: float) -> Future[Outcome]:
        return threads.submit(children.perform, trial, timeout_s, lambda: not closed.is_set())

    try:
        yield Pool(submit, lambda: size)
    finally:
        closed.set()
        threads.shutdown(cancel_futures=True)
        children.close()


def run_trials(
    trials: Iterable[Trial], pool: Pool, timeout_s: float | None
) -> Iterator[tuple[Trial, Outcome]]:
    """In the order in which they end. Few wait at a time, for each may carry a large problem."""
    waiting = iter(trials)
    running: dict[Future[Outcome], Trial] = {}
    while True:
        room = 4 * max(1, pool.size()) - len(running)
        for trial in islice(waiting, max(0, room)):
            running[pool.submit(pickle.dumps(trial), timeout_s or math.inf)] = trial
        if not running:
            return
        for future in wait(running, _LOOK_S, FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


def _cores() -> int:
    """Those that this process may use, where the system can say."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
