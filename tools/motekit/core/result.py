"""What a run or a solve gives back. docs/results.md describes every field."""

import json
from dataclasses import dataclass, field
from typing import Any

from motekit.version import __version__

SCHEMA = 1
CONCLUDED = ("finished", "optimal", "infeasible")  # the statuses of a run that reached its end


@dataclass(frozen=True, kw_only=True)
class Result:
    """The fields are the keys of the JSON output."""

    status: str
    assignment: dict[str, Any]
    cost: float | None
    violations: int
    bound: float | None = None
    guarantee: dict[str, Any] | None = None
    improvements: list[dict[str, float]] = field(default_factory=list, repr=False)
    messages: int
    internal_messages: int = 0
    frames: int
    bytes: int
    checks: int
    nccc: int | None
    sim_time_s: float
    energy_j: float | None
    lifetime_days: float | None = None
    lost: list[str]
    error: str | None = None
    notes: list[str]
    buildable: bool | None = None
    unbuildable: list[str] = field(default_factory=list, repr=False)
    mission: dict[str, Any] | None = field(default=None, repr=False)
    live: dict[str, Any] | None = field(default=None, repr=False)
    nodes: list[dict[str, Any]] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    schema: int = SCHEMA
    version: str = __version__
    seed: int

    def to_json(self) -> str:
        """The object that `--json` prints."""
        return json.dumps(vars(self), indent=1, allow_nan=False)
