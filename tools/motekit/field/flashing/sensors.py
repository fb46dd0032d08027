"""From a mission's channels and a board's wiring, to the drivers that the board carries."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import firmware_py.sensors
from motekit.core.channels import SensorWiring
from motekit.field.flashing.agent import ClassName
from motekit.field.flashing.drivers import THERMOMETER, Driver, own_driver, read_driver
from motekit.field.flashing.linker import PACKAGE
from motekit.field.fleet.manifest import BoardEntry, Wiring
from motekit.field.fleet.plan import Plan
from motekit.files.errors import InputError, suggest

if TYPE_CHECKING:
    from firmware_py.shapes import DriverSettings

_SENSORS = ("chip", "ds18b20", "sht3x", "sht4x", "tmp117", "adc")
_SENSING = (f"{PACKAGE}.board.sensing", "Sensing")
_OWN_THERMOMETER = (f"{PACKAGE}.sensors.thermometer", "OwnThermometer")
# A fleet file's keys, and the keys of a channel that they set.
_BUS_KEYS = {"sda_pin": "sda_pin", "scl_pin": "scl_pin"}
_SENSOR_KEYS = {"sensor": "sensor", "sensor_pin": "pin", "i2c_address": "i2c_address"}


class Sensors(NamedTuple):
    settings: dict[str, Any]  # for the board
    classes: list[ClassName]  # that those name
    paths: dict[str, Path]  # the user's own drivers, by module


def sensors_of(plan: Plan, board: BoardEntry) -> Sensors:
    is_bridge = plan.tree and board.link == "bridge"  # of a sleeping network: it has no sensor
    wirings = {} if plan.tethered or is_bridge else _wirings(plan, board.node)
    if not wirings:
        return Sensors({"sensing": None, "channels": dict.fromkeys(plan.mission.channels)}, [], {})
    drivers: list[DriverSettings] = []
    modules: dict[Path, str] = {}
    channels = {}
    for name, wiring in wirings.items():
        channel = _Channel(plan, board.node, name, wiring)
        module, driver = channel.driver(modules)
        settings = channel.driver_settings(module, driver)
        if settings not in drivers:
            drivers.append(settings)
        quantity = channel.quantity(driver)
        channels[name] = (drivers.index(settings), quantity, wiring.scale, wiring.offset)
    return Sensors(
        {"sensing": _SENSING, "drivers": drivers, "channels": channels},
        [_SENSING, *(settings[:2] for settings in drivers)],
        {module: path for path, module in modules.items()},
    )


def _wirings(plan: Plan, node: str) -> dict[str, SensorWiring]:
    """Key by key, a board's entry overrules the fleet's, and that overrules the scenario."""
    manifest, channels = plan.manifest, plan.mission.channels
    tables: list[Wiring] = [manifest, *(entry for entry in manifest.boards if entry.node == node)]
    for name in (name for table in tables for name in table.channels if name not in channels):
        raise manifest.error(
            f"{manifest.source} reads no channel '{name}'. {suggest(name, channels)}"
        )
    unused = [key for table in tables for key in _SENSOR_KEYS if key in table.model_fields_set]
    if unused and channels and all(channel.sensor for channel in channels.values()):
        raise manifest.error(
            f"{unused[0]} is for a channel that names no sensor, and {manifest.source} has none. "
            f"Set {_SENSOR_KEYS[unused[0]]} under [channels.{next(iter(channels))}] instead."
        )
    # A mission that samples by itself has a sensor by default. An application must name its own.
    has_default = plan.mission.board_settings(plan.address(node))["sample_ms"] > 0
    wirings = {}
    for name, channel in channels.items():
        values = channel.model_dump(include=set(SensorWiring.model_fields))
        if has_default and not channel.sensor:
            values |= {"sensor": Wiring().sensor, "pin": Wiring().sensor_pin}
            values |= plan.mission.usual_wiring
        keys = _BUS_KEYS if channel.sensor else _BUS_KEYS | _SENSOR_KEYS
        for table in tables:
            given = table.model_dump(include=set(keys), exclude_unset=True, exclude_none=True)
            values |= {keys[key]: value for key, value in given.items()}
            values |= table.channels.get(name, SensorWiring()).model_dump(exclude_unset=True)
        wirings[name] = SensorWiring(**values)
    return wirings


class _Channel(NamedTuple):
    """One channel of one board, as it is wired."""

    plan: Plan
    node: str
    name: str
    wiring: SensorWiring

    def driver(self, modules: dict[Path, str]) -> tuple[str, Driver]:
        """Its module and its driver. A user's own file is added to `modules`."""
        sensor = self.wiring.sensor
        if not sensor:
            raise self._error(f"it has no sensor. {self._set('sensor')} {suggest('', _SENSORS)}")
        if sensor.lower().endswith(".py"):
            known = (path for path in modules if path.resolve() == Path(sensor).resolve())
            path = next(known, Path(sensor))
            driver = own_driver(path)
            stem = "thermometer" if driver.name == THERMOMETER else "_sensor"
            return modules.setdefault(path, f"{stem}{len(modules) or ''}"), driver
        if sensor.lower() not in _SENSORS:
            raise self._error(
                f"there is no sensor '{sensor}'. {suggest(sensor, _SENSORS)} Or name a .py file."
            )
        path = Path(firmware_py.sensors.__file__).with_name(f"{sensor.lower()}.py")
        return f"{PACKAGE}.sensors.{path.stem}", read_driver(path, sensor.capitalize())

    def driver_settings(self, module: str, driver: Driver) -> "DriverSettings":
        values = {}
        for key in driver.keys:
            value = getattr(self.wiring, key)
            if value is None and key not in driver.defaults:
                raise self._error(f"{self.wiring.sensor} needs {key}. {self._set(key)}")
            values[key] = driver.defaults[key] if value is None else value
        values = {key: value for key, value in values.items() if value is not None}
        if "sda_pin" in values and values["sda_pin"] == values.get("scl_pin"):
            raise self._error(f"sda_pin and scl_pin are both {values['sda_pin']}. Change one.")
        if driver.name == THERMOMETER:
            return *_OWN_THERMOMETER, (module, values["pin"]), {}
        if module.startswith(PACKAGE):  # linking renames parameters
            return module, driver.name, tuple(values.values()), {}
        return module, driver.name, (), values

    def quantity(self, driver: Driver) -> int:
        """Its place in what the driver reads."""
        usual = self.name if self.name in driver.quantities else driver.quantities[0]
        quantity = self.wiring.quantity or usual
        if quantity not in driver.quantities:
            raise self._error(
                f"{self.wiring.sensor} does not measure '{quantity}'. "
                f"{suggest(quantity, driver.quantities)}"
            )
        return driver.quantities.index(quantity)

    def _set(self, key: str) -> str:
        flag = f", or give --{key.replace('_', '-')}" if key in _BUS_KEYS else ""
        return f"Set {key} under [channels.{self.name}]{flag}."

    def _error(self, message: str) -> InputError:
        manifest = self.plan.manifest
        return manifest.error(
            f"channel '{self.name}' of {manifest.source}, on node {self.node}: {message}"
        )
