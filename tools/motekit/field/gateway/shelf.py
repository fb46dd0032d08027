"""Keeping an earlier run's files. A simulation can be repeated, but a real run cannot."""

import json
from contextlib import suppress
from pathlib import Path

from motekit.core.live import LiveRun
from motekit.core.result import Result
from motekit.field.gateway.journal import journal_path
from motekit.files.signals import uninterrupted
from motekit.files.text import read_bytes


@uninterrupted()
def write_beside_earlier(mission: LiveRun, result: Result, folder: Path) -> None:
    """Another run's files move to a folder of their own, and back if these cannot be written."""
    assert result.live
    earlier = earlier_run(folder)
    if earlier is None or earlier == result.live["run"]:
        mission.write(result, folder)
        return
    shelf = journal_path(folder, earlier).with_suffix("")
    shelf.mkdir(exist_ok=True)
    names = ("report.html", *mission.tables, "nodes.csv", "result.json")
    moved = [(folder / name).replace(shelf / name) for name in names if (folder / name).exists()]
    try:
        mission.write(result, folder)
    except Exception:
        for path in moved:
            path.replace(folder / path.name)
        with suppress(OSError):
            shelf.rmdir()
        raise


def earlier_run(folder: Path) -> int | None:
    """The number of the run on boards whose result is in a folder."""
    try:
        return int(json.loads(read_bytes(folder / "result.json"))["live"]["run"]) & 0xFFFF_FFFF
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
