"""`motekit run`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from motekit.cli.common import (
    ending_tidily,
    hand_over,
    json_option,
    mission_options,
    progress_bar,
    seed_option,
)
from motekit.cli.trace_options import trace_options

if TYPE_CHECKING:
    from motekit.core.trace import Trace

_SETTINGS = {  # what other commands, or a guess, make a flag of
    **{"--net": "hardware.radio", "--radio": "hardware.radio", "--board": "hardware.board"},
    **{"--battery": "hardware.battery", "--nodes": "layout.nodes", "--days": "voyage.days"},
    **{f"--{fault}": f"faults.{fault}" for fault in ("loss", "corrupt", "duplicate")},
}


class _Run(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if key := _SETTINGS.get(error.option_name):
                ctx.fail(f"A scenario has this as a setting. Write --set {key}=VALUE.")
            raise


@click.command("run", cls=_Run)
@click.argument("scenario")
@mission_options
@seed_option
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder whose report and data to replace.  [default: out/SCENARIO]",
)
@trace_options
@json_option
@ending_tidily()
def run_command(
    scenario: str,
    algo: str | None,
    params: dict[str, Any],
    overrides: dict[str, Any],
    seed: int,
    out: Path | None,
    trace: "Trace | None",
    as_json: bool,
) -> None:
    """Simulate a whole mission.

    SCENARIO is a TOML file, or a built-in name such as container or radar.
    """
    from motekit.core.mission import Output, Request
    from motekit.core.registry import mission_of_result
    from motekit.missions.running import simulate

    request = Request(scenario, algo, params, overrides)
    folder = out or Path("out", Path(scenario).stem)
    # An algorithm's own prints must not end up in the JSON.
    with redirect_stdout(sys.stderr), _progress() as progress:
        result = simulate(request, seed, Output(folder, trace, progress))
    summarise = mission_of_result(result).summarise
    hand_over(result, as_json, lambda r: f"{summarise(r)}\n\nReport: {folder}/report.html")


@contextmanager
def _progress() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal; elsewhere a line for each plan, which suits a log."""
    if not sys.stderr.isatty():
        begun = set()

        def announce(plan: str, _: float) -> None:
            if plan not in begun:
                begun.add(plan)
                click.echo(f"Simulating the {plan}...", err=True)

        yield announce
        return
    with progress_bar() as show:
        yield show
