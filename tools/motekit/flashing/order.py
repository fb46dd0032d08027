"""From what `motekit flash` was asked, to a fleet file, a key, and an image for each board."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from motekit.container.scenario import load_scenario
from motekit.errors import InputError, some
from motekit.files.text import is_unedited, write_files
from motekit.flashing.image import Image, build_image
from motekit.fleet.manifest import (
    BoardEntry,
    Manifest,
    is_manifest,
    load_manifest,
    make_manifest,
    secrets_path,
)
from motekit.fleet.plan import Plan, is_problem
from motekit.fleet.secrets import add_key, load_secrets, new_key


@dataclass
class Order:
    source: str
    settings: dict[str, Any]  # keys of a fleet file
    manifest_path: Path | None
    ports: list[str]
    nodes: list[str]

    def prepare(
        self, ask_for_ports: Callable[[], list[str]] | None, may_write: bool
    ) -> tuple[Plan, list[Image]]:
        """Nothing is written until all has been checked. With no way to ask, no port is needed."""
        given = is_manifest(self.source)
        manifest = self._given_manifest() if given else None
        if ask_for_ports and not (self.ports or (manifest and manifest.boards)):
            self.ports = ask_for_ports()
        manifest = manifest or self._new_manifest()
        secrets, key = load_secrets(secrets_path(manifest.path)), None
        if manifest.authenticate and secrets.key is None:
            key = new_key()
            secrets = replace(secrets, key_text=key)
        plan = Plan(manifest, secrets)
        addresses = self._pair_up(plan, need_ports=ask_for_ports is not None)
        images = [build_image(plan, address) for address in addresses]
        if may_write and key:
            add_key(secrets_path(manifest.path), key)
        if may_write and not given:
            ports = [(board.node, board.port) for board in plan.boards if board.port]
            manifest.boards = [BoardEntry(node=node, port=port) for node, port in ports]
            write_files({manifest.path: manifest.to_toml()})
        return plan, images

    def _given_manifest(self) -> Manifest:
        if self.settings or self.manifest_path:
            names = some(list(self.settings) or ["manifest"])
            raise InputError(f"{self.source} is a fleet file. Set {names} there, not by a flag.")
        return load_manifest(Path(self.source))

    def _new_manifest(self) -> Manifest:
        path = self.manifest_path or Path("fleet.toml")
        if Path(self.source) == path:
            raise InputError(f"{path}: no fleet file yet. Start with: motekit flash SCENARIO")
        if path.exists() and not is_unedited(path):
            raise InputError(
                f"{path}: this fleet file has your edits. Flash it (motekit flash {path}), "
                "or name another with --manifest."
            )
        settings = {"source": self.source, "name": path.stem[:32], **self.settings}
        if self.ports and not self.nodes and not is_problem(self.source):
            self._fit_layout(settings)
        manifest = make_manifest(settings, path)
        if self.nodes and path.is_file() and path.stat().st_size:  # one more board of that fleet
            manifest.boards = _boards_if_alike(load_manifest(path), manifest)
        return manifest

    def _fit_layout(self, settings: dict[str, Any]) -> None:
        """A scenario that only counts its nodes gets as many as there are boards."""
        overrides = settings.get("set", {})
        layout = load_scenario(self.source, overrides).layout
        if not (layout.file or "layout.nodes" in overrides) and layout.nodes > len(self.ports):
            length_m, *rest_m = layout.size_m
            size_m = [round(max(0.5, length_m * len(self.ports) / layout.nodes), 2), *rest_m]
            fitted = {"layout.nodes": len(self.ports), "layout.size_m": size_m}
            settings["set"] = fitted | overrides
            logging.getLogger("motekit").warning(
                "%s has %d nodes, and is cut down to these %d boards.",
                *(self.source, layout.nodes, len(self.ports)),
            )

    def _pair_up(self, plan: Plan, need_ports: bool) -> list[int]:
        """Give the named ports to the named nodes, or else to the first nodes."""
        listed = [board.node for board in plan.manifest.boards]
        everyone = plan.names if not need_ports or self.ports else listed
        names = self.nodes or everyone[: len(self.ports) or None]
        if self.ports and len(self.ports) != len(set(names)):
            raise InputError(
                f"{len(self.ports)} ports for {len(set(names))} nodes. Give each node one port."
            )
        addresses = [plan.address(name) for name in names]
        for address, port in zip(addresses, self.ports, strict=False):
            plan.boards[address].port = port
        portless = [plan.names[address] for address in addresses if not plan.boards[address].port]
        if portless and need_ports:
            raise plan.manifest.error(f"node {some(portless)} has no port. Add one, or use --port.")
        return addresses


def _boards_if_alike(old: Manifest, new: Manifest) -> list[BoardEntry]:
    alike = old.model_dump(exclude={"boards"}) == new.model_dump(exclude={"boards"})
    return old.boards if alike else []
