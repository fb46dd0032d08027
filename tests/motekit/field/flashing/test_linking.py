"""Linked code does on a real MicroPython what its source does there, or is refused."""

import ast
import dis
import subprocess
from pathlib import Path
from textwrap import indent
from types import CodeType

import pytest

import firmware_py
from motekit.field.flashing import linker, resolver
from motekit.field.flashing.agent import compile_agent
from motekit.field.flashing.scopes import global_names
from motekit.field.virtual.interpreter import find_micropython
from motekit.files.errors import InputError

# A library on the board, which the linker never sees.
MODEM = """
class Modem:
    last_rssi = -90
    def start_recv(self, timeout_ms=0): return "listening", timeout_ms
def drive(handler): return handler.on_packet(size_bytes=3)
"""
OTHER = """
SIZE, LESS = 4, -3
seen = []
def scale(x): return 10 * x
def min(*_): return "not the built-in"
class Same: pass
"""
TRAPS = {
    "wraps an outside object": """
from modem import Modem
class Radio:
    def __init__(self):
        self._modem = Modem()
        self.last_rssi = self._modem.last_rssi
    def start_recv(self): return self._modem.start_recv(timeout_ms=5)
def outcome(): return Radio().start_recv(), Radio().last_rssi
""",
    "is called back from outside": """
import io, modem
class Sink(io.IOBase):
    text = b""
    def write(self, data):
        self.text += data
        return len(data)
    def on_packet(self, size_bytes): return size_bytes
def outcome():
    print("hi", file=(sink := Sink()))
    return sink.text, modem.drive(sink)
""",
    "passes keywords": """
def span(low_ms, high_ms=0, *, step_ms=1): return low_ms, high_ms, step_ms
def outcome(): return span(high_ms=1, low_ms=2), span(3, **{"step_ms": 4})
""",
    "builds a name": """
class Menu:
    def do_ping(self): return "pong"
def outcome(): return getattr(Menu(), "do_" + "ping")(), Menu.__name__, "_g1 scale"
""",
    "has names that another module has": """
from firmware_py import other
from firmware_py.other import scale as tenfold
def scale(x): return 2 * x
def outcome():
    seen = other.seen
    return scale(1), tenfold(1), other.scale(2), seen, min(1, 2), other.min(1, 2)
""",
    "hides globals": """
from firmware_py import other
from firmware_py.other import SIZE, scale
class Box:
    SIZE = 9
    def size(self): return SIZE
def outcome(SIZE=SIZE + 1):
    def inner(other): return other.real
    first = [scale for scale in range(scale(1))]
    return SIZE, Box().size(), Box.SIZE, first, scale(3), (lambda scale: scale)(7), inner(1j)
""",
    "has a negative constant": """
from firmware_py.other import LESS, SIZE
def outcome(): return LESS**2, -LESS, SIZE.to_bytes(1, "big")
""",
    "registers itself as it loads": """
from firmware_py.other import seen
def note(thing): seen.append(thing.__name__)
@note
def first(): pass
unused = seen.append("second")
seen[1:1] = ["between"]
def outcome(): return seen
""",
}
UNPROVABLE = [
    "count = []\ndef outcome(): global count",
    "outcome = 1\noutcome = 2",
    "outcome = 1\nif outcome: more = 2",
    "\ndef outcome(): return globals()",
    "\ndef outcome(): from firmware_py.other import SIZE",
    "\nfrom firmware_py.other import *",
    "\nfrom firmware_py.trap import outcome",
    "from firmware_py import other\ndef outcome(): other.SIZE = 5",
    "from firmware_py import other\ndef outcome(): return getattr(other, 'SIZE')",
    "SIZE = 1\nclass outcome: SIZE = SIZE",
    "\ndef outcome(kind): kind.check_params({})",
]


def run(folder, code, files=None):
    folder.mkdir(exist_ok=True)
    for name, data in ({"modem.py": MODEM.encode()} | (files or {})).items():
        (folder / name).write_bytes(data)
    command = [find_micropython(), "-c", code]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture
