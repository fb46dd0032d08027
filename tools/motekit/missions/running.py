"""`run`: simulate the mission of a scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from motekit.core.mission import Output, Request
from motekit.core.provisioning.provision import check_seed
from motekit.core.registry import open_scenario
from motekit.core.result import Result
from motekit.core.trace import Trace
from motekit.files.text import check_writable


def run(
    scenario: str | os.PathLike[str] = "container",
    *,
    algo: str | os.PathLike[str] | None = None,
    params: Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    trace: str | os.PathLike[str] | None = None,
) -> Result:
    """Simulate a scenario file, or a built-in scenario by name.

    `overrides` maps dotted keys, such as "voyage.days", to values. With `out`, the report and
    the data files are written to that folder, and with `trace`, a trace of the run to that one.
    Raises InputError for bad input.
    """
    algorithm = None if algo is None else os.fspath(algo)
    request = Request(os.fspath(scenario), algorithm, params or {}, overrides or {})
    folder = None if out is None else Path(out)
    return simulate(request, seed, Output(folder, None if trace is None else Trace(Path(trace))))


def simulate(request: Request, seed: int, output: Output) -> Result:
    check_seed(seed)
    mission = open_scenario(request)
    if output.folder is not None:
        check_writable(output.folder)
    return mission.simulate(seed, output)
