"""What an XCSP file may hold. Whatever else could change its problem is refused by name."""

from difflib import get_close_matches

from motekit.files.errors import some, suggest
from motekit.problems.xml_tree import Element

COMPARISONS = ("eq", "ne", "ge", "gt", "le", "lt")
_SECTIONS = "presentation agents domains variables relations predicates functions constraints"
# Each element's attributes and children. Declared counts are accepted, but never believed.
_ELEMENTS = {
    "instance": ("", f"{_SECTIONS} guipresentation"),
    "presentation": (
        "name maximize type format constraintModel model benchmark maxConstraintArity "
        "minViolatedConstraints nbSolutions solution maxSatisfiableConstraints motekit",
        "stats",
    ),
    "agents": ("nbAgents", "agent"),
    "agent": ("name id motekit", ""),
    "domains": ("nbDomains", "domain"),
    "domain": ("name nbValues", ""),
    "variables": ("nbVariables", "variable"),
    "variable": ("name domain agent type id motekit", ""),
    "relations": ("nbRelations", "relation"),
    "relation": ("name semantics defaultCost arity nbTuples", ""),
    "predicates": ("nbPredicates", "predicate"),
    "predicate": ("name", "parameters expression"),
    "functions": ("nbFunctions", "function"),
    "function": ("name return", "parameters expression"),
    "expression": ("", "functional infix postfix math"),
    "functional": ("", ""),
    "constraints": ("nbConstraints initialCost maximalCost", "constraint"),
    "constraint": ("name scope reference agent arity model motekit", "parameters"),
    "parameters": ("", " ".join(COMPARISONS)),
    **dict.fromkeys(COMPARISONS, ("", "")),
}
_CHOICES = {
    ("presentation", "maximize"): ("true", "false", "1", "0"),
    ("presentation", "type"): ("CSP", "WCSP", "COP", "DisCSP", "DCOP", "?"),
    ("presentation", "constraintModel"): ("TKC",),
    ("constraint", "model"): ("TKC",),  # totally known, where DisChoco also has partially known
    ("variable", "type"): ("decision",),
    ("function", "return"): ("int",),
    ("relation", "semantics"): ("soft", "supports", "conflicts"),
}
_WITH_TEXT = ("presentation", "agent", "domain", "relation", "functional", "parameters")
_DESCRIPTIVE = ("presentation", "agent")  # other tools put their own labels on these


def check(root: Element) -> list[str]:
    """Returns a note if there are labels that motekit does not know."""
    if root.kind != "instance":
        raise root.error("not an XCSP problem, whose outermost element is <instance>.")
    if (root.get("format") or "").upper() == "XCSP3":
        raise root.error("XCSP3 is not supported. Write the problem in XCSP 2.1.")
    labels: dict[str, None] = {}
    _check(root, labels)
    return [f"These attributes have no effect: {some(list(labels))}."] if labels else []


def _check(element: Element, labels: dict[str, None]) -> None:
    attributes, children = (names.split() for names in _ELEMENTS[element.kind])
    known = {name.lower(): name for name in (*attributes, "description")}
    for name, value in element.attributes.items():
        if name.lower() in known:
            choices = _CHOICES.get((element.kind, known[name.lower()]))
            if choices and value.strip().lower() not in map(str.lower, choices):
                raise element.error(
                    f'{name}="{value[:40]}" is not supported. Choose from: {", ".join(choices)}.'
                )
        elif not name.lower().startswith(("xmlns", "xsi:")):
            if element.kind not in _DESCRIPTIVE or get_close_matches(name.lower(), known, 1, 0.7):
                hint = suggest(name, known.values())
                raise element.error(f"the attribute '{name}' is not supported. {hint}")
            labels[f"'{name}' on <{element.kind}>"] = None
    for part in element.content:
        if isinstance(part, str):
            if part.strip() and element.kind not in _WITH_TEXT:
                raise element.error(f"'{part.strip()[:40]}' has no meaning here. Delete it.")
        elif part.kind not in children:
            hint = suggest(part.tag, children) if children else "Write its content as text."
            raise part.error(f"<{part.tag}> is not supported in <{element.tag}>. {hint}")
        elif part.kind in _ELEMENTS:  # the rest describe the problem, or repeat a formula
            _check(part, labels)
