"""A YAML parser's events as a tree of plain tuples, within the limits on nesting and aliases.

PyYAML's own composer is twice as slow, recurses until the process dies, and counts no aliases.
"""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import yaml

from motekit.files.errors import InputError, warn
from motekit.files.limits import MAX_ALIASED_CHARACTERS, MAX_DEPTH
from motekit.files.text import NO_BREAK_SPACE

# The content, the tag, and the number of the node's event. A mapping's content is its keys and
# values in turn. A plain scalar has no tag, because few are ever asked for their type.
Node = tuple[Any, str | None, int]
MAP, LIST = "\0map", "\0list"  # no file can spell these as tags
_TEXT, _NULL = "tag:yaml.org,2002:str", "tag:yaml.org,2002:null"
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_MOST_WARNINGS = 5  # each reads the file again
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Document:
    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.ignored: set[str] = set()  # the keys that have had a warning
        self._text = text
        self._warnings = 0

    def root(self) -> Node | None:
        try:
            roots = self._build()
        except yaml.YAMLError as error:
            raise self._invalid(error) from None
        if len(roots) > 1:
            raise self.error(roots[1][2], "a second document starts here. Delete it and its '---'.")
        return roots[0] if roots else None

    def error(self, number: int, message: str) -> InputError:
        return InputError(f"{self._locate(number)}: {message}")

    def warn(self, number: int, message: str) -> None:
        self._warnings += 1
        if self._warnings <= _MOST_WARNINGS:
            warn(f"{self._locate(number)}: {message}")

    def _locate(self, number: int) -> str:
        """An event's line and the keys that lead to it, found by reading up to it again."""
        levels: list[tuple[bool, list[str]]] = [(False, [])]
        events = self._events()
        for event in islice(events, number):
            if isinstance(event, yaml.CollectionStartEvent):
                levels.append((isinstance(event, yaml.MappingStartEvent), []))
            elif isinstance(event, yaml.CollectionEndEvent | yaml.NodeEvent):
                if isinstance(event, yaml.CollectionEndEvent):
                    levels.pop()
                levels[-1][1].append(getattr(event, "value", ""))
        trail = ".".join(seen[-1] for is_map, seen in levels if is_map and len(seen) % 2)
        line = next(events).start_mark.line + 1
        return f"{self.path}, line {line}" + (f" ({trail[:120]})" if trail else "")

    def _events(self) -> Iterator[Any]:
        return iter(_Loader(self._text).get_event, None)

    def _build(self) -> list[Node]:
        content: list[Node] = []
        opened: list[tuple[list[Node], Any, int, int]] = []
        anchors: dict[str, tuple[Node, int]] = {}  # each with its length, written out
        aliased = 0
        may_merge = "<<" in self._text
        scalar, starts = yaml.ScalarEvent, (yaml.MappingStartEvent, yaml.SequenceStartEvent)
        ends = (yaml.MappingEndEvent, yaml.SequenceEndEvent)
        for number, event in enumerate(self._events()):
            kind = type(event)
            if kind is scalar:
                node = (event.value, None if event.implicit[0] else event.tag or _TEXT, number)
                if event.anchor:
                    anchors[event.anchor] = node, len(event.value) + 1
            elif kind in starts:
                if len(opened) == MAX_DEPTH:
                    raise self.error(number, f"nested more than {MAX_DEPTH} deep. Flatten it.")
                opened.append((content, event, number, aliased))
                content = []
                continue
            elif kind in ends:
                outer, start, number, aliased_before = opened.pop()
                if kind is yaml.SequenceEndEvent:
                    node = (content, LIST, number)
                else:
                    node = (self._merged(content) if may_merge else content, MAP, number)
                if start.anchor:
                    length = event.end_mark.index - start.start_mark.index
                    anchors[start.anchor] = node, length + aliased - aliased_before
                content = outer
            elif kind is yaml.AliasEvent:
                node, length = self._aliased(event.anchor, number, anchors, aliased)
                aliased += length
            else:
                continue
            content.append(node)
        return content

    def _aliased(
        self, name: str, number: int, anchors: dict[str, tuple[Node, int]], so_far: int
    ) -> tuple[Node, int]:
        if name not in anchors:
            raise self.error(
                number,
                f"no anchor '&{name[:40]}' ends before this alias. "
                "Add one above, or put this in quotes if it is text.",
            )
        if so_far + anchors[name][1] > MAX_ALIASED_CHARACTERS:
            raise self.error(
                number,
                f"the aliases stand for more than {MAX_ALIASED_CHARACTERS:,} characters. "
                "Use fewer.",
            )
        return anchors[name]

    def _merged(self, content: list[Node]) -> list[Node]:
        """With each `<<` replaced by the entries that it brings."""
        own: list[Node] = []
        merged: dict[str, tuple[Node, Node]] = {}
        for key, value in pairs(content):
            if key[:2] != ("<<", None):
                own += (key, value)
                continue
            for base in reversed(value[0] if value[1] == LIST else [value]):
                if base[1] == MAP:
                    merged |= {self.text(pair[0]): pair for pair in pairs(base[0])}
                elif not is_null(base):
                    raise self.error(base[2], "'<<' takes 'key: value' lines. Give it those.")
        for key in own[::2] if merged else ():
            merged.pop(self.text(key), None)
        return [node for pair in merged.values() for node in pair] + own

    def text(self, node: Node) -> str:
        if not isinstance(node[0], str):
            raise self.error(node[2], "this is a list or a mapping. Write a single value.")
        return node[0]

    def _invalid(self, error: yaml.YAMLError) -> InputError:
        if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
            if pasted := re.search(r"(?m):\xa0|^ *\xa0", self._text):
                line = self._text.count("\n", 0, pasted.start()) + 1
                return InputError(f"{self.path}, line {line}: {NO_BREAK_SPACE}")
            return InputError(
                f"{self.path}, line {error.problem_mark.line + 1}: not valid YAML: "
                f"{error.problem}. Check the indentation (spaces, not tabs) and the quotes."
            )
        character = chr(getattr(error, "character", 0))
        line = self._text.count("\n", 0, self._text.find(character)) + 1
        return InputError(f"{self.path}, line {line}: YAML forbids {character!r}. Delete it.")


def pairs(content: list[Node]) -> Iterator[tuple[Node, Node]]:
    nodes = iter(content)
    return zip(nodes, nodes, strict=False)


def is_null(node: Node) -> bool:
    return node[0] in _NULLS if node[1] is None else node[1] == _NULL
