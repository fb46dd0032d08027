"""Traces of a run: a packet capture, a timeline and a log. docs/traces.md describes them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from motekit.files.errors import InputError

if TYPE_CHECKING:
    from simnet.world import World


@dataclass(frozen=True)
class Trace:
    """Where a trace goes, and what it is limited to. Times are mission times."""

    folder: Path
    nodes: tuple[str, ...] = ()  # names, or lists of them with commas; all nodes, if empty
    from_s: float = 0.0
    until_s: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.from_s < self.until_s:
            raise InputError(
                f"A trace cannot run from {self.from_s:g} s until {self.until_s:g} s. "
                "Let it start at 0 or later, and end after it starts."
            )


@contextmanager
def traced(trace: Trace | None, world: "World", names: Sequence[str]) -> Iterator[None]:
    """Trace what happens in the world meanwhile. Enter it before the nodes boot."""
    if trace is None:
        yield
        return
    from motekit.core.trace.recorder import Recorder

    with closing(Recorder(trace, world, names)) as recorder, world.tapped(recorder.take):
        yield
