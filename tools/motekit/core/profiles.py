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
        return mac_for(self.radio).listen_share(self.radio)

    @property
    def transceiver(self) -> Transceiver:
        found = self.board.transceiver_for(self.radio)
        assert found
        return found

    def supply(self, battery: Battery | None = None, temperature_c: float = 20.0) -> Supply:
        """For one node: a battery, or the mains."""
        return Supply(self.currents_ma, self.listen_share, battery, temperature_c)


def built_in(kind: type[P]) -> dict[str, Path]:
    return {p.stem: p for p in sorted((shipped("hardware") / _FOLDERS[kind]).glob("*.toml"))}


def load_profile(kind: type[P], name: str) -> P:
    from motekit.files.settings import validate

    data = _read(kind, name, Path(), ())
    if isinstance(data.get("modulation"), str):
        data["modulation"] = data["modulation"].lower()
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
