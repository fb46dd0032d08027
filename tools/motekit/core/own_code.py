"""Loading a user's algorithm, application or host file, and pointing at its mistakes."""

import hashlib
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType

from motekit.files.errors import InputError, suggest, warn
from motekit.files.text import read_text

_HOOKS = ("cost", "pair_cost")  # what the firmware calls, beside the events


def load_module(path: Path, role: str, *bases: type) -> ModuleType:
    """Its subclasses of `bases` are checked against them."""
    text = read_text(path)
    # Named by content, so that two files with one name never shadow each other or a library.
    module = ModuleType(f"{role}_{hashlib.sha256(text.encode()).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}. Mend that line.") from None
    except Exception as error:  # the user's code can raise anything
        raise InputError(blame(error, str(path))) from None
    for base in bases:
        for kind in _subclasses(module, base):
            _check_handlers(kind, base, text, path)
    return module


def final_classes(module: ModuleType, base: type) -> list[type]:
    """The module's own subclasses of `base` that none of the others builds on."""
    kinds = _subclasses(module, base)
    return [kind for kind in kinds if not any(kind in other.__bases__ for other in kinds)]


def _subclasses(module: ModuleType, base: type) -> list[type]:
    return [
        kind
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, base) and kind.__module__ == module.__name__
    ]


def _check_handlers(kind: type, base: type, text: str, path: Path) -> None:
    """These mistakes would surface in the runtime's code, or not at all."""
    events = [name for name in dir(base) if name.startswith("on_")]
    for name, method in vars(kind).items():
        is_hook = name.startswith("on_") or (name in _HOOKS and hasattr(base, name))
        if not (is_hook and inspect.isfunction(method)):
            continue
        place = f"{path}, line {method.__code__.co_firstlineno}"
        if name in events or name in _HOOKS:
            if inspect.iscoroutinefunction(method) or inspect.isgeneratorfunction(method):
                raise InputError(f"{place}: {name} cannot wait. Use set_timer, not async or yield.")
            arguments = list(inspect.signature(getattr(base, name)).parameters)
            try:
                inspect.signature(method).bind(*arguments)
            except TypeError:
                raise InputError(f"{place}: write {name}({', '.join(arguments)}).") from None
        elif text.count(name) == 1 and not hasattr(kind.__base__, name):
            warn(f"{place}: nothing calls {name}. {suggest(name, events)}")


def blame(error: BaseException, *files: str) -> str:
    """Name the innermost line of these files that led to an error."""
    while error.__cause__ is not None and type(error.__cause__) is type(error):
        error = error.__cause__  # SimPy raises a copy
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((f for f in reversed(frames) if f.filename in files), frames[-1])
    return f"{frame.filename}, line {frame.lineno}: {type(error).__name__}: {error}"
