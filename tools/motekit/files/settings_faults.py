"""Pydantic's complaints about a settings file, in its user's terms."""

import reprlib
from collections.abc import Iterator
from typing import Any

from motekit.files.errors import suggest

_Schema = dict[str, Any]
_READ_FIRST = ("format", "based_on")  # taken out before the rest is validated
_MENDS = {
    "model_type": "It should be a [table] of keys",
    "dataclass_type": "It should be a [table] of keys",
    "dict_type": "It should be a [table] of keys",
    "tuple_type": "It should be a list, such as [1, 2]",
}


def explain(fault: Any, schema: _Schema) -> str:
    """The schema is of a list that holds the file, so each location starts with 0."""
    place = ".".join(str(part) for part in fault["loc"][1:])[:200]
    if fault["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return f"unknown key '{place}'. {_meant(fault['loc'], schema)}"
    if fault["type"] == "missing":
        return f"'{place}' is missing. Add it."
    if fault["type"] == "value_error":
        return (f"{place}: " if place else "") + f"{fault['ctx']['error']}."
    mend = _MENDS.get(fault["type"]) or fault["msg"].replace("Input should", "It should")
    if fault["type"] == "literal_error" and isinstance(fault["input"], str):
        hint = suggest(fault["input"], fault["ctx"]["expected"].split("'")[1::2])
        mend += f". {hint}" * hint.endswith("?")
    return f"{place} is {reprlib.repr(fault['input'])}. {mend}" + "." * (mend[-1] != "?")


def _meant(location: tuple[int | str, ...], schema: _Schema) -> str:
    *parents, key = location
    homes = [path for path in _paths(schema["items"], schema) if path.split(".")[-1] == key]
    if len(homes) == 1:  # the right key in the wrong table
        return f"Did you mean '{homes[0]}'?"
    node = schema
    for part in parents:
        if isinstance(part, int):
            node = node.get("items", {})
        else:
            node = node.get("properties", {}).get(part) or node.get("additionalProperties") or {}
        node = _resolved(node, schema)
    keys = list(node.get("properties", ()))
    wider = suggest(str(key), [*keys, *(k for k in _READ_FIRST if k != key and not parents[1:])])
    return wider if wider.endswith("?") else suggest(str(key), keys)


def _resolved(node: _Schema, schema: _Schema) -> _Schema:
    first: _Schema = node.get("anyOf", [node])[0]
    definitions: dict[str, _Schema] = schema.get("$defs", {})
    return definitions[first["$ref"].rpartition("/")[2]] if "$ref" in first else first


def _paths(node: _Schema, schema: _Schema) -> Iterator[str]:
    """Every dotted key outside lists."""
    for key, inner in _resolved(node, schema).get("properties", {}).items():
        yield key
        yield from (f"{key}.{path}" for path in _paths(inner, schema))
