"""Applications for tests, on hardware that they name themselves."""

import csv
import inspect
from pathlib import Path
from textwrap import dedent

EXAMPLES = ("app", "app-frost", "app-pumps")
WIFI = {"hardware.board": "esp32", "hardware.radio": "wifi-mqtt", "hardware.battery": "18650"}
WIFI["sleep"] = False
SLEEPING = {"hardware.board": "xiao-esp32c3", "hardware.radio": "espnow", "sleep.period_s": 60}
SLEEPING |= {"network.upload_minutes": 10, "days": 0.1, "simulation.fast_forward": False}
# Each example on three boards, and quick enough to watch.
DESK = WIFI | {"layout.nodes": 3, "days": 1, "network.upload_minutes": 0.01}
QUICK = {
    "app": DESK | {"settings.sample_minutes": 0.01},
    "app-frost": DESK | {"settings.calm_minutes": 0.01, "settings.alert_minutes": 0.01},
    "app-pumps": DESK | {"settings.sample_minutes": 0.01},
}
_SCENARIO = """
mission = "app"
application = "mine.py"
days = 0.02
layout = { nodes = 3, size_m = [6, 4, 1] }
network = { upload_minutes = 1 }
hardware = { board = "esp32", radio = "wifi-mqtt", battery = "18650" }
security = { authenticate = true }
channels.n = {}
"""


def write_app(folder, code, more=""):
    """`mine.toml`, with more keys, and `mine.py`, in which `code` starts on line 2."""
    imports = "from firmware_py import Application, Gateway\n"
    Path(folder, "mine.py").write_text(imports + dedent(code).lstrip("\n"), "utf-8")
    Path(folder, "mine.toml").write_text(_SCENARIO + dedent(more), "utf-8")
    return str(Path(folder, "mine.toml"))


def members_of(kind):
    """Its public attributes, and its methods as they are called."""
    names = {
        name for base in kind.__mro__ for name in (*vars(base), *inspect.get_annotations(base))
    }
    members = []
    for name in sorted(name for name in names if not name.startswith("_")):
        if inspect.isfunction(method := getattr(kind, name, None)):
            name += f"({', '.join(list(inspect.signature(method).parameters)[1:])})"
        members.append(name)
    return members


def as_flags(overrides):
    return [
        part for key, value in overrides.items() for part in ("--set", f"{key}={_spelt(value)}")
    ]


def _spelt(value):
    return str(value).lower() if isinstance(value, bool) else value


def rows(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def by_node(readings):
    found = {}
    for row in readings:
        found.setdefault(row["node"], []).append(float(row["value"]))
    return found
