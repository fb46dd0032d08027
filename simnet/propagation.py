"""Who hears whom, and how loudly."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from simnet.radio import Radio

Point = tuple[float, float, float]
Links = list[dict[int, float]]  # links[sender][receiver] is the received power in dBm

_INTERFERENCE_MARGIN_DB = 10  # signals this far below the sensitivity are left out


@dataclass(frozen=True)
class PathLoss:
    """Log-distance loss with log-normal shadowing, the same in both directions."""

    at_1m_db: float = 40.05
    exponent: float = 3.0
    shadowing_db: float = 4.0

    def __post_init__(self) -> None:
        if self.shadowing_db < 0:
            raise ValueError("shadowing_db must be 0 or more")


@dataclass(frozen=True)
class Obstacle:
    """A box between two opposite corners."""

    from_m: Point
    to_m: Point
    wall_db: float = 0.0  # for each face that a path crosses
    per_metre_db: float = 0.0  # for the length of the path inside


@dataclass(frozen=True)
class Stack(Obstacle):
    """A block of equal boxes that touch. Each has walls of its own, so inner walls are double."""

    counts: tuple[int, int, int] = (1, 1, 1)


def from_positions(
    positions_m: Sequence[Point], radio: "Radio", obstacles: Sequence[Obstacle], seed: int
) -> Links:
    import numpy as np

    model = radio.path_loss
    points = np.array(positions_m, dtype=float)
    shadowing = np.random.default_rng([seed, 1])
    links: Links = [{} for _ in positions_m]
    for sender, origin in enumerate(points):
        paths = points[sender + 1 :] - origin
        lengths_m = np.linalg.norm(paths, axis=1)
        loss_db = model.at_1m_db + 10 * model.exponent * np.log10(np.maximum(lengths_m, 1.0))
        loss_db += shadowing.normal(0, model.shadowing_db, len(paths))
        for obstacle in obstacles:
            loss_db += _obstacle_loss_db(obstacle, origin, paths, lengths_m)
        power_dbm = radio.tx_power_dbm - np.maximum(loss_db, 0)
        for i in np.flatnonzero(power_dbm >= radio.sensitivity_dbm - _INTERFERENCE_MARGIN_DB):
            receiver = sender + 1 + int(i)
            links[sender][receiver] = links[receiver][sender] = float(power_dbm[i])
    return links


def _obstacle_loss_db(
    box: Obstacle, origin: "NDArray[Any]", paths: "NDArray[Any]", lengths_m: "NDArray[Any]"
) -> "NDArray[Any]":
    import numpy as np

    # Where along each path (0 to 1) it meets the box's two faces on each axis.
    steps = np.where(paths == 0, 1e-12, paths)
    faces = np.stack([(np.array(corner) - origin) / steps for corner in (box.from_m, box.to_m)])
    enters, leaves = faces.min(axis=0).max(axis=1), faces.max(axis=0).min(axis=1)
    inside = np.maximum(np.minimum(leaves, 1) - np.maximum(enters, 0), 0)
    walls = (inside > 0) * ((enters > 0).astype(int) + (leaves < 1))
    if isinstance(box, Stack):
        # A straight path passes every inner wall between its first box and its last, once.
        low_m, counts = np.minimum(box.from_m, box.to_m), np.array(box.counts)
        pitch_m = np.abs(np.subtract(box.to_m, box.from_m)) / counts
        first, last = (
            np.floor((origin - low_m + along.clip(0, 1)[:, None] * paths) / pitch_m).clip(
                0, counts - 1
            )
            for along in (enters, leaves)
        )
        walls = walls + 2 * (inside > 0) * np.abs(last - first).sum(axis=1)
    return np.asarray(box.wall_db * walls + box.per_metre_db * inside * lengths_m)


def from_graph(count: int, edges: Iterable[tuple[int, int]], radio: "Radio", seed: int) -> Links:
    """Sound links on exactly these edges. Their strengths differ, so that capture can occur."""
    strengths = random.Random(f"{seed} links")
    links: Links = [{} for _ in range(count)]
    for a, b in edges:
        links[a][b] = links[b][a] = radio.sensitivity_dbm + strengths.uniform(20, 35)
    return links
