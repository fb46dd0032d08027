"""Placing radars, and giving each controller up to 16 that stand together."""

from typing import NamedTuple

BLOCK = 4
MAX_RADARS = 2500


class Radar(NamedTuple):
    name: str
    x_m: int
    y_m: int
    controller: str


def grid(columns: int, rows: int, spacing_m: int) -> list[Radar]:
    """In the order of their controllers, which are numbered column by column."""
    cells = [(x // BLOCK, y // BLOCK, x, y) for x in range(columns) for y in range(rows)]
    blocks_high = -(-rows // BLOCK)
    return [
        Radar(f"r{x + 1}_{y + 1}", x * spacing_m, y * spacing_m, f"c{i * blocks_high + j + 1}")
        for i, j, x, y in sorted(cells)
    ]


def grouped(positions_m: dict[str, tuple[int, int]]) -> list[Radar]:
    """The fewest controllers, found by cutting the map across its longer side again and again."""
    groups, uncut = [], [list(positions_m)]
    while uncut:
        names = uncut.pop()
        count = -(-len(names) // BLOCK**2)
        if count == 1:
            groups.append(names)
            continue
        xs, ys = zip(*(positions_m[name] for name in names), strict=True)
        way = 1 if max(xs) - min(xs) >= max(ys) - min(ys) else -1
        names.sort(key=lambda name: positions_m[name][::way])
        cut = len(names) * (count // 2) // count
        uncut += [names[cut:], names[:cut]]
    return [
        Radar(name, *positions_m[name], f"c{number}")
        for number, names in enumerate(groups, start=1)
        for name in names
    ]
