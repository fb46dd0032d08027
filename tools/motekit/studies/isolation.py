"""Performing a trial in a child process, which may hang or die and harm no other trial.

The standard process pool cannot stop one task, fails every task when one process dies, and cannot
start inside a Dask worker.
"""

import math
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from subprocess import PIPE, Popen
from typing import Any

from motekit.files.errors import EquipmentError
from motekit.studies.trial import Outcome, failure

DIED = failure("The process that ran it died. It may have run out of memory.")
_LOOK_S = 0.1
_IDLE_S = 3
# Ctrl-C reaches every process on the terminal, but it is for the parent to act on.
_PROGRAM = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN);"
    "from motekit.studies.child import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Child:
    def __init__(self) -> None:
        environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-c", _PROGRAM]
        try:
            self._process = Popen(command, stdin=PIPE, stdout=PIPE, env=environment)
        except OSError as error:
            raise EquipmentError(f"Cannot start a run: {error.strerror}. Lower --jobs.") from None
        self._answers: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def perform(self, trial: bytes, timeout_s: float, is_wanted: Callable[[], bool]) -> Outcome:
        """Raises OSError if the process has gone, and TimeoutError if it takes too long."""
        assert self._process.stdin
        pickle.dump(trial, self._process.stdin)
        self._process.stdin.flush()
        self._await(math.inf, is_wanted)  # starting up is not the trial's time
        outcome: Outcome = self._await(time.monotonic() + timeout_s, is_wanted)
        return outcome

    def stop(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()

    def _await(self, deadline_s: float, is_wanted: Callable[[], bool]) -> Any:
        while is_wanted():
            left_s = deadline_s - time.monotonic()
            if left_s <= 0:
                raise TimeoutError
            with suppress(Empty):
                answer = self._answers.get(timeout=min(left_s, _LOOK_S))
                if isinstance(answer, OSError):
                    raise answer
                return answer
        raise CancelledError

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as answers, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._answers.put(pickle.load(answers))
        self._answers.put(BrokenPipeError())


class Children:
    """Any thread may ask. A child is used again, since starting one outlasts a short trial."""

    def __init__(self) -> None:
        self._idle: dict[_Child, threading.Timer] = {}
        self._lock = threading.Lock()

    def perform(self, trial: bytes, timeout_s: float, is_wanted: Callable[[], bool]) -> Outcome:
        """`trial` is pickled. Raises CancelledError once it is no longer wanted."""
        child = self._take() or _Child()
        try:
            outcome = child.perform(trial, timeout_s, is_wanted)
        except BaseException as error:
            child.stop()
            if isinstance(error, TimeoutError):
                return failure(f"Stopped by --timeout after {timeout_s:g} s.", "timeout")
            if isinstance(error, OSError):
                return DIED
            raise
        self._rest(child)
        return outcome

    def close(self) -> None:
        while child := self._take():
            child.stop()

    def _take(self) -> _Child | None:
        with self._lock:
            if not self._idle:
                return None
            child, timer = self._idle.popitem()
        timer.cancel()
        return child

    def _rest(self, child: _Child) -> None:
        """It retires by itself, for on a cluster nobody is left to close it."""
        timer = threading.Timer(_IDLE_S, self._retire, [child])
        timer.daemon = True
        with self._lock:
            self._idle[child] = timer
        timer.start()

    def _retire(self, child: _Child) -> None:
        with self._lock:
            if self._idle.pop(child, None):
                child.stop()
