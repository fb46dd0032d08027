"""What scanning a storm is worth. A storm is a disc, sampled at 16 spots of equal area."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeAlias

    Storm: TypeAlias = tuple[int, int, int, int]  # x, y and radius in metres; weight
    Place: TypeAlias = tuple[int, int, int]  # a radar's number; x and y in metres
    Views: TypeAlias = list[tuple[int, list[int]]]  # a radar's number; the spots in each sector

DIRECTIONS = "NESW"  # of the sectors, which are 90 degrees wide
SECTORS = 4
SPOTS = 16
FIRST_VIEW = 3  # the worth of a spot; a second viewpoint adds 1, and a third nothing
FULL = 64  # of a unit of weight, when every spot is seen twice
_QUARTER_PERCENT = ((33, 14), (78, 10), (63, 48), (30, 73))  # of the radius; turned four times


def views(storm: "Storm", radars: "Sequence[Place]", range_m: int) -> "Views":
    """The radars that have the storm's centre in range, with a bit for each spot that they see."""
    found = []
    for radar, x_m, y_m in radars:
        east_m, north_m = storm[0] - x_m, storm[1] - y_m
        if _in_range(east_m, north_m, range_m):
            found.append((radar, _spots(east_m, north_m, storm[2], range_m)))
    return found


def utilities(weight: int, seen: "Views") -> "array[int]":
    """The worth of each combination of sectors. The last radar runs fastest."""
    once, twice = array("H", (0,)), array("H", (0,))  # the spots that are seen at least so often
    for _, sectors in seen:
        twice = array("H", (t | o & spots for o, t in zip(once, twice) for spots in sectors))
        once = array("H", (o | spots for o in once for spots in sectors))
    return array("H", (weight * (FIRST_VIEW * _count(o) + _count(t)) for o, t in zip(once, twice)))


def worth(weight: int, seen: "Views", beams: dict[int, int]) -> int:
    """That of one combination. `beams` has the sector of each radar that scans."""
    once = twice = 0
    for radar, sectors in seen:
        spots = sectors[beams[radar]] if radar in beams else 0
        once, twice = once | spots, twice | once & spots
    return weight * (FIRST_VIEW * _count(once) + _count(twice))


def _count(spots: int) -> int:
    return bin(spots).count("1")


def lone_choices(storms: "Sequence[tuple[int, Views]]", radars: "Sequence[int]") -> list[int]:
    """Each radar's best sector if it were the only one. A storm here is its weight and views."""
    totals = {radar: [0] * SECTORS for radar in radars}
    for weight, seen in storms:
        for radar, sectors in seen:
            for sector, spots in enumerate(sectors if radar in totals else ()):
                totals[radar][sector] += weight * _count(spots)
    return [totals[radar].index(max(totals[radar])) for radar in radars]


def _in_range(east_m: int, north_m: int, range_m: int) -> bool:
    near = abs(east_m) < range_m and abs(north_m) < range_m  # spares a board long integers
    return near and east_m * east_m + north_m * north_m < range_m * range_m


def _spots(east_m: int, north_m: int, radius_m: int, range_m: int) -> list[int]:
    sectors, bit = [0] * SECTORS, 1
    for x, y in _QUARTER_PERCENT:
        for across, up in ((x, y), (-y, x), (-x, -y), (y, -x)):
            east, north = east_m + across * radius_m // 100, north_m + up * radius_m // 100
            if _in_range(east, north, range_m):
                upright = abs(north) >= abs(east)
                sectors[(0 if north >= 0 else 2) if upright else (1 if east > 0 else 3)] |= bit
            bit <<= 1
    return sectors
