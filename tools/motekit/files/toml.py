"""TOML text as data, within the limits that tomllib lacks."""

import re
import tomllib
from typing import Any

from motekit.files.limits import MAX_DEPTH, MAX_NUMBER_CHARACTERS
from motekit.files.text import NO_BREAK_SPACE

# Strings and comments, then what is counted outside them.
_TOKEN = re.compile(
    r"""
    "{3} (?:\\.|[^\\])*? (?:"{3,5}|\Z) | '{3} .*? (?:'{3,5}|\Z)
    | " (?:\\.|[^"\\\n])*+ "? | ' [^'\n]*+ '? | \# [^\n]*+
    | [\[\]{}.,\n] | [\w+-]++
    """,
    re.VERBOSE | re.DOTALL,
)


class TomlError(ValueError):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


def parse_toml(text: str) -> dict[str, Any]:
    _check_limits(text)
    try:
        return tomllib.loads(text, parse_float=lambda word: float(word) + 0.0)  # never -0.0
    except tomllib.TOMLDecodeError as error:
        fault, _, place = str(error).rpartition(" (at ")
        lines = text.rstrip().split("\n")
        number = re.match(r"line (\d+)", place)
        line = min(int(number[1]), len(lines)) if number else len(lines)
        raise TomlError(line, f"not valid TOML: {fault}. {_mend(fault, lines[line - 1])}") from None


def _mend(fault: str, line: str) -> str:
    if "twice" in fault or "overwrite" in fault:
        return "Give each key and table once."
    if "\xa0" in line:
        return NO_BREAK_SPACE
    if "\\" in line:
        return "Write a path with / in place of each backslash."
    return "Text needs straight quotes, and decimals a point."


def _check_limits(text: str) -> None:
    """tomllib recurses on brackets, and takes quadratic time and memory over a dotted key."""
    depth = dots = 0
    for match in _TOKEN.finditer(text):
        token, complaint = match[0], None
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        dots = 0 if token in (",", "\n") else dots + (token == ".")
        if depth + dots > MAX_DEPTH:
            complaint = f"nested more than {MAX_DEPTH} deep. Flatten it."
        elif len(token) > MAX_NUMBER_CHARACTERS and token[0] not in "\"'#":
            complaint = (
                f"a key or a number has over {MAX_NUMBER_CHARACTERS} characters. Shorten it."
            )
        if complaint:
            raise TomlError(text.count("\n", 0, match.start()) + 1, complaint)
