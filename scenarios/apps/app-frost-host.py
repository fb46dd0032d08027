"""For the simulation and the report. Nothing here goes on a board, so it may use any library."""

import math


def cold_night(node, time_s):
    """Mild days, and a frost on every twentieth night."""
    days = time_s / 86_400
    clear_sky = int(days + 0.5) % 20 == 1
    return 9 + (10 if clear_sky else 4) * math.cos(math.tau * (days - 16 / 24))


def coldest_c(readings):
    return min((row["value"] for row in readings if row["value"] is not None), default=None)
