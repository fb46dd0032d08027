"""The options that ask for a trace, shared by `run`, `solve`, `hil` and `gateway`."""

import math
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from motekit.cli.common import together
from motekit.core.trace import Trace

_options = together(
    click.option(
        "--trace",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="Write a packet capture, a timeline and a log of events here.",
    ),
    click.option(
        "--trace-nodes", metavar="A,B", multiple=True, help="Trace only these nodes. Repeatable."
    ),
    click.option("--trace-from", type=float, metavar="S", help="Trace from this mission time."),
    click.option("--trace-until", type=float, metavar="S", help="Trace until this mission time."),
)


def trace_options(command: Callable[..., None]) -> Any:
    """Hands the command one argument, `trace: Trace | None`."""

    @wraps(command)
    def with_trace(
        *arguments: Any,
        trace: Path | None,
        trace_nodes: tuple[str, ...],
        trace_from: float | None,
        trace_until: float | None,
        **others: Any,
    ) -> None:
        wanted = None
        if trace is not None:
            until_s = math.inf if trace_until is None else trace_until
            wanted = Trace(trace, trace_nodes, trace_from or 0.0, until_s)
        elif trace_nodes or trace_from is not None or trace_until is not None:
            raise click.UsageError("There is no trace to limit. Add --trace DIR.")
        command(*arguments, trace=wanted, **others)

    return _options(with_trace)
