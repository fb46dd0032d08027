"""Its costs come from the hardware profiles, so a change to those can leave it no choice."""

import motekit
from motekit.missions.families import sensor


def test_its_batteries_allow_more_than_the_slowest_rate_and_less_than_the_fastest():
    periods_s = set(motekit.solve(sensor(0)).assignment.values())
    assert len(periods_s) >= 3
    assert min(periods_s) > 0.1
