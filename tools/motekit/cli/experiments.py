"""What `compare` and `sweep` share: options, the way to a grid, and progress."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

import click

from motekit.cli.common import progress_bar, together
from motekit.cli.lists import contenders

if TYPE_CHECKING:
    from motekit.studies.grid import Axes, Grid

_ALGORITHM_KEY, _PARAMS_KEY = "negotiation.algorithm", "negotiation.params."
_LINES = 10  # of progress, in a log

jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Runs at a time.  [default: one for each core]",
)


def algos_option(default: str) -> Callable[[Any], Any]:
    return click.option(
        "--algo",
        "algos",
        metavar="NAME|FILE.py,...",
        multiple=True,
        callback=contenders,
        help=f"With its own parameters: dsa:cycles=20,variant=A. Repeatable.  [default: {default}]",
    )


def seeds_options(usual_count: int) -> Callable[[Any], Any]:
    return together(
        click.option(
            "--seeds",
            metavar="N|LIST",
            help=f"How many seeds, or which: 3,7,10-19.  [default: {usual_count}]",
        ),
        click.option(
            "--seed", type=click.IntRange(min=0), metavar="N", help="The first, or only, seed."
        ),
    )


def build_grid(
    sources: Sequence[str],
    algos: list[tuple[str, dict[str, Any]]],
    params: "Axes",
    overrides: "Axes",
    world: Mapping[str, Sequence[Any] | None],
    seeds: Sequence[int],
    allow_code: bool,
    with_rivals: bool = False,
) -> "Grid":
    """A scenario's keys for the algorithm mean what --algo and --param do."""
    from motekit.studies.grid import Contender, Grid

    settings = {name: values for name, values in world.items() if values}
    params, algos = dict(params), list(algos)
    for key, values in overrides.items():
        if key == _ALGORITHM_KEY:
            algos += [(str(name), {}) for name in values]
        elif key.startswith(_PARAMS_KEY):
            params[key.removeprefix(_PARAMS_KEY)] = values
        elif key in world:
            raise click.UsageError(f"--set {key}: write --{key.removesuffix('_s')} instead.")
        else:
            settings[key] = values
    chosen = [Contender(*algo) for algo in algos]
    return Grid(sources, chosen, params, settings, seeds, allow_code, with_rivals)


@contextmanager
def watching() -> Iterator[Callable[[int, int], None]]:
    """Show how many runs are done. The user's own prints must not end up in the JSON."""
    with redirect_stdout(sys.stderr), _progress() as progress:
        yield progress


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; elsewhere a few lines, which suits a log."""
    if sys.stderr.isatty():
        with progress_bar() as show:
            yield lambda done, count: show(f"{done:,} of {count:,} runs", done / count)
        return
    shown = set()

    def announce(done: int, count: int) -> None:
        if _LINES * done // count not in shown:
            shown.add(_LINES * done // count)
            click.echo(f"{done:,} of {count:,} runs are done.", err=True)

    yield announce


def hand_over(summary: dict[str, Any], as_json: bool, summarise: Callable[[], str]) -> None:
    import json

    click.echo(json.dumps(summary, indent=1, allow_nan=False) if as_json else summarise())
    if summary["status"] != "finished":
        sys.exit(1)
