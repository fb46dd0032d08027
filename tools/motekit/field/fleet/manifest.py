"""The fleet file: what the boards run, how they are linked, and which is which node."""

import os
from collections import Counter
from collections.abc import Set
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from motekit.core.channels import I2cAddress, Pin, SensorWiring
from motekit.core.mission import Request
from motekit.field.fleet.endpoint import LOOPBACK, Endpoint, broker_endpoint, listen_endpoint
from motekit.files.errors import InputError, is_a_slip
from motekit.files.settings import FORMAT, Section, lower_case, read_settings, validate
from motekit.files.text import stamped

LinkName = Annotated[Literal["serial", "uart", "mqtt", "espnow", "bridge"], lower_case]
_PATH_KEYS = ("source", "algo", "sensor", "ca_file", "port", "uart_port")


class Wiring(Section):
    """These can be set for the whole fleet, and again for one board."""

    link: LinkName = "serial"
    sensor: str = "chip"
    sensor_pin: Pin = 4
    sda_pin: Pin | None = None
    scl_pin: Pin | None = None
    i2c_address: I2cAddress | None = None
    channels: dict[str, SensorWiring] = {}
    uart_id: Pin = 1
    uart_tx_pin: Pin | None = None
    uart_rx_pin: Pin | None = None
    battery_pin: Pin | None = None
    battery_ratio: float = Field(default=2, ge=1, le=100)
    sleep: Annotated[Literal["idle", "light"], lower_case] = "idle"


class BoardEntry(Wiring):
    node: str
    port: str | None = None
    uart_port: str | None = None

    @property
    def gateway_port(self) -> str | None:
        """Where the gateway finds this board, if that is on a serial line."""
        return {"serial": self.port, "bridge": self.port, "uart": self.uart_port}.get(self.link)


class Manifest(Wiring):
    name: str = Field(default="fleet", min_length=1, max_length=32)
    source: str
    algo: str | None = None
    params: dict[str, Any] = {}
    set: dict[str, Any] = {}
    seed: int = Field(default=0, ge=0)
    authenticate: bool = True
    broker: str | None = None
    listen: str | None = None
    mqtt_user: str | None = None
    ca_file: str | None = None
    wifi_ssid: str | None = None
    espnow_channel: int = Field(default=1, ge=1, le=13)
    keepalive_s: int = Field(default=30, ge=2, le=65_535)
    patience_s: float | None = Field(default=None, ge=3, le=86_400)
    watchdog_s: int = Field(default=8, ge=0, le=600)
    log_period_s: float | None = Field(default=None, ge=0.1, le=1e6)
    log_kb: int = Field(default=160, ge=1, le=16_384)
    boards: list[BoardEntry] = []
    _path: Path = Path("fleet.toml")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        counts = Counter(board.node for board in self.boards)
        twice = next((node for node, count in counts.items() if count > 1), None)
        if twice is not None:
            raise ValueError(f"two boards are the node '{twice}'. Keep one")
        if self.watchdog_s in (1, 2):
            raise ValueError("watchdog_s is too short. Give 3 or more, or 0 for none")
        if self.broker and self.listen:
            raise ValueError("give a broker of your own, or where ours should listen, not both")
        if self.ca_file and not self.endpoint().tls:
            raise ValueError("ca_file is for TLS. Write the broker as mqtts://HOST")
        self.endpoint()
        return self

    @property
    def path(self) -> Path:
        return self._path

    def error(self, message: str) -> InputError:
        return InputError(f"{self._path}: {message}")

    def endpoint(self) -> Endpoint:
        """The broker. Without `broker` it is the gateway's own."""
        if self.broker:
            return broker_endpoint(self.broker)
        return listen_endpoint(self.listen or LOOPBACK)

    def board(self, node: str) -> BoardEntry:
        """A node's board, with the fleet's wiring wherever it has none of its own."""
        own = next((b for b in self.boards if b.node == node), BoardEntry(node=node))
        shared = Wiring.model_fields.keys() - own.model_fields_set
        return own.model_copy(update={key: getattr(self, key) for key in shared})

    def request(self) -> Request:
        return Request(self.source, self.algo, self.params, self.overrides())

    def overrides(self) -> dict[str, Any]:
        """TOML reads `voyage.days = 3` as a table in a table, which would replace a section."""
        flat: dict[str, Any] = {}
        for key, value in self.set.items():
            nested = isinstance(value, dict) and "." not in key
            flat |= {f"{key}.{k}": v for k, v in value.items()} if nested else {key: value}
        return flat

    def to_toml(self, without: Set[str] = frozenset()) -> str:
        import tomli_w

        data = self.model_dump(exclude={*without}, exclude_unset=True, exclude_none=True)
        _move_paths(data, lambda path: os.path.relpath(path, self._path.parent))
        return stamped(tomli_w.dumps({"format": FORMAT, **data}))


def is_manifest(name: str) -> bool:
    path = Path(name)
    if path.suffix.lower() != ".toml" or not os.path.isfile(path):
        return False
    return any(key == "boards" or is_a_slip(key, ("source",)) for key in read_settings(path))


def load_manifest(path: Path, changes: dict[str, Any] | None = None) -> Manifest:
    """Files that it names are relative to it."""
    data = read_settings(path)
    _move_paths(data, lambda name: os.path.normpath(path.parent / name))
    return make_manifest(data | (changes or {}), path)


def make_manifest(data: dict[str, Any], path: Path) -> Manifest:
    secret = next((key for key in data if "password" in key or key == "key"), None)
    if secret:
        raise InputError(
            f"{path}: '{secret}' is a secret. Move it to {secrets_path(path)}, or the environment."
        )
    manifest = validate(Manifest, data, str(path))
    manifest._path = path
    return manifest


def secrets_path(manifest_path: Path) -> Path:
    return manifest_path.with_suffix(".secrets.toml")


def _move_paths(data: dict[str, Any], move: Any) -> None:
    boards = data.get("boards")
    tables = [data, *(boards if isinstance(boards, list) else ())]
    for channels in [table.get("channels") for table in tables if isinstance(table, dict)]:
        tables += channels.values() if isinstance(channels, dict) else ()
    for table in tables:
        for key in _PATH_KEYS if isinstance(table, dict) else ():
            value = table.get(key)
            if isinstance(value, str) and _is_relative_path(key, value):
                table[key] = move(value)


def _is_relative_path(key: str, value: str) -> bool:
    if key.endswith("port"):  # or else it is COM3, id:SERIAL or a URL
        return "/" in value and ":" not in value and not os.path.isabs(value)
    return bool(Path(value).suffix) or key == "ca_file"
