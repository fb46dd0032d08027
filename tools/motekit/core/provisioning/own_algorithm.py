"""Loading a user's algorithm, and pointing at its mistakes."""

import hashlib
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType

from firmware_py import Algorithm
from motekit.files.errors import InputError, suggest, warn
from motekit.files.text import read_text

_EVENTS = [name for name in vars(Algorithm) if name.startswith("on_")]


def load_module(path: Path) -> ModuleType:
    text = read_text(path)
    # Named by content, so that two files with one name never shadow each other or a library.
    module = ModuleType("algorithm_" + hashlib.sha256(text.encode()).hexdigest()[:8])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}. Mend that line.") from None
    except Exception as error:  # the user's code can raise anything
        raise InputError(blame(error, str(path))) from None
    for kind in vars(module).values():
        own = isinstance(kind, type) and kind.__module__ == module.__name__
        if own and issubclass(kind, Algorithm):
            _check_handlers(kind, text, path)
    return module


def _check_handlers(kind: type[Algorithm], text: str, path: Path) -> None:
    """These mistakes would surface in the runtime's code, or not at all."""
    for name, method in vars(kind).items():
        if not (name.startswith("on_") and inspect.isfunction(method)):
            continue
        place = f"{path}, line {method.__code__.co_firstlineno}"
        if name in _EVENTS:
            arguments = list(inspect.signature(getattr(Algorithm, name)).parameters)
            try:
                inspect.signature(method).bind(*arguments)
            except TypeError:
                raise InputError(f"{place}: write {name}({', '.join(arguments)}).") from None
        elif text.count(name) == 1 and not hasattr(kind.__base__, name):
            warn(f"{place}: nothing calls {name}. {suggest(name, _EVENTS)}")


def blame(error: BaseException, file: str) -> str:
    while error.__cause__ is not None and type(error.__cause__) is type(error):
        error = error.__cause__  # SimPy raises a copy
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((f for f in reversed(frames) if f.filename == file), frames[-1])
    return f"{frame.filename}, line {frame.lineno}: {type(error).__name__}: {error}"
