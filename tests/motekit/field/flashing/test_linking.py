"""Linked code does on a real MicroPython what its source does there, or is refused."""

import ast
import dis
import subprocess
from pathlib import Path
from textwrap import indent
from types import CodeType

import pytest

import firmware_py
import motekit
from bench.heap import star
from bench.tape import play, recording
from motekit.field.flashing import linker, resolver
from motekit.field.flashing.agent import compile_agent
from motekit.field.flashing.compiler import interned_names, to_mpy
from motekit.field.flashing.exposure import Exposure
from motekit.field.flashing.scopes import global_names
from motekit.field.virtual.interpreter import find_micropython
from motekit.files.errors import InputError

# A library on the board, which the linker never sees.
MODEM = """
class Modem:
    last_rssi = _level = -90
    def _tune(self): return "the library's"
    def tune(self): return self._tune()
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
    "may lack a module": """
def load():
    try: import absent
    except ImportError: absent = None
    try: import math as absent_too
    except ImportError: absent_too = None
    return absent, absent_too.floor(1.5)
def outcome(): return load()
""",
    "imports over a parameter": """
def load(math=None):
    try: import math
    except ImportError: math = None
    return math.floor(1.5)
def outcome(): return load()
""",
    "shares a private name with an outside object": """
from modem import Modem
class Radio:
    def __init__(self): self._level = Modem()._level
    def level(self): return self._level
def outcome(): return Radio().level()
""",
    "overrides a private method of an outside base": """
from modem import Modem
class Helper:
    def _tune(self): return "mine"
class Radio(Modem):
    def _tune(self): return self._level
class Mixed(Helper, Modem): pass
def outcome(): return Radio().tune(), Mixed().tune()
""",
    "is called back by a library": """
import modem
class Handler:
    def on_packet(self, size_bytes): return size_bytes
def outcome(): return modem.drive(Handler())
""",
    "is called back by the interpreter": """
import os
class Disk:
    def mount(self, *_): pass
    def stat(self, path): return path
    def __len__(self): return 7
def outcome():
    os.mount(Disk(), "/disk")
    return os.stat("/disk/file"), len(Disk())
""",
    "reaches private members from elsewhere": """
class Box:
    _kind = "box"
    def __init__(self): self._a, self._size, self._text, self._own = 1, 2, 3, 4
    def _get(self): return self._kind, self._a, self._own
    got = property(_get)
    def larger(self, other): return other._size > self._size
class Thief:
    @staticmethod
    def take(self): return self._own
    def swap(self, other): return (lambda self: self._own)(other)
def outcome():
    box = Box()
    return box.got, box.larger(box), getattr(box, "_text"), Thief.take(box), Thief().swap(box)
""",
    "inherits private members from two sides": """
class Left:
    def left(self): self._left = 1
    def _hook(self): return "left"
class Right:
    def right(self): self._right = 2
    def run(self): return self._hook()
class Both(Left, Right):
    def sum(self): return self.left(), self.right(), self._left, self._right, self.run()
def outcome(): return Both().sum()
""",
    "joins classes as it runs": """
class Left:
    def put(self): self._left = 1
    def get(self): return self._left
class Right:
    def spoil(self): self._right = 2
def outcome():
    class Both(Left, Right): pass
    both = Both()
    return both.put(), both.spoil(), both.get()
""",
    "builds a private name": """
class Menu:
    def _do_ping(self): return "pong"
def outcome(verb="ping"): return getattr(Menu(), "_do_" + verb)()
""",
    "has a proxy": """
class Proxy:
    def __getattr__(self, name): return name
    def ask(self): return self._anything
def outcome(): return Proxy().ask()
""",
    "lists its members": """
class Box:
    def __init__(self): self._size = 1
def outcome(): return Box().__dict__
""",
    "spreads keywords that it builds": """
def span(low_ms): return low_ms
def outcome(end="low"): return span(**{end + "_ms": 1})
""",
    "has parameters that scopes share": """
from firmware_py.other import scale
def apply(size, scale=scale, *rest, step=1):
    def inner(size, extra=size): return size + extra + step
    return inner(1), scale(size), rest, [size for size in range(size)], (lambda: size)()
def outcome(): return apply(2), apply(3, abs, 4, step=5)
""",
    "uses methods that it overrides": """
class Base:
    def name(self): return "base"
    def size(self): return 1
    def kind(self): return "base"
class Middle(Base):
    def name(self): return "middle of " + super().name()
    def kind(self): return "middle"
class Leaf(Middle):
    def size(self): return 2
    def kind(self): return "leaf"
def outcome(): return [(one.name(), one.size(), one.kind()) for one in (Middle(), Leaf())]
""",
    "builds lists": """
