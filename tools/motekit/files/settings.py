"""TOML files of settings: reading, overriding and validating them."""

from collections.abc import Hashable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import BaseModel, BeforeValidator, ConfigDict, TypeAdapter, ValidationError

from motekit.files.errors import InputError
from motekit.files.limits import MAX_DECIMAL, MAX_DEPTH, MAX_SETTINGS_BYTES, MIN_DECIMAL
from motekit.files.settings_faults import explain
from motekit.files.text import read_text
from motekit.files.toml import TomlError, parse_toml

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
    adapter = _adapter(cast(Hashable, kind))
    try:
        built: T = adapter.validate_python([data])[0]
    except ValidationError as error:
        schema = _schema(adapter)
        # A misspelt key also leaves the right one missing, so it goes first. So does an outer one.
        faults = sorted(error.errors(), key=lambda f: (f["type"] == "missing", len(f["loc"])))
        raise InputError("\n".join(f"{source}: {explain(f, schema)}" for f in faults[:5])) from None
    _refuse_extremes(data, source, "")
    return built


@cache
def _adapter(kind: Any) -> TypeAdapter[list[Any]]:
    """Of a list, because a dataclass on its own takes no configuration."""
    return TypeAdapter(list[kind], config=ConfigDict(extra="forbid", allow_inf_nan=False))


@cache
def _schema(adapter: TypeAdapter[list[Any]]) -> dict[str, Any]:
    return adapter.json_schema()


def _refuse_extremes(value: Any, source: str, place: str) -> None:
    """Some keys have no range of their own, and a product of such figures would overflow."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in ("params", "set"):  # these are checked where they are used
                _refuse_extremes(item, source, f"{place}.{key}")
    elif isinstance(value, float) and value and not MIN_DECIMAL <= abs(value) <= MAX_DECIMAL:
        raise InputError(
            f"{source}: {place[1:]} is {value:g}. "
            f"Write 0, or a size from {MIN_DECIMAL:g} to {MAX_DECIMAL:g}."
        )
