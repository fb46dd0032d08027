"""Means with their intervals, and who is best."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import TypedDict

CONFIDENCE = 0.95


class Estimate(TypedDict):
    mean: float
    margin: float | None  # half of the interval; one sample says nothing about it
    samples: int


def estimate(samples: Sequence[float]) -> Estimate | None:
    """By Student's t."""
    from scipy.special import stdtrit

    count, margin = len(samples), None
    if count > 1:
        t = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
        margin = t * statistics.stdev(samples) / math.sqrt(count)
    return Estimate(mean=statistics.mean(samples), margin=margin, samples=count) if count else None


def differ(ours: Sequence[float], theirs: Sequence[float]) -> bool:
    """A paired t-test: the samples at one index come from one seed."""
    gap = estimate([a - b for a, b in zip(ours, theirs, strict=True)])
    return gap is not None and gap["margin"] is not None and abs(gap["mean"]) > gap["margin"]


def pareto_front(points: Mapping[str, tuple[float, float]]) -> set[str]:
    """Those that no other beats one way and at least equals the other way. Less is better."""
    return {
        name
        for name, (x, y) in points.items()
        if not any(u <= x and v <= y and (u, v) != (x, y) for u, v in points.values())
    }
