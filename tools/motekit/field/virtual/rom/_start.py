"""A board's start: boot.py, then main.py unless the raw REPL is wanted."""

import os
import sys

import _boot  # noqa: F401
from _chip import ask

del sys.modules["_start"]  # so that its heap is freed
try:
    for name in ask("console.scripts", (), {}):
        if name in os.listdir():
            execfile(name, __import__("__main__").__dict__)  # type: ignore[name-defined]  # noqa: F821
finally:
    ask("console.open_repl", (), {})
