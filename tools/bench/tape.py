"""Recording what simulated nodes are given, and playing it to real MicroPython."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast
from unittest import mock

import firmware_py
from bench.player import OUTPUTS
from firmware_py.node import Node
from firmware_py.platform import Platform


@dataclass
class Tape:
    """One life of one node: the entries for `player.py`, and the lines that it should print."""

    inputs: list[bytes] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)

    def add(self, name: str, data: bytes) -> None:
        self.inputs.append(f"{name} {len(data)}\n".encode() + data)


class _Tap:
    """Stands between a node and its simulated board, and notes what passes."""

    def __init__(self, mote: Platform, tape: Tape) -> None:
        self._mote, self._tape = mote, tape

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            value = getattr(self._mote, name)(*arguments)
            if name in OUTPUTS:
                self._tape.outputs.append(f"{name} {arguments}")
            else:
                self._tape.add(name, value if name == "load" else str(value).encode())
            return value

        return call


@contextmanager
def recording() -> Iterator[list[Tape]]:
    """Tape every node that boots meanwhile."""
    tapes: list[Tape] = []

    def taped(provision: bytes, mote: Platform) -> Node:
        tape = Tape()
        tape.add("boot", provision)
        node = Node(provision, cast(Platform, _Tap(mote, tape)))
        tapes.append(tape)
        for name in ("start", "on_frame", "on_sent", "on_wake"):
            setattr(node, name, _noting(getattr(node, name), node, tape))
        return node

    with mock.patch("simnet.mote.Node", taped):
        yield tapes


def _noting(method: Callable[..., None], node: Node, tape: Tape) -> Callable[..., None]:
    def call(*frame: bytes) -> None:
        tape.add(method.__name__, b"".join(frame))
        method(*frame)
        tape.outputs.append(f"sleep {node.sleep_ms()}")

    return call


def find_tool(name: str) -> str | None:
    """A command beside this Python, or on PATH."""
    return shutil.which(name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.getenv('PATH')}")


def compile_firmware(folder: Path) -> None:
    """Fill a folder with the firmware and the player, as .mpy files only."""
    root = Path(firmware_py.__file__).parent
    sources = {path: path.relative_to(root.parent) for path in root.rglob("*.py")}
    for source, name in (sources | {Path(__file__).parent / "player.py": Path("player")}).items():
        target = folder / name.with_suffix(".mpy")
        target.parent.mkdir(parents=True, exist_ok=True)
        command = [find_tool("mpy-cross") or "mpy-cross", "-s", source.name, "-o", str(target)]
        subprocess.run([*command, str(source)], check=True)


def play(tapes: list[Tape], firmware: Path, tape_file: Path, heap_kb: int = 4096) -> list[str]:
    """What MicroPython prints for these tapes; a traceback, if there is one, comes last."""
    tape_file.write_bytes(b"".join(entry for tape in tapes for entry in tape.inputs))
    script = "import player, sys; player.play(open(sys.argv[1], 'rb'))"
    command = [find_tool("micropython") or "micropython", "-X", f"heapsize={heap_kb}k"]
    done = subprocess.run(
        [*command, "-c", script, tape_file], cwd=firmware, capture_output=True, timeout=120
    )
    return (done.stdout + done.stderr).decode().splitlines()
