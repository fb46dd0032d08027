"""Naming the points of a plot so that no name covers another, or a point."""

import math
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from motekit.core.reports.drawing import INK

_DISTANCES_PT = (6, 14, 26, 40, 56, 74, 94, 120, 150)
_DEGREES = (45, 135, 315, 225, 0, 180, 90, 270, 20, 160, 340, 200, 70, 110, 290, 250)
_POINT_PT = 5
_WIDER = 1.08  # the browser's font may be


def place_labels(axes: Axes, labels: Sequence[Text], lines: Sequence[Bbox]) -> None:
    """Move each label to the nearest free place, tied to its point. It avoids `lines` if it can."""
    scale = axes.figure.dpi / 72
    spots = [axes.transData.transform(label.get_position()).tolist() for label in labels]
    taken = [Bbox([spot, spot]).padded(_POINT_PT * scale) for spot in spots]
    for label, spot in zip(labels, spots, strict=True):
        width, height = label.get_window_extent().expanded(_WIDER, 1).padded(scale).size
        _, box = min(
            _places(spot, width, height, scale),
            key=lambda place: (
                _outside(place[1], axes.bbox) + _covered(place[1], taken),
                place[0] + 15 * place[1].count_overlaps(lines) + _nearer(place[1], spot, spots),
            ),
        )
        taken.append(box)
        point, to_data = label.get_position(), axes.transData.inverted().transform
        label.set(position=to_data(box.get_points().mean(axis=0)), ha="center", va="center")
        end = to_data(_nearest(box, spot))
        axes.plot(*zip(point, end, strict=True), color=INK, linewidth=0.4, zorder=1)


def _places(
    spot: Sequence[float], width: float, height: float, scale: float
) -> Iterator[tuple[int, Bbox]]:
    for distance_pt in _DISTANCES_PT:
        for angle in map(math.radians, _DEGREES):
            across, up = round(math.cos(angle), 6), round(math.sin(angle), 6)
            reach = distance_pt * scale / max(abs(across), abs(up))
            left = spot[0] + reach * across - width * (across < 0 if across else 0.5)
            bottom = spot[1] + reach * up - height * (up < 0 if up else 0.5)
            yield distance_pt, Bbox.from_bounds(left, bottom, width, height)


def _covered(box: Bbox, others: Sequence[Bbox]) -> int:
    """The area that it shares with them."""
    (left, bottom), (right, top) = box.get_points().tolist()
    corners = (other.get_points().tolist() for other in others)
    return round(
        sum(
            max(0, min(right, x1) - max(left, x0)) * max(0, min(top, y1) - max(bottom, y0))
            for (x0, y0), (x1, y1) in corners
        )
    )


def _outside(box: Bbox, frame: Bbox) -> int:
    return round(box.width * box.height) - _covered(box, [frame])


def _nearest(box: Bbox, spot: Sequence[float]) -> tuple[float, float]:
    (left, bottom), (right, top) = box.get_points().tolist()
    return min(max(spot[0], left), right), min(max(spot[1], bottom), top)


def _nearer(box: Bbox, own: Sequence[float], spots: Sequence[Sequence[float]]) -> int:
    """A penalty, if the label would seem to name some other point."""
    gap = math.dist(own, _nearest(box, own))
    return 20 * any(math.dist(spot, _nearest(box, spot)) < gap - 1 for spot in spots)
