"""Telling one copy of motekit from another, down to an edit in a built-in algorithm."""

import hashlib
from pathlib import Path

import firmware_py
import simnet
from motekit.files.text import shipped

PACKAGES = [Path(firmware_py.__path__[0]), Path(simnet.__path__[0]), Path(__file__).parents[1]]


def installation_digest() -> str:
    """The same for a checkout and for a wheel built from it."""
    files = [
        *(path for package in PACKAGES for path in package.rglob("*.py")),
        *(path for folder in ("hardware", "scenarios") for path in shipped(folder).rglob("*.toml")),
    ]
    contents = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in files if path.is_file())
    return hashlib.sha256(b"\0".join(contents)).hexdigest()
