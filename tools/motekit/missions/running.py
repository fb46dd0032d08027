"""`run`: simulate the mission of a scenario."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from motekit.core.loading import load_scenario
from motekit.core.provisioning.provision import check_seed
from motekit.core.result import Result
from motekit.core.scenario import as_overrides
from motekit.missions.radar.scenario import RadarScenario

Progress = Callable[[str, float], None]  # what is being simulated, and the share that is done


def run(
    scenario: str | os.PathLike[str] = "container",
    *,
    algo: str | os.PathLike[str] | None = None,
    params: Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
) -> Result:
    """Simulate a scenario file, or a built-in scenario by name.

    `overrides` maps dotted keys, such as "voyage.days", to values. With `out`, the report and
    the data files are written to that folder. Raises InputError for bad input.
    """
    folder = None if out is None else Path(out)
    algorithm = None if algo is None else os.fspath(algo)
    changes = {**(overrides or {}), **as_overrides(params or {})}
    return run_with_progress(os.fspath(scenario), algorithm, changes, seed, folder, lambda *_: None)


def run_with_progress(
    name: str,
    algo: str | None,
    overrides: Mapping[str, Any],
    seed: int,
    out: Path | None,
    progress: Progress,
) -> Result:
    check_seed(seed)
    scenario = load_scenario(name, overrides, algo)
    if isinstance(scenario, RadarScenario):
        from motekit.missions.radar.mission import run_scans

        return run_scans(scenario, seed, out, progress)
    from motekit.missions.container.mission import run_voyages

    return run_voyages(scenario, seed, out, progress)
