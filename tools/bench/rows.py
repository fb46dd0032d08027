"""Printing figures as the rows of the tables in docs/."""

from collections.abc import Sequence
from statistics import mean

from motekit import Result


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def traffic_cell(results: Sequence[Result]) -> str:
    """The means: external + internal messages (thousands of checks)."""
    counts = ((r.messages, r.internal_messages, r.checks / 1000) for r in results)
    external, internal, checks = map(mean, zip(*counts, strict=True))
    return f"{external:,.0f} + {internal:,.0f} ({checks:,.1f})"
