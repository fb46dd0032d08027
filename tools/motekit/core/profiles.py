"""Board, radio and battery profiles: built in by name, or the user's own TOML file."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

from motekit.files.errors import InputError, is_a_slip, suggest, suggest_name, warn
from motekit.files.limits import MAX_DEPTH, MAX_FIGURE, MAX_FIGURES
from motekit.files.text import in_snapshot, shipped
from simnet.energy import Battery, Board, Transceiver
from simnet.mac import mac_for
from simnet.power import Supply
from simnet.radio import Radio

P = TypeVar("P", Board, Radio, Battery)
_FOLDERS: dict[type, str] = {Board: "boards", Radio: "radios", Battery: "batteries"}
_START_US = {"espnow": 49_000, "wifi": 1_556_000}  # an ESP32's, for a profile that gives none


@dataclass(frozen=True)
class Hardware:
    """A board with a radio that it can drive."""

    board: Board
    radio: Radio
    currents_ma: dict[str, float]
    board_name: str
    radio_name: str

    @property
    def listen_share(self) -> float:
        """The share of its receiving current that the radio draws between frames."""
        share = mac_for(self.radio).listen_share(self.radio)
        receive_ma, idle_ma = self.currents_ma["receive"], self.currents_ma["idle"]
        if not (self.radio.hub and self.radio.keeps_chip_awake and receive_ma) or share == 1:
            return share
        # A hub's share is of the whole chip's current, and the idle processor is billed apart.
        radio_ma = max(share * (receive_ma + idle_ma) - idle_ma, self.transceiver.joined_ma)
        return min(1.0, radio_ma / receive_ma)

    @property
    def rest(self) -> str:
        """The chip's state between events, unless its firmware switches the radio off."""
        return "idle" if self.radio.keeps_chip_awake else "sleep"

    @property
    def resting_ma(self) -> float:
        """With the radio left on and nothing to do."""
        return self.currents_ma[self.rest] + self.listen_share * self.currents_ma["listen"]

    @property
    def peak_ma(self) -> float:
        """The processor at work, with the radio at its hungriest."""
        ma = self.currents_ma
        return ma["cpu"] + max(ma["transmit"], ma["receive"], ma["start"])

    @property
    def transceiver(self) -> Transceiver:
        found = self.board.transceiver_for(self.radio)
        assert found
        return found

    def supply(self, battery: Battery | None = None, temperature_c: float = 20.0) -> Supply:
        """For one node: a battery, or the mains."""
        if battery and not battery.usable_mc(temperature_c, self.board):
            raise InputError(
                f"The board '{self.board_name}' stops below {self.board.cutoff_v:g} V, which is "
                f"more than this battery gives when full at {temperature_c:g} C. Choose another "
                "(in a scenario, --set hardware.battery=18650), or change the board's cutoff_v."
            )
        return Supply(
            self.currents_ma, self.listen_share, battery, temperature_c, self.board, self.rest
        )


def built_in(kind: type[P]) -> dict[str, Path]:
    return {p.stem: p for p in sorted((shipped("hardware") / _FOLDERS[kind]).glob("*.toml"))}


def load_profile(kind: type[P], name: str) -> P:
    from motekit.files.settings import validate

    data = _read(kind, name, Path(), ())
    if isinstance(data.get("modulation"), str):
        data["modulation"] = data["modulation"].lower()
    if kind is Board and isinstance(data.get("radios"), dict):
        for family in _START_US.keys() & data["radios"].keys():
            data["radios"][family] = _merged(
                {"start_us": _START_US[family]}, data["radios"][family]
            )
    profile = validate(kind, data, name)
    _check_ranges(asdict(profile), name)
    return profile


def load_hardware(radio_name: str, board_name: str | None) -> Hardware:
    radio = load_profile(Radio, radio_name)
    board = load_profile(Board, board_name or radio.board)
    transceiver = board.transceiver_for(radio)
    if board_name and board_name.lower() not in built_in(Board):
        _doubt_families(board, board_name, radio.family)
    if transceiver is None:
        raise InputError(
            f"The board '{board_name or radio.board}' cannot drive the radio '{radio_name}'. "
            f"Use a board such as '{radio.board}' (in a scenario, --set hardware.board="
            f"{radio.board}), or add [radios.{radio.family}] to its profile."
        )
    return Hardware(
        board, radio, board.currents_ma(transceiver), board_name or radio.board, radio_name
    )


def _doubt_families(board: Board, source: str, family: str) -> None:
    """A board may name any family, so a slip would leave the radio with other currents."""
    known = {family.lower(), *(load_profile(Radio, name).family for name in built_in(Radio))}
    for name in board.radios:
        if name not in known and is_a_slip(name, tuple(known)):
            warn(f"{source}: [radios.{name}] has no effect here. {suggest(name, sorted(known))}")


def _read(kind: type[P], name: str, folder: Path, seen: tuple[Path, ...]) -> dict[str, Any]:
    from motekit.files.settings import read_settings

    known = built_in(kind)
    path = known.get(name.lower(), folder / name)
    if not (os.path.isfile(path) or in_snapshot(path)):
        what = kind.__name__.lower()
        place = f"{seen[-1]}: based_on: there" if seen else "There"
        mend = suggest_name(name, known, ".toml")
        raise InputError(f"{place} is no {what} '{name}'. {mend} Or name a TOML profile.")
    if path.resolve() in seen or len(seen) > MAX_DEPTH:
        raise InputError(f"{path}: based_on leads back to this file. Base it on another profile.")
    data = read_settings(path)
    if "based_on" not in data:
        return data
    base = _read(kind, str(data.pop("based_on")), path.parent, (*seen, path.resolve()))
    return dict(_merged(base, data))


def _merged(base: Any, changes: Any) -> Any:
    if isinstance(base, dict) and isinstance(changes, dict):
        return base | {key: _merged(base.get(key), value) for key, value in changes.items()}
    return changes


def _check_ranges(figures: dict[str, Any], source: str, trail: str = "") -> None:
    for key, value in figures.items():
        if isinstance(value, dict):
            _check_ranges(value, source, f"{trail}{key}.")
        elif isinstance(value, int | float):
            most = next((m for end, m in MAX_FIGURES.items() if key.endswith(end)), MAX_FIGURE)
            least = -most if key.endswith("_dbm") else 0
            if not least <= value <= most:
                mend = f"{least} or more" if value < least else f"{most:,} or less"
                raise InputError(f"{source}: {trail}{key} is {value}. It should be {mend}.")
