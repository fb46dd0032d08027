"""XCSP's numbers, domains and lists of tuples."""

import math
import re

from motekit.files.limits import MAX_COST, MAX_NUMBER_CHARACTERS, MAX_VALUES
from motekit.problems.model import FORBIDDEN
from motekit.problems.tables import Budget
from motekit.problems.xcsp_formula import WHOLE
from motekit.problems.xml_tree import Element

_DECIMAL = re.compile(r"[-+]?(?:\d+\.?|\d*\.\d+)(?:[eE][-+]?\d+)?")
_SPAN = re.compile(rf"({WHOLE.pattern})\.\.({WHOLE.pattern})")


def number(word: str, element: Element) -> float:
    if WHOLE.fullmatch(word):
        return int(word)
    if len(word) > MAX_NUMBER_CHARACTERS or not (
        _DECIMAL.fullmatch(word) and math.isfinite(float(word))
    ):
        raise element.error(f"'{word[:40]}' is not a number. Write one such as 3 or 1.5.")
    return int(float(word)) if float(word).is_integer() else float(word)


def cost(word: str, element: Element, maximise: bool) -> float:
    if word.lower().removeprefix("+").removeprefix("-") not in ("infinity", "inf"):
        if abs(finite := number(word, element)) > MAX_COST:
            raise element.error(f"{word[:40]} is too large. To forbid, write infinity.")
        return finite
    if word.startswith("-") != maximise:
        mend = "-infinity" if maximise else 'infinity, or add maximize="true" to <presentation>'
        raise element.error(f"{word} would be an endless gain. To forbid, write {mend}.")
    return FORBIDDEN


def domains(elements: dict[str, Element]) -> dict[str, tuple[float, ...]]:
    found, budget = {}, Budget()
    for name, element in elements.items():
        found[name] = _domain(element)
        budget.values(len(found[name]), element.error)
    return found


def _domain(element: Element) -> tuple[float, ...]:
    values: dict[float, None] = {}
    for word in " ".join(element.text.split()).replace(" ..", "..").replace(".. ", "..").split():
        if span := _SPAN.fullmatch(word):
            low, high = int(span[1]), int(span[2])
            if low > high:
                raise element.error(f"'{word}' is empty. Write the lower end first.")
            added: range | list[float] = range(low, min(high, low + MAX_VALUES) + 1)
        else:
            added = [number(word, element)]
        if not values.keys().isdisjoint(added):
            raise element.error(f"'{word}' repeats a value. Give each once.")
        values.update(dict.fromkeys(added))
        if len(values) > MAX_VALUES:
            break
    if not 0 < len(values) <= MAX_VALUES:
        raise element.error(f"a domain needs from 1 to {MAX_VALUES} values.")
    return tuple(values)


class Relation:
    """`costs` of the listed tuples, which all have `arity` values, and the `default` of others."""

    def __init__(self, element: Element, maximise: bool) -> None:
        semantics = element.need("semantics").lower()
        self.default: float = 0 if semantics == "conflicts" else FORBIDDEN
        if given := element.get("defaultCost"):
            implied, self.default = self.default, cost(given, element, maximise)
            if semantics != "soft" and self.default != implied:
                raise element.error('only semantics="soft" takes a defaultCost. Change either.')
        self.costs: dict[tuple[float, ...], float] = {}
        self.arity: int | None = None
        current = {"supports": 0, "conflicts": FORBIDDEN}.get(semantics)
        for part in filter(None, map(str.strip, element.text.split("|"))):
            prefix, colon, words = part.rpartition(":")
            if colon and semantics != "soft":
                raise element.error(f"'{part[:40]}' has a cost. Write semantics=\"soft\".")
            if colon:  # and holds until the next
                current = cost(prefix.strip(), element, maximise)
            if current is None:
                raise element.error(f"'{part[:40]}' has no cost. Write '0: {part[:40]}'.")
            row = tuple(number(word, element) for word in words.split())
            if self.arity not in (None, len(row)):
                raise element.error(f"'{part[:40]}' should have {self.arity} values.")
            self.arity = len(row)
            if self.costs.setdefault(row, current) != current:
                raise element.error(f"'{words.strip()[:40]}' has two costs. Delete one.")
