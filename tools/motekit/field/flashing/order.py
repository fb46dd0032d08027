"""From what `motekit flash` was asked, to a fleet file, a key, and an image for each board."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from motekit.core.mission import Request
from motekit.core.registry import open_mission
from motekit.field.flashing.image import Image, build_image
from motekit.field.fleet.manifest import (
    BoardEntry,
    Manifest,
    Wiring,
    is_manifest,
    load_manifest,
    make_manifest,
    secrets_path,
)
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.secrets import add_key, load_secrets, new_key
from motekit.files.errors import InputError, some, warn
from motekit.files.text import is_unedited, write_files
from motekit.problems.formats import is_problem_file

_COUNTS = {"layout.nodes", "layout.columns", "layout.rows"}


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
        """It writes only a new key, once all is checked. With no way to ask, no port is needed."""
        given = is_manifest(self.source)
        if Path(self.source).suffix and not Path(self.source).exists():
            raise InputError(
                f"{self.source}: there is no such file. Name a scenario, a problem or a fleet file."
            )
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
        for doubt in filter(None, [*plan.doubts(), plan.shortfall()]):
            warn(doubt)
        if may_write and key:
            add_key(secrets_path(manifest.path), key)
        return plan, images

    def save(self, plan: Plan) -> None:
        """Write the fleet file. One for another fleet is kept: its boards may still be at work."""
        manifest, path = plan.manifest, plan.manifest.path
        if is_manifest(self.source):
            return
        entries = {entry.node: entry for entry in manifest.boards}
        for board in plan.boards:
            if board.port:
                entries.setdefault(board.node, BoardEntry(node=board.node)).port = board.port
        manifest.boards = [entries[name] for name in plan.names if name in entries]
        if plan.secrets.mqtt_password:  # so that a later command misses the password
            manifest.mqtt_user = plan.login()[0]
        files = {path: manifest.to_toml()}
        old = _earlier(path)
        if old and not _alike(old, manifest):
            files[path.with_suffix(".toml.old")] = path.read_text("utf-8")
            warn(f"{path} was for other settings, and is kept as {path}.old.")
        write_files(files)

    def _given_manifest(self) -> Manifest:
        if self.settings or self.manifest_path:
            names = some(list(self.settings) or ["manifest"])
            raise InputError(f"{self.source} is a fleet file. Set {names} there, not by a flag.")
        return load_manifest(Path(self.source))

    def _new_manifest(self) -> Manifest:
        path = self.manifest_path or Path("fleet.toml")
        if path.suffix.lower() != ".toml":
            raise InputError(f"{path}: a fleet file's name ends in .toml. Change --manifest.")
        if path.exists() and not is_unedited(path):
            raise InputError(
                f"{path}: this fleet file has your edits. Flash it (motekit flash {path}), "
                "or name another with --manifest."
            )
        settings = {"source": self.source, "name": path.stem[:32], **self.settings}
        if self.ports and not self.nodes and not is_problem_file(self.source):
            self._fit_layout(settings)
        manifest, old = make_manifest(settings, path), _earlier(path)
        if old is None or (self.ports and not self.nodes) or not _alike(old, manifest):
            return manifest
        # Some boards of a fleet that is on record. Their wiring may be their own.
        wiring = {key: getattr(manifest, key) for key in Wiring.model_fields}
        own = {key: value for key, value in wiring.items() if value != getattr(old, key)}
        if own and not self.nodes:
            return manifest
        ports = {node: old.board(node).port for node in self.nodes}
        old.boards = [entry for entry in old.boards if entry.node not in ports]
        old.boards += [BoardEntry(node=node, port=port, **own) for node, port in ports.items()]
        return old

    def _fit_layout(self, settings: dict[str, Any]) -> None:
        """A scenario that only counts its nodes gets as many as there are boards."""
        overrides, count = settings.get("set", {}), len(self.ports)
        mission = open_mission(Request(self.source, overrides=overrides))
        nodes, fitted = mission.cut_down(count) or (0, {})
        kept = fitted.get("layout.nodes", count)
        if nodes > kept and not _COUNTS & overrides.keys():
            settings["set"] = fitted | overrides
            ports = "each port" + " that is not a bridge's" * (kept < count)
            warn(f"{self.source} has {nodes} nodes, and is cut down to {kept}: one for {ports}.")

    def _pair_up(self, plan: Plan, need_ports: bool) -> list[int]:
        """Give the named ports to the named nodes, or else to the first nodes, bridges first."""
        listed = [board.node for board in plan.manifest.boards]
        boards = sorted(plan.boards, key=lambda board: not (plan.tree and board.link == "bridge"))
        everyone = [board.node for board in boards] if not need_ports or self.ports else listed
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


def _earlier(path: Path) -> Manifest | None:
    return load_manifest(path) if path.is_file() and path.stat().st_size else None


def _alike(old: Manifest, new: Manifest) -> bool:
    """Whether they differ only in their boards and wiring."""
    apart = {"boards", "mqtt_user", *Wiring.model_fields}
    return old.to_toml(apart) == new.to_toml(apart)
