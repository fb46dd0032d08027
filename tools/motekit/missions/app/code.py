"""The user's two files: the one that nodes run, and the one that stays on the host."""

import inspect
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from firmware_py import Application, Gateway
from motekit.core import own_code
from motekit.files.errors import InputError, suggest
from motekit.files.text import read_text
from motekit.missions.app.scenario import AppScenario


def as_number(given: Any, function: str) -> float | None:
    """What a function of the host file gave, as a plain number."""
    given = given.item() if isinstance(given, np.generic) else given
    if given is None or (isinstance(given, int | float) and math.isfinite(given)):
        return given
    raise ValueError(f"{function} gave {given!r}; it must give a number or None")


class Code:
    def __init__(self, scenario: AppScenario) -> None:
        self._scenario, file = scenario, scenario.application
        module = own_code.load_module(Path(file), "application", Application, Gateway)
        sensors, gateways = (own_code.final_classes(module, b) for b in (Application, Gateway))
        if len(sensors) != 1 or len(gateways) > 1:
            raise InputError(
                f"{file}: it defines {len(sensors)} applications and {len(gateways)} gateways. It "
                "needs one subclass of firmware_py.Application, and at most one of Gateway."
            )
        self.sensor: type[Application] = sensors[0]
        self.gateway: type[Gateway] = gateways[0] if gateways else Gateway
        for kind in (self.sensor, self.gateway):
            try:
                inspect.signature(kind).bind()
            except TypeError:
                line = getattr(kind.__init__, "__code__").co_firstlineno  # noqa: B009
                raise InputError(
                    f"{file}, line {line}: __init__ is given no arguments. Set up in on_start."
                ) from None
        host = scenario.host
        self._host = vars(own_code.load_module(Path(host), "host")) if host else {}
        self.files = [str(Path(name)) for name in (file, host) if name]
        self.figures = {name: self.host_function(name, "figures") for name in scenario.figures}

    def host_function(self, name: str, place: str) -> Callable[..., Any]:
        functions = {key: f for key, f in self._host.items() if inspect.isfunction(f)}
        if name not in functions:
            host = self._scenario.host
            mend = suggest(name, functions) if host else 'Name its file: host = "FILE.py".'
            raise self._scenario.error(f"{place}: there is no function '{name}'. {mend}")
        return functions[name]

    def unbuildable(self) -> list[str]:
        """What `flash` would refuse in the application."""
        from motekit.field.flashing.vetting import vet

        try:
            vet(Path(self.files[0]))
        except InputError as refusal:
            return [str(refusal)]
        return []

    def place_of(self, complaint: str) -> str | None:
        """The line that a complaint about `values`, or of the form "cost gave ...", is about.

        These are raised when none of the user's code is running, so no traceback leads there.
        """
        if "`values`" in complaint:
            lines = list(enumerate(read_text(Path(self.files[0])).split("\n"), 1))
            marks = (r"\bvalues\b[^=(]*=[^=]", rf"\bclass {self.sensor.__name__}\b", "")
            line = next(number for m in marks for number, text in lines if re.search(m, text))
            return f"{self.files[0]}, line {line}"
        name, gave, _ = complaint.partition(" gave ")
        method = self._host.get(name) or getattr(self.sensor, name, None) if gave else None
        if not inspect.isfunction(method):
            return None
        return f"{method.__code__.co_filename}, line {method.__code__.co_firstlineno}"
