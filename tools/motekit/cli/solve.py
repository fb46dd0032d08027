"""`motekit solve`."""

import math
import sys
from contextlib import redirect_stdout
from typing import Any

import click

from motekit.cli.common import hand_over, json_option, param_option, seed_option

_PROBABILITY: dict[str, Any] = {"type": click.FloatRange(0, 1), "default": 0.0, "metavar": "P"}


def _timed_nodes(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> list[tuple[str, float]]:
    timed = []
    for item in given:
        name, at, time_s = item.rpartition("@")
        try:
            timed.append((name, float(time_s if at else "")))
        except ValueError:
            raise click.BadParameter(f"'{item}' should be a node and a time: a3@0.5") from None
    return timed


def _partitions(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> list[tuple[list[str], float, float]]:
    cuts = []
    for item in given:
        names, at, span = item.rpartition("@")
        start_s, _colon, end_s = span.partition(":")
        try:
            cuts.append((names.split(","), float(start_s if at else ""), float(end_s or math.inf)))
        except ValueError:
            raise click.BadParameter(f"'{item}' should be nodes and times: a1,a2@0.5:3") from None
    return cuts


@click.command("solve")
@click.argument("file")
@click.option("--algo", metavar="NAME|FILE.py", default="cocoa", show_default=True)
@param_option
@click.option("--net", metavar="NAME|FILE", default="ideal", help="ideal (default), or a radio.")
@click.option("--board", metavar="NAME|FILE", help="In place of the radio's usual board.")
@click.option("--links", metavar="FILE", help="A table of measured links.")
@click.option("--loss", **_PROBABILITY, help="The chance that a frame is lost.")
@click.option("--corrupt", **_PROBABILITY, help="The chance that a frame arrives damaged.")
@click.option("--duplicate", **_PROBABILITY, help="The chance that a frame arrives twice.")
@click.option("--delay", "delay_s", default=0.0, metavar="S", help="The longest extra delay.")
@click.option(
    "--crash",
    metavar="NODE@S",
    multiple=True,
    callback=_timed_nodes,
    help="Cut a node's power at a simulated time. Repeatable.",
)
@click.option(
    "--reboot",
    metavar="NODE@S",
    multiple=True,
    callback=_timed_nodes,
    help="Restart a node. Repeatable.",
)
@click.option(
    "--partition",
    metavar="A,B@S[:S]",
    multiple=True,
    callback=_partitions,
    help="Cut nodes off from the rest, from one time to another. Repeatable.",
)
@click.option("--authenticate", is_flag=True, help="Sign frames, as flashed boards do.")
@seed_option
@click.option(
    "--timeout", "timeout_s", type=float, metavar="S", help="Stop after this long on this computer."
)
@click.option("--allow-code", is_flag=True, help="Let the problem run the Python files it names.")
@json_option
def solve_command(
    file: str,
    algo: str,
    params: dict[str, Any],
    net: str,
    board: str | None,
    links: str | None,
    authenticate: bool,
    seed: int,
    timeout_s: float | None,
    allow_code: bool,
    as_json: bool,
    **faults: Any,
) -> None:
    """Solve one problem with simulated nodes.

    FILE is in pyDCOP's YAML. `motekit list` names the algorithms, radios and boards.
    """
    from motekit import Faults, load, solve
    from motekit.reports.terminal import summarise_solution

    # The user's own prints must not end up in the JSON.
    with redirect_stdout(sys.stderr):
        result = solve(
            load(file, allow_code=allow_code),
            algo=algo,
            params=params,
            net=net,
            board=board,
            links=links,
            faults=Faults(**faults),
            authenticate=authenticate,
            seed=seed,
            timeout_s=timeout_s,
        )
    hand_over(result, as_json, summarise_solution)
