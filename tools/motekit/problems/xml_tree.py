"""An XML document whose elements know their lines. Tags and attributes may be in any case."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from motekit.files.errors import InputError, suggest
from motekit.files.limits import MAX_DEPTH


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]  # as they are spelt
    path: Path
    line: int
    content: "list[str | Element]" = field(default_factory=list)

    @property
    def children(self) -> "list[Element]":
        return [part for part in self.content if isinstance(part, Element)]

    @property
    def text(self) -> str:
        """With each element in it as one word, such as `<eq/>`."""
        return "".join(p if isinstance(p, str) else f" <{p.kind}/> " for p in self.content).strip()

    @property
    def kind(self) -> str:
        return self.tag.lower()

    def error(self, message: str) -> InputError:
        label = f"{self.tag} {self.get('name') or ''}".strip()[:80]
        return InputError(f"{self.path}, line {self.line} ({label}): {message}")

    def get(self, name: str) -> str | None:
        wanted = name.lower()
        return next((v.strip() for k, v in self.attributes.items() if k.lower() == wanted), None)

    def need(self, name: str) -> str:
        if not (value := self.get(name)):
            raise self.error(f"the attribute '{name}' is missing. Add it.")
        return value

    def find(self, kind: str) -> "Element | None":
        found = [child for child in self.children if child.kind == kind]
        if len(found) > 1:
            raise found[1].error("this appears twice. Merge the two.")
        return found[0] if found else None

    def child(self, kind: str) -> "Element":
        if (found := self.find(kind)) is None:
            raise self.error(f"<{kind}> is missing. Add it.")
        return found

    def known(self, name: str, known: Collection[str], what: str) -> str:
        if name not in known:
            raise self.error(f"there is no {what} '{name[:40]}'. {suggest(name, known)}")
        return name


def parse(text: str, path: Path) -> Element:
    document = Element("", {}, path, 0)
    stack = [document]
    body = text.lstrip()  # the declaration has to come first
    skipped_lines = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    parser.buffer_text = True

    def error(message: str) -> InputError:
        return InputError(f"{path}, line {skipped_lines + parser.CurrentLineNumber}: {message}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_DEPTH:
            raise error(f"nested more than {MAX_DEPTH} deep. Flatten it.")
        if len({name.lower() for name in attributes}) < len(attributes):
            raise error(f"<{tag}> has an attribute twice. Delete one.")
        element = Element(tag, attributes, path, skipped_lines + parser.CurrentLineNumber)
        stack[-1].content.append(element)
        stack.append(element)

    def doctype(*_: object) -> None:  # entities can swell without end, or name other files
        raise error("a DOCTYPE is not supported. Delete it, and write out any entities.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda part: stack[-1].content.append(part)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as failure:
        fault = expat.ErrorString(failure.code)
        raise error(f"not valid XML: {fault}. Check the tags and the quotes.") from None
    return document.children[0]
