"""Keeping two processes out of one folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from motekit.files.errors import EquipmentError


@contextmanager
def alone_in(folder: Path, rival: str) -> Iterator[None]:
    """The lock goes with its process, however that ends."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock", timeout=0.5)
    try:
        lock.acquire()
    except Timeout:
        raise EquipmentError(f"{folder}: {rival} is using this folder. Stop that first.") from None
    try:
        yield
    finally:
        lock.release()
