import ast
import sys

import pytest

from support import ROOT

BOARD_BUILT_INS = {"array", "binascii", "gc", "hashlib", "heapq", "math", "struct", "sys"}
# Only a board's own platform may touch the world.
BOARD_HARDWARE = {"io", "machine", "micropython", "os", "select", "socket", "time", "tls"}
BOARD_HARDWARE |= {"ds18x20", "esp32", "espnow", "network", "onewire"}
HOST_BUILT_INS = set(sys.stdlib_module_names)


def imports(folder):
    """Every package that a folder imports when it runs, with the file that does so."""
    for path in (ROOT / folder).rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        tree.body = [s for s in tree.body if not ast.unparse(s).startswith("if TYPE_CHECKING")]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from ((alias.name, path.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module, path.name


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("firmware_py", BOARD_BUILT_INS | BOARD_HARDWARE | {"firmware_py"}),
        *(
            (f"firmware_py/{part}", BOARD_BUILT_INS | {"firmware_py"})
            for part in ("algorithms", "apps", "net")
        ),
        ("simnet", HOST_BUILT_INS | {"firmware_py", "simnet", "simpy", "numpy", "networkx"}),
    ],
)
def test_imports_point_downwards(folder, allowed):
    found = set(imports(folder))
    assert found
    assert {(name, file) for name, file in found if name.split(".")[0] not in allowed} == set()


def test_the_simulator_knows_no_algorithm_and_no_application():
    banned = ("firmware_py.algorithm", "firmware_py.apps", "firmware_py.negotiation")
    assert [name for name, _ in imports("simnet") if name.startswith(banned)] == []


def test_the_product_does_not_need_the_benchmarks():
    assert [name for name, _ in imports("tools/motekit") if name.startswith("bench")] == []


# From the bottom up. Rooms on one floor do not import each other.
FLOORS = [{"version"}, {"files"}, {"problems"}, {"core"}, {"studies", "field"}, {"missions"}]
FLOORS += [{"cli", "__init__", "__main__"}]
HOST = ROOT / "tools" / "motekit"


def host_modules():
    for path in HOST.rglob("*.py"):
        yield path.relative_to(HOST).with_suffix("").parts, ast.parse(path.read_text("utf-8"))


def host_imports():
    """Who imports whom, as paths within the package. Imports for type checkers count too."""
    for importer, tree in host_modules():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for package, *rest in ((prefix + alias.name).split(".") for alias in node.names):
                    if package == "motekit":
                        yield importer, rest if rest and rest[0].islower() else ["__init__"]


def test_each_room_of_the_host_imports_only_those_below_it():
    floor = {room: number for number, rooms in enumerate(FLOORS) for room in rooms}
    assert {parts[0] for parts, _ in host_modules()} == floor.keys()
    upwards = [
        (importer, imported)
        for importer, imported in host_imports()
        if importer[0] != imported[0]
        and floor[importer[0]] < len(FLOORS) - 1
        and floor.get(imported[0], len(FLOORS)) >= floor[importer[0]]
    ]
    assert upwards == []


def test_no_mission_imports_another():
    between = [(a, b) for a, b in host_imports() if a[0] == b[0] == "missions" and len(a) > 2]
    assert between
    assert [(a, b) for a, b in between if a[1] != b[1]] == []


def test_nothing_on_the_host_reads_a_nodes_insides():
    insides = {"app", "delivery", "framer", "planner", "estimator", "agents", "saved"}
    found = [
        (parts, node.lineno)
        for parts, tree in host_modules()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and "mote" in (owner := ast.unparse(node.value))
        and (node.attr in insides or (node.attr in ("node", "lives") and "remote" not in owner))
    ]
    assert found == []
