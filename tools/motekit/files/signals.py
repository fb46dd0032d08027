"""The signals that ask a process to stop, and putting them off."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def on_stop(handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Handle each, unless it is turned off, as by nohup."""
    before = {}
    try:
        with suppress(ValueError):  # only the main thread gets signals
            for number in STOP_SIGNALS:
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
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
