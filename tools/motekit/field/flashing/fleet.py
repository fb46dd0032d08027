"""Flashing many boards at once, or writing their files to a folder."""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

from motekit.field.flashing.image import HOME, Image, main_py
from motekit.field.flashing.installer import install
from motekit.field.fleet.endpoint import topic_level
from motekit.field.fleet.plan import Plan
from motekit.field.fleet.ports import device_of
from motekit.files.errors import EquipmentError
from motekit.files.text import write_files

_AT_ONCE = 8
_BY_HAND = f"""\
Each folder is one node. These files hold the fleet's key and passwords: keep them private.
Save the board's own main.py first, if it has one. Then, in the node's folder:

    mpremote connect PORT cp -r {HOME} : + cp main.py :main.py + reset

Name each serial board's port for the gateway: motekit gateway --port PORT --port ...
Unlike motekit flash, this checks nothing, and a pulled cable can leave the board half done.
"""


def describe(image: Image) -> dict[str, Any]:
    board = image.board
    return {
        "node": board.node,
        "port": board.port,
        "link": board.link,
        "files": {name: len(data) for name, data in image.files.items()},
        "flash_bytes": image.flash_bytes,
        "log_bytes": image.log_bytes,
        "heap_bytes": image.heap_bytes,
    }


def flash_all(
    plan: Plan, images: list[Image], on_done: Callable[[dict[str, Any]], None]
) -> list[dict[str, Any]]:
    """One board's failure, which its entry has as `error`, does not stop the others."""
    devices = [device_of(str(image.board.port)) for image in images]
    twice = next((i for i, d in zip(images, devices, strict=True) if devices.count(d) > 1), None)
    if twice:
        raise plan.manifest.error(
            f"two nodes are on {twice.board.port}. With one cable, flash them one by one: --node N"
        )

    def flash(image: Image) -> dict[str, Any]:
        entry: dict[str, Any] = describe(image) | {"error": None, "notes": []}
        try:
            installed = install(plan, image, str(image.board.port))
            entry["notes"] = installed.notes
            entry["micropython"] = f"{installed.board.release} on {installed.board.platform}"
        except EquipmentError as error:
            entry["error"] = str(error)
        on_done(entry)
        return entry

    sys.stdout.flush()
    # mpremote prints whatever a board said instead of its prompt.
    with redirect_stdout(StringIO()), ThreadPoolExecutor(_AT_ONCE) as pool:
        return list(pool.map(flash, images))


def write_bundle(images: list[Image], folder: Path) -> None:
    files: dict[Path, str | bytes] = {folder / "README.txt": _BY_HAND}
    for image in images:
        root = folder / f"node-{topic_level(image.board.node)}"
        files |= {root / "main.py": main_py("a"), root / ".gitignore": "*\n"}
        files |= {root / HOME / "a" / name: data for name, data in image.files.items()}
    write_files(files, private=True)
