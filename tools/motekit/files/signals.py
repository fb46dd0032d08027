"""The signals that ask a process to stop, and putting them off."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def on_stop(handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Handle each, except a hang-up that nohup has turned off."""
    before = {}
    try:
        with suppress(ValueError):  # only the main thread gets signals
            for number in STOP_SIGNALS:
                earlier = signal.getsignal(number)
                # A script's background job starts with SIGINT off, yet `kill -INT` should stop it.
                if earlier is not None and (number.name, earlier) != ("SIGHUP", signal.SIG_IGN):
                    before[number] = signal.signal(number, handler)
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A stop takes effect only at the end."""
    caught: list[int] = []
    try:
        with on_stop(lambda number, _: caught.append(number)):
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])
