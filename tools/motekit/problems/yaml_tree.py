"""A YAML document read in place, so that each error can name its line and names stay text."""

import math
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from motekit.files.errors import InputError, is_a_slip, suggest
from motekit.files.limits import MAX_NUMBER_CHARACTERS
from motekit.problems.yaml_nodes import LIST, MAP, Document, Node, is_null, pairs

_CONSTRUCTOR: Any = yaml.SafeLoader("")
_TYPED = {"tag:yaml.org,2002:" + kind for kind in ("int", "float", "bool")}


class Place:
    """One node of the document."""

    __slots__ = ("_document", "_node")

    def __init__(self, node: Node, document: Document) -> None:
        self._node = node
        self._document = document

    @classmethod
    def parse(cls, text: str, path: Path) -> "Place":
        document = Document(text, path)
        node = document.root()
        if node is None or node[1] != MAP:
            raise InputError(f"{path}: not a problem file. It needs 'domains:' and 'variables:'.")
        return cls(node, document)

    def error(self, message: str) -> InputError:
        return self._document.error(self._node[2], message)

    def warn(self, message: str) -> None:
        self._document.warn(self._node[2], message)

    @property
    def is_map(self) -> bool:
        return self._node[1] == MAP

    def _entries(self) -> list[Node]:
        if self.is_map:
            entries: list[Node] = self._node[0]
            return entries
        if not is_null(self._node):
            raise self.error("this should be a mapping. Write 'key: value' lines.")
        return []

    def pairs(self) -> list[tuple["Place", "Place"]]:
        """A mapping's keys and values in order, repeats included."""
        document = self._document
        return [(Place(k, document), Place(v, document)) for k, v in pairs(self._entries())]

    def spelling(self) -> tuple[tuple[str, str | None], ...]:
        """Equal for two mappings of single values only if they read the same."""
        return tuple([(self._document.text(node), node[1]) for node in self._entries()])

    def named(self) -> dict[str, "Place"]:
        """A mapping whose keys are the user's names."""
        document, entries = self._document, {}
        for key, value in pairs(self._entries()):
            name = document.text(key)
            if name in entries:
                raise document.error(key[2], f"'{name}' appears twice. Rename or delete one.")
            entries[name] = Place(value, document)
        return entries

    def fields(
        self, known: Collection[str], required: Collection[str] = (), extras: bool = False
    ) -> dict[str, "Place"]:
        """A mapping whose keys are ours, in any letter case. `extras` lets others through."""
        document, entries, seen = self._document, {}, set()
        for key, value in pairs(self._entries()):
            name = document.text(key).lower()
            if name not in known:
                self._unknown(key, known, extras)
            elif name in seen:
                raise document.error(key[2], f"'{name}' appears twice. Delete one.")
            elif name in required or not is_null(value):
                entries[name] = Place(value, document)
            seen.add(name)
        for name in required:
            if name not in entries:
                raise self.error(f"'{name}' is missing. Add it.")
        return entries

    def _unknown(self, key: Node, known: Collection[str], is_allowed: bool) -> None:
        """pyDCOP lets users add keys of their own, so only a likely slip is an error."""
        name, document = key[0], self._document
        if name.isdigit():  # what is left of {x: 1,5}
            raise document.error(key[2], f"unknown key '{name}'. Write decimals with a point.")
        if not is_allowed or is_a_slip(name, tuple(known)):
            raise document.error(key[2], f"unknown key '{name}'. {suggest(name, known)}")
        if name not in document.ignored:
            document.ignored.add(name)
            document.warn(key[2], f"ignoring the key '{name}'. {suggest(name, known)}")

    def _items(self) -> list[Node]:
        if self._node[1] == LIST:
            items: list[Node] = self._node[0]
            return items
        return [] if is_null(self._node) else [self._node]

    def items(self) -> list["Place"]:
        """A list; anything else counts as a list of one."""
        return [Place(node, self._document) for node in self._items()]

    def texts(self) -> list[str]:
        return list(map(self._document.text, self._items()))

    def text(self) -> str:
        return self._document.text(self._node)

    def value(self) -> Any:
        """A number, a boolean or text, as YAML reads it."""
        text = self.text()
        try:
            return _value(text, self._node[1])
        except (ValueError, LookupError, OverflowError):
            raise self.error(
                f"cannot read '{text[:40]}'. Put it in quotes if it is text."
            ) from None

    def number(self) -> float:
        value = self.value()
        try:
            if not isinstance(value, bool) and not math.isnan(float(value)):
                return value if isinstance(value, int) else float(value)
        except (ValueError, OverflowError):
            pass
        raise self.error(f"'{self.text()[:40]}' is not a number. Write one such as 1.5, or .inf.")


@lru_cache(maxsize=1024)
def _value(text: str, tag: str | None) -> Any:
    tag = tag or _CONSTRUCTOR.resolve(yaml.ScalarNode, text, (True, False))
    if tag not in _TYPED:
        return text
    if len(text) > MAX_NUMBER_CHARACTERS:
        raise OverflowError
    return _CONSTRUCTOR.yaml_constructors[tag](_CONSTRUCTOR, yaml.ScalarNode(tag, text))
