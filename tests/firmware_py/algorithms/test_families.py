"""How the folders of `firmware_py/algorithms` may lean on each other."""

import ast
from pathlib import Path

import firmware_py

ROOT = Path(firmware_py.__file__).parent


def families_imported(path):
    """Each family that a file imports from, with the rest of the dotted name."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                match [*getattr(node, "module", "").split("."), *alias.name.split(".")]:
                    case [*_, "algorithms", family, module, _] | [*_, "algorithms", family, module]:
                        yield family, module


def test_no_family_imports_the_private_modules_of_another():
    private = [
        (path, family)
        for path in ROOT.rglob("*.py")
        for family, module in families_imported(path)
        if module.startswith("_")
    ]
    assert private
    assert [(path, family) for path, family in private if path.parent.name != family] == []


def test_the_shared_parts_need_no_family():
    shared = (ROOT / "algorithms/shared").glob("*.py")
    used = {family for path in shared for family, _ in families_imported(path)}
    assert used == {"shared", "lockstep"}
