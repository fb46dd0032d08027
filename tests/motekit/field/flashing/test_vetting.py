"""What is refused fails on a real MicroPython, and what is let through runs on it."""

import ast
import subprocess
import sys

import pytest

from motekit.field.flashing import dialect
from motekit.field.flashing.agent import compile_agent
from motekit.field.flashing.vetting import vet
from motekit.field.virtual.interpreter import find_micropython
from motekit.files.errors import InputError

REFUSED = {
    "\nfrom typing import Any": "no module typing",
    "\nimport collections.abc": "no module collections.abc",
    "def on_start():\n    import statistics\non_start()": "no module statistics",
    "def mean():\n    import numpy\ndef read():\n    mean()\nread()": "no module numpy",
    "try:\n    import itertools\nexcept OSError:\n    pass": "no module itertools",
    "import math as m\nm.prod([])": "no math.prod",
    "\nfrom time import monotonic": "no time.monotonic",
    "\nfrom . import other": "in no package",
    "\nformat(1, 'd')": "no format",
    "\n'a'.ljust(3)": "str has no ljust",
    "n = 5\nn.bit_length()": "int has no bit_length",
    "\nzip([], [], strict=True)": "no strict",
    "\nmatch 1:\n    case 1: pass": "cannot compile",
}
FINE = [
    "TYPE_CHECKING = False\nif TYPE_CHECKING:\n    from typing import Any",
    "try:\n    import typing\nexcept ImportError:\n    pass",
    "import time\ntry:\n    now = time.monotonic\nexcept AttributeError:\n    now = time.ticks_ms",
    "import math\nif hasattr(math, 'prod'):\n    math.prod([])",
    "import sys\nif sys.implementation.name != 'micropython':\n    import numpy",
    "if __name__ == '__main__':\n    import statistics",
    "def on_start(error: TimeoutError) -> Warning:\n    pass",
    "class Page:\n    def title(self): pass\nPage().title()",
    "def format(x): pass\nformat(1)",
    "import time\ndef read(time):\n    return time.monotonic",
    "import machine, utime, asyncio\nfrom micropython import const",
]


def micropython(code, folder=None):
    command = [find_micropython(), "-c", code]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def ask(expression, setup=""):
    return ast.literal_eval(micropython(f"{setup}\nprint(repr({expression}))").stdout)


@pytest.mark.parametrize(("source", "complaint"), REFUSED.items())
def test_what_would_stop_a_board_is_refused_with_its_line(tmp_path, source, complaint):
    (path := tmp_path / "mine.py").write_text(source)
    assert micropython("import mine", tmp_path).returncode
    with pytest.raises(InputError, match=rf"mine\.py, line 2: .*{complaint}"):
        compile_agent([], {"mine": path})


@pytest.mark.parametrize("source", FINE)
def test_what_runs_passes_in_silence(tmp_path, caplog, source):
    (path := tmp_path / "mine.py").write_text(source)
    assert micropython("import mine", tmp_path).returncode == 0
    vet(path)
    assert not caplog.text


@pytest.mark.parametrize(
    ("source", "doubt"),
    [
        ("def plot_it():\n    import matplotlib", "line 2: MicroPython has no module matplotlib"),
        ("import helper", "line 1: helper.py is not flashed"),
        ("import logging", "line 1: logging is not built into"),
        ("import oled\noled.Screen().title()", "line 2: MicroPython's str has no title"),
    ],
)
def test_what_may_run_gets_one_warning(tmp_path, caplog, source, doubt):
    (tmp_path / "helper.py").touch()
    (path := tmp_path / "mine.py").write_text(source)
    vet(path)
    vet(path)
    assert caplog.text.count(doubt) == 1


def test_the_tables_are_the_interpreters():
    members = ask(f"{{m: dir(__import__(m)) for m in {[*dialect.MEMBERS, 'builtins']}}}")
    public = {module: {n for n in names if n[0] != "_"} for module, names in members.items()}
    assert public.pop("builtins") - {"execfile", "ViperTypeError"} == dialect.BUILTINS
    assert public == dialect.MEMBERS
    for name, kind in dialect.MISSING_METHODS.items():
        assert hasattr(__builtins__[kind], name)
    missing = list(dialect.MISSING_METHODS)
    assert ask(f"[n for n in {missing} for k in (str, bytes, int, float) if hasattr(k, n)]") == []


def test_no_module_that_the_interpreter_has_is_refused():
    listed = {word.partition("/")[0] for word in micropython("help('modules')").stdout.split()}
    allowed = dialect.MODULES | dialect.KNOWN_PACKAGES | dialect.INSTALLABLE
    assert {"math", "os"} < listed & sys.stdlib_module_names <= allowed
