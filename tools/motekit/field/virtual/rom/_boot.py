"""What a board's firmware does before main.py: mount the flash, and fit the stand-ins."""

import os
import sys

import _chip
import vfs

_BLOCK_BYTES = 4096


class Flash:
    """A block device on a file. Writes are unbuffered, so killing the process is a power cut."""

    erases = 0  # of sectors, since the last reset

    def __init__(self) -> None:
        self._file = open(os.getenv("FLASH") or "", "r+b")  # noqa: SIM115

    def readblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytes, offset: int) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.write(buffer)

    def ioctl(self, operation: int, _: int) -> int:
        Flash.erases += operation == 6
        if operation == 4:
            return self._file.seek(0, 2) // _BLOCK_BYTES
        return _BLOCK_BYTES if operation == 5 else 0


def _mount() -> None:
    flash, rom = Flash(), vfs.VfsPosix(os.getenv("MICROPYPATH"))
    try:
        files = vfs.VfsLfs2(flash)
    except OSError:
        vfs.VfsLfs2.mkfs(flash)
        files = vfs.VfsLfs2(flash)
    vfs.umount("/")
    vfs.mount(files, "/")
    vfs.mount(rom, "/rom", readonly=True)
    os.chdir("/")
    sys.path[:] = ["", "/rom", ".frozen", "/lib"]


_mount()
for name in ("micropython", "machine", "network", "onewire", "ds18x20", "esp32"):
    sys.modules[name] = _chip.Proxy(name)
