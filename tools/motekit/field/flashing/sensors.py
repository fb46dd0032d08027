"""From a mission's channels and a board's wiring, to the drivers that the board carries."""

from pathlib import Path
from typing import Any, NamedTuple

from motekit.field.flashing.agent import ClassName
from motekit.field.flashing.linker import PACKAGE
from motekit.field.fleet.manifest import BoardEntry
from motekit.field.fleet.plan import Plan
from motekit.files.errors import suggest

_SENSORS = ("chip", "ds18b20")
_OWN_DRIVER = ("thermometer", "Thermometer")


class Sensors(NamedTuple):
    settings: dict[str, Any]  # for the board
    classes: list[ClassName]  # that those name
    paths: dict[str, Path]  # the user's own drivers, by module


def sensors_of(plan: Plan, board: BoardEntry) -> Sensors:
    channels = dict.fromkeys(plan.mission.channels)
    if plan.tethered or not channels:
        return Sensors({"sensing": None, "channels": channels}, [], {})
    sensing, driver = (f"{PACKAGE}.board.sensing", "Sensing"), _thermometer(plan, board)
    settings = {"sensing": sensing, "thermometer": driver, "sensor_pin": board.sensor_pin}
    own = {driver[0]: Path(board.sensor)} if driver == _OWN_DRIVER else {}
    return Sensors(settings, [sensing, driver], own)


def _thermometer(plan: Plan, board: BoardEntry) -> ClassName:
    if board.sensor.lower().endswith(".py"):
        return _OWN_DRIVER
    if board.sensor.lower() not in _SENSORS:
        raise plan.manifest.error(
            f"there is no sensor '{board.sensor}'. {suggest(board.sensor, _SENSORS)} "
            "Or name a .py file."
        )
    return f"{PACKAGE}.sensors.{board.sensor.lower()}", "Thermometer"
