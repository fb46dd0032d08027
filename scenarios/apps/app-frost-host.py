"""For the simulation and the report. Nothing here goes on a board, so it may use any library."""

import math


def cold_night(node, time_s):
    """Mild days, and every third night a frost."""
    days = time_s / 86_400
    clear_sky = int(days + 0.5) % 3 == 1
    return 8 + (9 if clear_sky else 5) * math.cos(math.tau * (days - 16 / 24))


def coldest_c(readings):
    return min((row["value"] for row in readings if row["value"] is not None), default=None)
