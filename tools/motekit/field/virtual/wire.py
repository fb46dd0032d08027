"""The supervisor's end of `rom/_chip.py`: it reads and calls attributes for a board."""

import json
import socket
from contextlib import suppress
from typing import Any, NamedTuple

LATER = object()  # a call's answer, if the board is to wait for `resume`


class File(NamedTuple):
    """A call's answer, if the board is to open a descriptor that it has inherited."""

    descriptor: int


class Wire:
    def __init__(self, objects: dict[str, Any]) -> None:
        self.near, self.far = socket.socketpair()
        self._objects = dict(objects)
        self._request = b""
        self._path = ""

    def serve(self) -> bool:
        """False once the process has ended."""
        try:
            data = self.near.recv(4096)
        except OSError:
            return False
        *lines, self._request = (self._request + data).split(b"\n")
        for line in lines:
            self._path, call = json.loads(line)
            try:
                self._answer(call)
            except (OSError, ValueError, TypeError, AttributeError, SystemExit) as error:
                self._reply("raise", [type(error).__name__, str(error) or None])
        return bool(data)

    def resume(self, answer: int) -> None:
        self._reply("value", answer)

    def _answer(self, call: list[Any]) -> None:
        name, attribute = self._path.split(".")
        if attribute.startswith("_") or not hasattr(self._objects[name], attribute):
            raise AttributeError(f"a virtual board has no {self._path}")
        answer = getattr(self._objects[name], attribute)
        if call:
            answer = answer(*call[0], **call[1])
        if isinstance(answer, File):
            self._reply("file", answer.descriptor)
        elif isinstance(answer, int | float | str | list | None):
            self._reply("value", answer)
        elif not call:
            self._reply("object", self._path)
        elif answer is not LATER:
            self._objects[type(answer).__name__] = answer  # there is one of each kind
            self._reply("object", type(answer).__name__)

    def _reply(self, kind: str, answer: Any) -> None:
        with suppress(OSError):  # it has just ended, which `serve` is about to notice
            self.near.sendall(json.dumps([self._path, kind, answer]).encode() + b"\n")