def note(log, value):
    log.append(value)
    return value
def outcome():
    log, x, rows = [], "kept", [[1, 2], [3]]
    flat = [note(log, x) for row in rows if note(log, row) for x in row if x != 2]
    rows = [rows for rows in rows] + [note(log, "after")]
    late = note(log, "before") + str([note(log, x) for x in "ab"])
    closures = [lambda: x for x in (1, 2)]
    for size in range(3):
        log.append(0)
        flat = sorted([a * b for a, b in zip(flat, range(size + 2))] or [9], reverse=True)
    return log, x, flat, rows, late, [call() for call in closures]
""",
    "rebinds what it is about to call": """
def outcome():
    def swap():
        nonlocal join
        join = tuple
    join = list
    return join([swap() for _ in "a"])
""",
    "has long keys": """
def outcome(): return {"a_rather_long_key": 1}["a_rather_" + "long_key"], "'quoted_long_key'"
""",
}
BASE = """
class Base:
    def __init__(self): self._count, self._spare = 1, 2
    def _step(self, size_bytes): return self._count + size_bytes
    def run(self): return self._step(1), self._spare, self.hook()
    def hook(self): return "base"
    def unused(self, limit_ms): return limit_ms
class Other:
    def __init__(self): self._other = 3
class Leaf(Base):
    def hook(self): return "leaf"
"""
USERS = {
    "overrides": "class Mine(Leaf):\n def _step(self, n): return self._count\nprint(Mine().run())",
    "has short names": "mine = Leaf(); mine._a = mine._b = mine._c = 0; print(mine.run())",
    "passes a keyword": "print(Leaf().unused(limit_ms=4))",
    "builds names": "print(getattr(Leaf(), '_co' + 'unt'), getattr(Leaf(), 'un' + 'used')(1))",
    "spreads": "print(Leaf().unused(**{'limit' + '_ms': 4}))",
    "goes past an override": "print(super(Leaf, Leaf()).hook())",
    "joins classes": "class Mine(Leaf, Other): pass\nm = Mine(); Other.__init__(m); print(m.run())",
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


@pytest.mark.parametrize("user", USERS)
def test_linking_changes_nothing_for_a_users_file_that(user, firmware, tmp_path):
    firmware(BASE)
    path = tmp_path / "source" / "mine.py"
    path.write_text("from firmware_py.trap import Leaf, Other\n" + USERS[user])
    plain = run(tmp_path / "source", "import mine")
    linked = run(tmp_path / "board", "import mine", compile_agent([], {"mine": path}).files)
    assert plain.returncode == 0, plain.stdout
    assert linked.stdout == plain.stdout


def test_what_nothing_can_observe_is_shrunk(firmware):
    firmware(BASE + "def outcome(): return [part for part in Leaf().run()]")
    code = b"".join(compile_agent([("firmware_py.trap", "outcome")], {}).files.values())
    assert b"leaf" in code
    for gone in (b"_count", b"_step", b"size_bytes", b"unused", b"base", b"<listcomp>"):
        assert gone not in code


@pytest.mark.parametrize("algo", ["cocoa", "dpop", "hush", "maxsum"])
def test_shrunk_firmware_sends_the_same_bytes(algo, monkeypatch, tmp_path):
    """The player reflects, which rules out most shrinking, but only on names that it spells."""

    def trusting(statements, users):
        exposure = Exposure(statements, ())
        assert not (exposure.reflects or exposure.spreads or exposure.has_library)
        exposure.words = Exposure(statements, users).words
        return exposure

    monkeypatch.setattr(linker, "Exposure", trusting)
    monkeypatch.setattr(linker, "_link", linker._link.__wrapped__)
    with recording() as tapes:
        motekit.solve(star(), algo=algo)
    assert play(tapes, tmp_path) == [line for tape in tapes for line in tape.outputs]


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


def test_the_firmware_does_nothing_that_rules_out_shrinking():
    program = resolver.Program(linker.HOST_METHODS)
    root = Path(firmware_py.__file__).parent
    for path in sorted(root.rglob("[a-z]*.py")):
        if path.name != "staged.py":  # it copies one agent's members to another
            program.include(".".join(path.relative_to(root.parent).with_suffix("").parts))
    exposure = Exposure(program.statements, ())
    assert not (exposure.reflects or exposure.spreads or exposure.has_library)


def test_the_names_that_take_heap_are_read_from_compiled_code():
    names = {f"name_{n}" for n in range(200)} | {"long" * 40}
    code = to_mpy("\n".join(f"{name}.append(1.5)" for name in names), "file")
    assert interned_names(code) == {name.encode() for name in (*names, "file")}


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
