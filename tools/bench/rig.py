"""A fleet of virtual boards with its fleet file, for tests and benchmarks."""

import subprocess
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import tomli_w

from motekit.core.result import Result
from motekit.field.flashing.fleet import flash_all
from motekit.field.flashing.image import HOME, Image, main_py
from motekit.field.flashing.order import Order
from motekit.field.fleet.manifest import load_manifest, secrets_path
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.secrets import load_secrets
from motekit.field.gateway.broker import free_port
from motekit.field.gateway.running import run_gateway
from motekit.field.virtual import start_boards
from motekit.field.virtual.air import Air
from motekit.field.virtual.interpreter import find_micropython

# The board's own ROM mounts its flash. With the power off, no chip is there to be asked anything.
_COPY = """
import os, sys
class NoChip:
    Proxy = str
sys.modules["_chip"] = NoChip
import _boot
for folder in {folders!r}:
    os.mkdir(folder)
for path, size in {sizes!r}:
    with open(path, "wb") as file:
        file.write(sys.stdin.buffer.read(size))
"""


class Rig:
    """`links` has each node's link by its name, and `settings` are keys of the fleet file."""

    def __init__(
        self,
        stack: ExitStack,
        folder: Path,
        links: dict[str, str],
        settings: dict[str, Any],
        heap_kb: int = 160,
    ) -> None:
        self.air = Air()
        self.boards = start_boards(stack, folder / "boards", len(links), heap_kb, self.air)
        self.manifest, self.out = folder / "fleet.toml", folder / "out"
        self.entries = [
            {"node": node, "link": link, "port": board.port, "uart_port": board.uart_port}
            for (node, link), board in zip(links.items(), self.boards, strict=True)
        ]
        self._settings: dict[str, Any] = {"uart_tx_pin": 17, "uart_rx_pin": 16}
        if "broker" not in settings:
            self._settings["listen"] = f"127.0.0.1:{free_port()}"
        self.edit(**settings)

    def edit(self, **settings: Any) -> None:
        self._settings |= settings
        self.manifest.write_text(tomli_w.dumps(self._settings | {"boards": self.entries}))

    def plan(self) -> Plan:
        return Plan(load_manifest(self.manifest), load_secrets(secrets_path(self.manifest)))

    def flash(self, nodes: Sequence[str] = ()) -> list[str]:
        """The errors."""
        return _flash(*self._images(nodes))

    def load(self) -> list[str]:
        """As `flash`, for blank boards, in less time.

        The first board on each link is flashed. The rest have their files put straight into their
        flash memory, and may still be starting on return.
        """
        plan, images = self._images()
        boards = {board.port: board for board in self.boards}
        firsts: dict[str, Image] = {}
        for image in images:
            if firsts.setdefault(image.board.link, image) is not image:
                board = boards[str(image.board.port)]
                board.power_off()
                _copy(image, Path(board.port).parent)
                board.power_on()
        return _flash(plan, list(firsts.values()))

    def gateway(
        self, on_turn: Callable[[Any], None] = lambda session: None, **options: Any
    ) -> Result:
        options.setdefault("limit_s", 60)
        return run_gateway(self.plan(), self.out, on_turn=on_turn, **options)

    def _images(self, nodes: Sequence[str] = ()) -> tuple[Plan, list[Image]]:
        return Order(str(self.manifest), {}, None, [], list(nodes)).prepare(list, True)


def _flash(plan: Plan, images: list[Image]) -> list[str]:
    return [e["error"] for e in flash_all(plan, images, lambda entry: None) if e["error"]]


def _copy(image: Image, board_folder: Path) -> None:
    slot, memory = f"{HOME}/a", board_folder / "flash.img"
    files = {f"{slot}/{name}": data for name, data in image.files.items()}
    files["main.py"] = main_py("a")
    script = _COPY.format(folders=[HOME, slot], sizes=[(p, len(data)) for p, data in files.items()])
    memory.write_bytes(bytes(memory.stat().st_size))  # the power may have gone amid formatting
    subprocess.run(
        [find_micropython(), "-c", script],
        input=b"".join(files.values()),
        env={"MICROPYPATH": str(board_folder / "rom"), "FLASH": str(memory)},
        check=True,
    )
