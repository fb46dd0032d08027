"""A fleet of virtual boards with its fleet file, for tests and benchmarks."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import tomli_w

from motekit.core.result import Result
from motekit.field.flashing.fleet import flash_all
from motekit.field.flashing.order import Order
from motekit.field.fleet.manifest import load_manifest, secrets_path
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.secrets import load_secrets
from motekit.field.gateway.broker import free_port
from motekit.field.gateway.running import run_gateway
from motekit.field.gateway.session import Session
from motekit.field.virtual import start_boards
from motekit.field.virtual.air import Air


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
        plan, images = Order(str(self.manifest), {}, None, [], list(nodes)).prepare(list, True)
        return [e["error"] for e in flash_all(plan, images, lambda entry: None) if e["error"]]

    def gateway(
        self, on_turn: Callable[[Session], None] = lambda session: None, **options: Any
    ) -> Result:
        options.setdefault("limit_s", 60)
        return run_gateway(self.plan(), self.out, on_turn=on_turn, **options)