def firmware(tmp_path, monkeypatch):
    """Puts a module `trap` in a firmware of its own, beside `other`."""
    package = tmp_path / "source" / "firmware_py"
    package.mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "other.py").write_text(OTHER)
    monkeypatch.setattr(resolver, "_ROOT", package.parent)
    monkeypatch.setattr(linker, "_link", linker._link.__wrapped__)
    return (package / "trap.py").write_text


@pytest.mark.parametrize("functions_per_part", [1, 100])
@pytest.mark.parametrize("trap", TRAPS)
def test_linking_changes_nothing_in_code_that(
    trap, functions_per_part, firmware, tmp_path, monkeypatch
):
    monkeypatch.setattr(linker, "_FUNCTIONS_PER_PART", functions_per_part)
    firmware(TRAPS[trap])
    files = compile_agent([("firmware_py.trap", "outcome")], {}).files
    plain = run(tmp_path / "source", "from firmware_py.trap import outcome; print(outcome())")
    linked = run(tmp_path / "board", "from firmware_py import outcome; print(outcome())", files)
    assert plain.returncode == 0, plain.stdout
    assert linked.stdout == plain.stdout


@pytest.mark.parametrize("source", UNPROVABLE)
def test_what_cannot_be_proved_is_refused_with_its_line(source, firmware):
    firmware(source)
    with pytest.raises(resolver.LinkError, match=r"trap\.py, line 2"):
        linker.link([("firmware_py.trap", "outcome")])


def test_two_exports_with_one_name_are_refused_unless_they_are_one_thing(firmware):
    firmware("from firmware_py.other import scale\nclass Same: pass")
    modules = ("firmware_py.other", "firmware_py.trap")
    assert "scale" in linker.link([(module, "scale") for module in modules])["firmware_py"]
    with pytest.raises(InputError, match=r"other\.Same and firmware_py\.trap\.Same"):
        linker.link([(module, "Same") for module in modules])


def test_what_nothing_refers_to_is_left_out(firmware):
    firmware("import espnow\nclass Spare: radio = espnow\ndef outcome(): pass")
    agent = compile_agent([("firmware_py.trap", "outcome")], {})
    assert b"Spare" not in b"".join(agent.files.values())
    assert "espnow" not in agent.built_ins


def test_a_traceback_names_the_users_file_and_line(tmp_path):
    (path := tmp_path / "my rule.py").write_text(
        'TEXT = """é\nfrom firmware_py.rand import Random"""\n'
        "def on_start():\n"
        "    from firmware_py.rand import (\n        Random)\n"
        "    assert Random(1).below(1), TEXT\n",
        "utf-8",
    )
    files = compile_agent([], {"mine": path}).files
    done = run(tmp_path / "board", "import mine; mine.on_start()", files)
    assert 'File "my rule.py", line 6, in on_start' in done.stdout
    assert "from firmware_py.rand import Random" in done.stdout


def test_the_globals_of_every_firmware_module_are_those_that_cpython_compiles_as_such():
    def loaded(code):
        names = {i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL"}
        return names.union(*(loaded(c) for c in code.co_consts if isinstance(c, CodeType)))

    program = resolver.Program(linker.HOST_METHODS)
    root = Path(firmware_py.__file__).parent
    for path in sorted(root.rglob("*.py")):
        parts = path.relative_to(root.parent).with_suffix("").parts
        program.include(".".join(parts).removesuffix(".__init__"))
    trees = [statement.tree for statement in program.statements]
    functions = [node for tree in trees for node in ast.walk(tree) if type(node) is ast.FunctionDef]
    assert len(functions) > 500
    for function in functions:
        function.decorator_list = []
        source = "def outer():\n" + indent(ast.unparse(function), " ")
        if "nonlocal" not in source:
            found = {node.id for node in global_names(ast.parse(source).body[0])}
            assert found == loaded(compile(source, "", "exec")), source
