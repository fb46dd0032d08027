"""TOML files of settings: reading, overriding and validating them."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, TypeAdapter, ValidationError

from motekit.errors import InputError, suggest
from motekit.files.text import read_text

T = TypeVar("T")
FORMAT = 1
lower_case = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)


class Section(BaseModel):
    """A table of a settings file."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def read_settings(path: Path) -> dict[str, Any]:
    """The file's contents with keys in lower case, less its format number."""
    try:
        data: dict[str, Any] = _lower_keys(tomllib.loads(read_text(path)), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Text needs straight quotes, and decimals a point."
        ) from None
    version = data.pop("format", FORMAT)
    if version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{path}: format is {version!r}, but this motekit reads {FORMAT}. Upgrade motekit."
        )
    return data


def _lower_keys(value: Any, path: Path) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f"{path}: '{key}' is set twice, in different letter case. Keep one.")
        lowered[key.lower()] = _lower_keys(item, path)
    return lowered


def override(data: dict[str, Any], dotted_key: str, value: Any) -> None:
    """Set `a.b.c`; a number picks an item of a list, from 0."""
    *parents, last = dotted_key.lower().split(".")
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
        raise InputError(
            "\n".join(f"{source}: {_explain(f, schema)}" for f in faults[:5])
        ) from None
    return built


def _explain(fault: Any, schema: dict[str, Any]) -> str:
    place = ".".join(str(part) for part in fault["loc"][1:])
    if fault["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        keys = _keys_at(schema, fault["loc"][:-1])
        return f"unknown key '{place}'. {suggest(str(fault['loc'][-1]), keys)}"
    if fault["type"] == "missing":
        return f"'{place}' is missing. Add it."
    if fault["type"] == "value_error":
        return (f"{place}: " if place else "") + f"{fault['ctx']['error']}."
    return f"{place} is {fault['input']!r}. {fault['msg'].replace('Input should', 'It should')}."


def _keys_at(schema: dict[str, Any], location: tuple[int | str, ...]) -> list[str]:
    node = schema
    for part in location:
        if isinstance(part, int):
            node = node["items"]
        else:
            node = node.get("properties", {}).get(part) or node["additionalProperties"]
        node = node.get("anyOf", [node])[0]
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
    return list(node.get("properties", ()))
