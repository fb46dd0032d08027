"""The errors that users are meant to read, and helpers for wording them."""

import os
from collections.abc import Iterable
from functools import lru_cache


class InputError(ValueError):
    """The message names the file, the place and the mend."""


class EquipmentError(RuntimeError):
    """A board, a port or a broker is not as it should be. The message says what to do."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a wrong name to the right ones."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word.lower()[:100], by_lower, n=1) or _slips(word.lower(), by_lower)
    if close:
        return f"Did you mean '{by_lower[close[0]]}'?"
    return f"Choose from: {some(list(by_lower.values()), 12)}." if by_lower else "There are none."


def suggest_name(name: str, known: Iterable[str], suffix: str) -> str:
    """The same, where a file with this suffix can stand for a built-in."""
    if os.path.isfile(name + suffix):
        return f"Did you mean '{name}{suffix}'?"
    return "To try several, use motekit sweep." if "," in name else suggest(name, known)


@lru_cache(maxsize=256)
def is_a_slip(word: str, known: tuple[str, ...]) -> bool:
    """Whether an unknown word is so near a known one that it was surely meant as that."""
    from difflib import get_close_matches

    word, names = word.lower(), [name.lower() for name in known]
    return bool(_slips(word, names) or get_close_matches(word[:100], names, n=1, cutoff=0.8))


def _slips(word: str, names: Iterable[str]) -> list[str]:
    """The same letters, swapped or doubled: difflib misses that in a short word."""
    letters = set(word)
    return [name for name in names if abs(len(name) - len(word)) <= 1 and set(name) == letters]


def warn(message: str) -> None:
    import logging

    logging.getLogger("motekit").warning("%s", printable(message))


def some(names: list[str], most: int = 6) -> str:
    """A list of names, cut short if it is long."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def printable(text: str) -> str:
    """Users' names, with nothing in them that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
