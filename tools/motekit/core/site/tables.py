"""Users' tables of where nodes stand, and of how well they hear each other."""

from pathlib import Path

from motekit.files.errors import InputError, suggest
from motekit.files.table import Row, read_table
from simnet.mac.base import TYPICAL_BYTES
from simnet.propagation import Links, Point
from simnet.radio import Radio

_PLACE = "(pos|position|loc|location|coord|coordinate)?"
_AXES = {"x": "x", "y": "y", "z": "(z|height|elevation|altitude)"}
_POSITION_HEADINGS = {
    "name": "(mote|node|sensor|device|agent)?(id|name|label|no|number)?(?<=.)",
    **{axis: f"{_PLACE}{word}{_PLACE}(m|metres|meters)?" for axis, word in _AXES.items()},
}
_UNHEADED = {2: ("x", "y"), 3: ("name", "x", "y"), 4: ("name", "x", "y", "z")}
_LINK_HEADINGS = {
    "from": "from|source|src|sender|tx",
    "to": "to|destination|dst|receiver|rx",
    "rssi_dbm": "rssi(dbm)?",
    "loss_db": "(path)?lossdb|pathloss",
    "prr": "prr|pdr|deliveryratio",
}


def read_positions(path: Path) -> dict[str, Point]:
    """Nodes without a name are numbered from 1."""
    positions_m: dict[str, Point] = {}
    rows = read_table(path, _POSITION_HEADINGS, ("x", "y"), _UNHEADED)
    named = any("name" in row.cells for row in rows)
    for row in rows:
        name = row.text("name") if named else str(len(positions_m) + 1)
        if row is rows[-1] and name.lower() in ("total", "totals", "sum", "average", "mean"):
            raise row.error(f"'{name}' looks like a summary, not a node. Delete or rename it.")
        if name in positions_m:
            raise row.error(f"the name '{name}' is used twice. Rename one.")
        height_m = row.number("z") if row.cells.get("z") else 0.0
        positions_m[name] = (row.number("x"), row.number("y"), height_m)
    return positions_m


def read_links(path: Path, names: list[str], radio: Radio) -> Links:
    """A link that is listed one way only is taken to be the same the other way."""
    addresses = {name: address for address, name in enumerate(names)}
    measured: dict[tuple[int, int], float] = {}
    rows = read_table(path, _LINK_HEADINGS, ("from", "to"))
    filled = {column for row in rows for column in row.cells}
    measure = next((c for c in ("rssi_dbm", "loss_db", "prr") if c in filled), None)
    if measure is None:
        raise InputError(
            f"{path}: no column says how good a link is. Add rssi_dbm, loss_db or prr."
        )
    for row in rows:
        for name in (row.text("from"), row.text("to")):
            if name not in addresses:
                raise row.error(f"there is no node '{name}'. {suggest(name, names)}")
        ends = addresses[row.text("from")], addresses[row.text("to")]
        if ends in measured or ends[0] == ends[1]:
            raise row.error("this link is listed twice, or joins a node to itself. Delete it.")
        measured[ends] = _power_dbm(row, measure, radio)
    links: Links = [{} for _ in names]
    for (sender, receiver), power_dbm in measured.items():
        links[sender][receiver] = power_dbm
        links[receiver].setdefault(sender, power_dbm)
    return links


def _power_dbm(row: Row, measure: str, radio: Radio) -> float:
    value = row.number(measure)
    low, high = {"rssi_dbm": (-200, 30), "loss_db": (0, 250), "prr": (0, 1)}[measure]
    if not low <= value <= high:
        raise row.error(f"{measure} is {value:g}. It should be from {low} to {high}.")
    if measure != "prr":
        return value if measure == "rssi_dbm" else radio.tx_power_dbm - value
    if value in (0, 1):
        return radio.sensitivity_dbm + (20 if value else -100)
    weak_dbm, strong_dbm = radio.audible_dbm, radio.sensitivity_dbm + 20
    for _ in range(30):
        middle_dbm = (weak_dbm + strong_dbm) / 2
        if radio.delivery_ratio(middle_dbm, TYPICAL_BYTES) < value:
            weak_dbm = middle_dbm
        else:
            strong_dbm = middle_dbm
    return strong_dbm
