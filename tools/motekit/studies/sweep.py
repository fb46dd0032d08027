"""`sweep`: perform what a grid still lacks, and write all of it as one CSV file."""

import csv
import io
import os
from itertools import count
from pathlib import Path
from typing import Any

from motekit.core.reports.tables import as_csv
from motekit.files.errors import InputError, warn
from motekit.files.text import check_writable, write_files
from motekit.studies.cluster import cluster_pool
from motekit.studies.grid import SCHEMA, Grid, aligned
from motekit.studies.journal import open_journal
from motekit.studies.runner import Progress, local_pool, run_trials
from motekit.studies.trial import overall_status, was_cut_short
from motekit.version import __version__


def sweep(
    grid: Grid,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    timeout_s: float | None,
    progress: Progress,
) -> dict[str, Any]:
    """Returns the object that `--json` prints."""
    points = list({repr(point.cells): point for point in grid.points}.values())
    bad = [point.error for point in points if not point.prepared]
    if bad:
        warn(f"{len(bad)} of {len(points)} combinations cannot run. The first: {bad[0]}")
    folder = _claim(out)
    with open_journal(folder, timeout_s) as journal:
        trials = grid.trials()
        missing = [trial for trial in trials if trial.key not in journal.outcomes]
        reused = len(trials) - len(missing)
        if missing:
            with cluster_pool(scheduler) if scheduler else local_pool(jobs) as pool:
                progress(reused, len(trials))
                for done, (trial, outcome) in enumerate(run_trials(missing, pool, timeout_s), 1):
                    journal.add(trial.key, outcome)
                    progress(reused + done, len(trials))
        rows = aligned([row for point in points for row in grid.rows(point, journal.outcomes)])
        earlier = _write(out, as_csv(rows, SCHEMA))
    errors = [row["error"] for row in rows if was_cut_short(row)]
    return {
        "status": overall_status(rows),
        "csv": str(out),
        "earlier_csv": earlier and str(earlier),
        "runs": len(rows),
        "reused": reused,
        "valid": sum(row["valid"] for row in rows),
        "failed": len(errors),
        "error": errors[0] if errors else None,
        "schema": SCHEMA,
        "version": __version__,
    }


def _claim(out: Path) -> Path:
    """The journal's folder. It also marks the file beside it as a sweep's."""
    folder = Path(f"{out}.runs")
    if os.path.exists(out) and not out.is_file():
        raise InputError(f"{out}: this is not an ordinary file. Name a CSV file with --out.")
    check_writable(out.parent)
    check_writable(folder)
    if out.is_file() and out.stat().st_size and not folder.is_dir():
        raise InputError(
            f"{out}: this file exists, and has no {folder.name} beside it to resume from. "
            "Move it, or choose another file with --out."
        )
    return folder


def _write(out: Path, table: str) -> Path | None:
    """Returns where the old file went, if it held anything that the new one lacks."""
    old = out.read_bytes() if out.is_file() else b""
    if _is_part_of(old, table):
        write_files({out: table})
        return None
    spares = (out.with_suffix(f".{number}{out.suffix}") for number in count(1))
    spare = next(path for path in spares if not os.path.lexists(path))
    write_files({spare: old, out: table})  # in this order
    return spare


def _is_part_of(old: bytes, table: str) -> bool:
    try:
        columns, *rows = list(csv.reader(io.StringIO(old.decode(), newline=""))) or [[]]
        new = csv.DictReader(io.StringIO(table, newline=""))
        cut_down = {tuple(row[column] for column in columns) for row in new}
    except (UnicodeDecodeError, csv.Error, KeyError):
        return False
    return cut_down.issuperset(map(tuple, rows))
