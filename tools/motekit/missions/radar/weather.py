"""The storms of a whole mission, as straight tracks."""

import math
import random
import struct
from typing import NamedTuple

from firmware_py.apps.radar import coverage
from firmware_py.apps.radar.forecast import TRACK
from motekit.missions.radar.scenario import RadarScenario
from motekit.missions.radar.site import Site

_VEER_DEG = 30  # to either side of the wind


class Track(NamedTuple):
    """As `forecast.TRACK` packs it."""

    first: int
    last: int
    x_m: int
    y_m: int
    east_m: int
    north_m: int
    radius_m: int
    weight: int

    def at(self, period: int) -> "coverage.Storm":
        age = period - self.first
        x_m, y_m = self.x_m + age * self.east_m, self.y_m + age * self.north_m
        return x_m, y_m, self.radius_m, self.weight

    def packed(self, first: int, last: int) -> bytes:
        """The part between these periods."""
        return struct.pack(TRACK, first, last, *self.at(first)[:2], *self[4:])


def make_tracks(scenario: RadarScenario, site: Site, seed: int) -> list[Track]:
    """The listed storms, then the random ones. Each of those has a successor when it dies."""
    periods, hours = scenario.scanning.periods, scenario.scanning.period_s / 3600
    tracks = []
    for storm in scenario.storms:
        steps_km = (speed_kmh * hours for speed_kmh in storm.velocity_kmh)
        lengths_m = [
            round(1000 * km) for km in (storm.x_km, storm.y_km, *steps_km, storm.radius_km)
        ]
        tracks.append(Track._make([0, periods - 1, *lengths_m, storm.weight]))
    for line in range(round(scenario.weather.storms_per_radar * len(site.radars))):
        dice, first = random.Random(f"{seed} storm {line}"), 0
        while first < periods:
            tracks.append(_draw(scenario, site, dice, first))
            first = tracks[-1].last + 1
    return tracks


def _draw(scenario: RadarScenario, site: Site, dice: random.Random, first: int) -> Track:
    weather, scanning = scenario.weather, scenario.scanning
    life = math.ceil(dice.uniform(*weather.life_minutes) * 60 / scanning.period_s)
    age = 0 if first else dice.randrange(life)
    step_m = dice.uniform(*weather.speed_kmh) / 3.6 * scanning.period_s
    heading = math.radians(weather.heading_deg + dice.uniform(-_VEER_DEG, _VEER_DEG))
    east_m, north_m = round(step_m * math.sin(heading)), round(step_m * math.cos(heading))
    # Halfway through its life it is in the square of sky over some radar.
    radar, to_go = dice.choice(site.radars), life // 2 - age
    x_m = radar.x_m + round(dice.uniform(-0.5, 0.5) * site.range_m) - to_go * east_m
    y_m = radar.y_m + round(dice.uniform(-0.5, 0.5) * site.range_m) - to_go * north_m
    radius_m, weight = round(1000 * dice.uniform(*weather.radius_km)), dice.randint(*weather.weight)
    last = min(first + life - age, scanning.periods) - 1
    return Track(first, last, x_m, y_m, east_m, north_m, radius_m, weight)
