"""`motekit compare`."""

from pathlib import Path
from typing import Any

import click

from motekit.cli import experiments
from motekit.cli.common import ending_tidily, json_option, param_option, set_option
from motekit.cli.lists import seed_list
from motekit.cli.world import allow_code_option, timeout_option, world_options
from motekit.core.provisioning import USUAL_RIVALS

_USUAL_SEEDS = 5


@click.command("compare")
@click.argument("source", metavar="FILE_OR_SCENARIO")
@experiments.algos_option(",".join(USUAL_RIVALS) + ", or some for intervals")
@param_option
@set_option
@world_options()
@experiments.seeds_options(_USUAL_SEEDS)
@timeout_option
@allow_code_option
@experiments.jobs_option
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the report and data.  [default: out/NAME]",
)
@json_option
@ending_tidily()
def compare_command(
    source: str,
    algos: list[tuple[str, dict[str, Any]]],
    params: dict[str, Any],
    overrides: dict[str, Any],
    seeds: str | None,
    seed: int | None,
    timeout_s: float | None,
    allow_code: bool,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
    **world: Any,
) -> None:
    """Set algorithms side by side on one problem or scenario.

    All get the same seeds, network and faults. A --param goes to each that has it.
    """
    from motekit.files.text import check_writable
    from motekit.studies import comparison_page, comparison_wording
    from motekit.studies.compare import compare

    folder = out or Path("out", Path(source).stem)
    check_writable(folder)
    with experiments.watching() as progress:
        grid = experiments.build_grid(
            [source],
            algos,
            {key.lower(): [value] for key, value in params.items()},
            {key.lower(): [value] for key, value in overrides.items()},
            {name: None if value in (None, []) else [value] for name, value in world.items()},
            seed_list(seed, seeds, _USUAL_SEEDS),
            allow_code,
            with_rivals=True,
        )
        comparison = compare(grid, jobs, timeout_s, progress)
        page = comparison_page.write_comparison(comparison, folder)
    experiments.hand_over(
        comparison, as_json, lambda: f"{comparison_wording.summarise(comparison)}\n\nReport: {page}"
    )
