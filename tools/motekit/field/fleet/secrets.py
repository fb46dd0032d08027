"""The deployment key and the passwords: from the environment, or a file that only you can read."""

import hashlib
import os
import secrets
from dataclasses import dataclass
from pathlib import Path

from motekit.files.errors import InputError, suggest
from motekit.files.limits import MAX_SETTINGS_BYTES
from motekit.files.settings import FORMAT, read_settings
from motekit.files.text import read_text, write_files
from motekit.files.toml import TomlError, parse_toml

_NAMES = ("key", "mqtt_password", "wifi_password")
_SHORTEST_KEY = 16


@dataclass(frozen=True, repr=False)
class Secrets:
    key_text: str | None = None
    mqtt_password: str | None = None
    wifi_password: str | None = None

    @property
    def key(self) -> bytes | None:
        return hashlib.sha256(self.key_text.encode()).digest() if self.key_text else None


def load_secrets(path: Path | None) -> Secrets:
    """MOTEKIT_KEY and its like win over the file. No message repeats a value."""
    found = _read(path) if path and path.exists() else {}
    found |= {name: text for name in _NAMES if (text := os.getenv(f"MOTEKIT_{name.upper()}"))}
    key = found.get("key")
    if key is not None and len(key) < _SHORTEST_KEY:
        place = "MOTEKIT_KEY" if os.getenv("MOTEKIT_KEY") else path
        raise InputError(f"{place}: the key is too short. Give {_SHORTEST_KEY} characters or more.")
    return Secrets(key, found.get("mqtt_password"), found.get("wifi_password"))


def new_key() -> str:
    return secrets.token_hex(32)


def add_key(path: Path, key: str) -> None:
    rest = read_text(path) if path.exists() else f"format = {FORMAT}\n"
    head = f'# Keep this file private, and out of version control.\nkey = "{key}"'
    write_files({path: f"{head}\n{rest}"}, private=True)


def _read(path: Path) -> dict[str, str]:
    if os.name == "posix" and path.stat().st_mode & 0o077:
        raise InputError(f"{path}: others can read these secrets. Run: chmod 600 {path}")
    try:
        parse_toml(read_text(path, MAX_SETTINGS_BYTES))
    except TomlError as error:  # its own words can quote the file
        place = f"at line {error.line}"
        raise InputError(f'{path}: not valid TOML {place}. Write: name = "text"') from None
    found = read_settings(path)
    for name, value in found.items():
        if name not in _NAMES:
            raise InputError(f"{path}: unknown key '{name}'. {suggest(name, _NAMES)}")
        if not isinstance(value, str):
            raise InputError(f"{path}: {name} is not text. Put it in quotes.")
    return found
