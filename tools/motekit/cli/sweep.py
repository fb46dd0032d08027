"""`motekit sweep`."""

from pathlib import Path
from typing import Any

import click

from motekit.cli import experiments
from motekit.cli.common import ending_tidily, json_option
from motekit.cli.lists import key_lists, seed_list
from motekit.cli.world import allow_code_option, timeout_option, world_options

_AXIS: dict[str, Any] = {"metavar": "KEY=VALUE,...", "multiple": True, "callback": key_lists}


@click.command("sweep")
@click.argument("sources", metavar="FILE_OR_SCENARIO...", nargs=-1, required=True)
@experiments.algos_option("as in solve and run")
@click.option("--param", "params", **_AXIS, help="For each algorithm that has it. Repeatable.")
@click.option("--set", "overrides", **_AXIS, help="A scenario's setting. Repeatable.")
@world_options(listed=True)
@experiments.seeds_options(1)
@timeout_option
@allow_code_option
@experiments.jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster: tcp://HOST:8786.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.csv",
    default="out/sweep.csv",
    show_default=True,
)
@json_option
@ending_tidily("Finished runs are kept: the same command carries on.")
def sweep_command(
    sources: tuple[str, ...],
    algos: list[tuple[str, dict[str, Any]]],
    params: dict[str, list[Any]],
    overrides: dict[str, list[Any]],
    seeds: str | None,
    seed: int | None,
    timeout_s: float | None,
    allow_code: bool,
    jobs: int | None,
    scheduler: str | None,
    out: Path,
    as_json: bool,
    **world: Any,
) -> None:
    """Run every combination of some settings, into one CSV file.

    Put commas between the values to try. The same command resumes a sweep that was stopped.

    \b
    motekit sweep map.yaml --algo cocoa,dsa --net ieee802154 --loss 0,0.1,0.3 --seeds 10
    motekit sweep container --set layout.nodes=10,20 --set voyage.days=30,60
    """
    from motekit.studies.sweep import sweep
    from motekit.studies.sweep_wording import summarise_sweep

    if jobs and scheduler:
        raise click.UsageError("A cluster's workers decide how many run at once. Leave out --jobs.")
    with experiments.watching() as progress:
        chosen = seed_list(seed, seeds, 1)
        grid = experiments.build_grid(sources, algos, params, overrides, world, chosen, allow_code)
        summary = sweep(grid, out, jobs, scheduler, timeout_s, progress)
    experiments.hand_over(summary, as_json, lambda: summarise_sweep(summary))
