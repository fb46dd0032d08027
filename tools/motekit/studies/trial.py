"""One run of an experiment, and the figures that it gives. docs/comparing.md lists them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from motekit.core.registry import mission_of_result
from motekit.core.result import Result
from motekit.files.errors import InputError, printable
from motekit.files.text import snapshot
from motekit.studies.installation import PACKAGES

Outcome = dict[str, Any]  # has `status`, `valid`, and those of COLUMNS that apply

_FROM_RESULT = (
    *("cost", "violations", "bound", "messages", "internal_messages", "frames", "bytes"),
    *("checks", "nccc", "sim_time_s", "energy_j"),
)
COLUMNS = ("status", "valid", *_FROM_RESULT, "guarantee_share", "unassigned", "lost")


@dataclass(frozen=True)
class Trial:
    """It carries the user's files, so it gives the same outcome anywhere and at any time."""

    key: str  # equal for trials that must give equal outcomes
    simulate: Callable[..., Result]  # lacks only its seed
    texts: dict[str, str]
    seed: int

    def perform(self) -> Outcome:
        try:
            with snapshot(dict(self.texts)):
                result = self.simulate(seed=self.seed)
        except InputError as error:
            return failure(str(error))
        except BaseException as error:  # the user's algorithm may even call sys.exit
            return failure(f"{type(error).__name__}: {error}")
        return failure(result.error or "") if result.status == "failed" else _measure(result)


def failure(error: str, status: str = "failed") -> Outcome:
    """With no figures: those of half a run would pass for good ones."""
    for package in PACKAGES:  # the message must read the same from every machine
        error = error.replace(str(package), package.name)
    error = re.sub(r" at 0x[0-9a-fA-F]+>", ">", error)
    return {"status": status, "valid": False, "error": _one_line(error)}


def was_cut_short(outcome: Outcome) -> bool:
    return outcome["status"] in ("failed", "timeout")


def overall_status(outcomes: list[Outcome]) -> str:
    statuses = {outcome["status"] for outcome in outcomes}
    return next((status for status in ("failed", "timeout") if status in statuses), "finished")


def _measure(result: Result) -> Outcome:
    unassigned = sum(value is None for value in result.assignment.values())
    # A broken constraint and a missing value both add nothing to the cost, and so flatter it.
    flattered = result.violations or unassigned
    outcome = {
        "status": result.status,
        "valid": result.status in ("finished", "optimal") and not flattered,
        **{name: getattr(result, name) for name in _FROM_RESULT},
        "guarantee_share": (result.guarantee or {}).get("share"),
        "unassigned": unassigned,
        "lost": len(result.lost),
        "notes": _one_line(" ".join(result.notes)) or None,
    }
    return outcome | mission_of_result(result).figures(result)


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))
