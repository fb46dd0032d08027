"""TOML files of settings: reading, overriding and validating them."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, TypeAdapter, ValidationError

from motekit.errors import InputError
from motekit.files.settings_faults import explain
from motekit.files.text import read_text
from motekit.files.toml import TomlError, parse_toml
from motekit.limits import MAX_DEPTH, MAX_SETTINGS_BYTES

T = TypeVar("T")
FORMAT = 1
lower_case = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)


class Section(BaseModel):
    """A table of a settings file."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def read_settings(path: Path) -> dict[str, Any]:
    """The file's contents with keys in lower case, less its format number."""
    text = read_text(path, MAX_SETTINGS_BYTES)
    try:
        data: dict[str, Any] = _lower_keys(parse_toml(text), path)
    except TomlError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    version = data.pop("format", FORMAT)
    if version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{path}: format is {version!r}, but this motekit reads {FORMAT}. Upgrade motekit."
        )
    return data


def _lower_keys(value: Any, path: Path, trail: tuple[str, ...] = ()) -> Any:
    if len(trail) > MAX_DEPTH:
        raise InputError(f"{path}: '{trail[0]}' is nested more than {MAX_DEPTH} deep. Flatten it.")
    if isinstance(value, list):
        return [_lower_keys(item, path, trail) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f"{path}: '{key}' is set twice, in different letter case. Keep one.")
        lowered[key.lower()] = _lower_keys(item, path, (*trail, key))
    return lowered


def override(data: dict[str, Any], dotted_key: str, value: Any) -> None:
    """Set `a.b.c`; a number picks an item of a list, from 0."""
    *parents, last = dotted_key.lower().split(".")
    if len(parents) >= MAX_DEPTH:
        raise InputError(f"--set {dotted_key[:40]}: nested more than {MAX_DEPTH} deep. Shorten it.")
    place: Any = data
    try:
        for key in parents:
            place = place[int(key)] if isinstance(place, list) else place.setdefault(key, {})
        place[int(last) if isinstance(place, list) else last] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(
            f"--set {dotted_key}: there is no such place. Write section.key, or events.0.key."
        ) from None


def validate(kind: type[T], data: Any, source: str) -> T:
    """Build a dataclass or model, or say which keys are wrong."""
    config = ConfigDict(extra="forbid", allow_inf_nan=False)
    adapter = TypeAdapter(list[kind], config=config)  # type: ignore[valid-type]
    try:
        built: T = adapter.validate_python([data])[0]
    except ValidationError as error:
        schema = adapter.json_schema()
        # A misspelt key also leaves the right one missing, so it goes first.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] == "missing")
        raise InputError("\n".join(f"{source}: {explain(f, schema)}" for f in faults[:5])) from None
    return built
