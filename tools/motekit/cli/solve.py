"""`motekit solve`."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

import click

from motekit.cli.common import ending_tidily, hand_over, json_option, param_option, seed_option
from motekit.cli.trace_options import trace_options
from motekit.cli.world import allow_code_option, colours_option, timeout_option, world_options
from motekit.core.provisioning import DEFAULT_ALGORITHM

if TYPE_CHECKING:
    from motekit.core.trace import Trace

_SLOW_S = 10


@click.command("solve")
@click.argument("file")
@click.option(
    "--algo",
    metavar="NAME|FILE.py",
    help=f"[default: {DEFAULT_ALGORITHM}, or one that fits continuous variables]",
)
@param_option
@world_options()
@seed_option
@timeout_option
@allow_code_option
@colours_option
@trace_options
@json_option
@ending_tidily()
def solve_command(
    file: str,
    algo: str | None,
    params: dict[str, Any],
    net: str | None,
    board: str | None,
    links: str | None,
    authenticate: bool | None,
    seed: int,
    timeout_s: float | None,
    allow_code: bool,
    colours: int | None,
    trace: "Trace | None",
    as_json: bool,
    **faults: Any,
) -> None:
    """Solve one problem with simulated nodes.

    FILE is in pyDCOP's YAML, XCSP, toulbar2's .wcsp or DIMACS .col. `motekit list` names the
    algorithms, radios and boards.
    """
    from motekit import Faults, load, solve
    from motekit.missions.problem.wording import summarise

    # The user's own prints must not end up in the JSON.
    with redirect_stdout(sys.stderr), _word_if_slow(timeout_s is None):
        result = solve(
            load(file, allow_code=allow_code, colours=colours),
            algo=algo,
            params=params,
            net=net or "ideal",
            board=board,
            links=links,
            faults=Faults(**{name: fault for name, fault in faults.items() if fault}),
            authenticate=bool(authenticate),
            seed=seed,
            timeout_s=timeout_s,
            on_improvement=_show_improvement,
            trace=trace,
        )
    hand_over(result, as_json, summarise)


@contextmanager
def _word_if_slow(wanted: bool) -> Iterator[None]:
    """An exact search can take for ever, and so does an agent that never calls `finish`."""
    text = "Still running. With --timeout S, a run stops and shows how far it has come."
    timer = threading.Timer(_SLOW_S, click.echo, [text], {"err": True})
    if wanted:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _show_improvement(improvement: dict[str, float]) -> None:
    from motekit.core.reports.wording import duration

    when = duration(improvement["time_s"])
    click.echo(f"A solution of cost {improvement['cost']:,} after {when} simulated", err=True)
