"""What a board is and has, and whether an agent fits it."""

from dataclasses import dataclass

from motekit.field.flashing.compiler import MPY_VERSION
from motekit.field.flashing.image import HOME, Image
from motekit.field.flashing.needs import heap_bytes_on
from motekit.field.flashing.remote import Remote
from motekit.files.errors import EquipmentError, some

# Wi-Fi's driver takes from the same memory.
_START_WIFI = """\
import sys
if sys.platform == "esp32":
    import network
    network.WLAN(network.STA_IF).active(True)
"""
# Apart from the rest, whose own code would count against the board.
_FREE_HEAP = "import gc; gc.collect(); print(gc.mem_free())"
_SCRIPT = """\
import os, sys
def lacks(name):
    try:
        __import__(name) if name != "os.urandom" else os.urandom(1)
    except (ImportError, AttributeError):
        return True
def sizes(folder):
    try:
        return [(n, os.stat(folder + "/" + n)[6]) for n in os.listdir(folder)]
    except OSError:
        return []
disk = os.statvfs("")
print(repr((
    sys.platform, sys.implementation.version[:3], getattr(sys.implementation, "_mpy", 0) & 255,
    sys.maxsize > 1 << 32, {free}, disk[1], disk[1] * disk[3], [n for n in {names!r} if lacks(n)],
    os.listdir(), dict(sizes({home!r})), dict(sizes({spare!r})),
)))
"""
# An ESP32 counts as free what Python could still take from the system. Wi-Fi and sockets take their
# buffers from there too, but only once traffic flows. This is an estimate.
_WIFI_BUFFER_BYTES = 20 * 1024
_SPARE_BLOCKS = 8  # the folders, main.py, the saved state, and littlefs's room to copy


@dataclass(frozen=True)
class Survey:
    platform: str
    version: tuple[int, ...]
    mpy_version: int
    is_64_bit: bool
    heap_bytes: int
    block_bytes: int
    free_bytes: int
    missing: list[str]
    names: list[str]  # of the files beside main.py
    home: dict[str, int]  # sizes by name
    spare: dict[str, int]

    @property
    def release(self) -> str:
        return ".".join(map(str, self.version))


def survey(remote: Remote, image: Image, spare: str) -> Survey:
    """`spare` is the folder that the new agent will take."""
    if "network" in image.built_ins:
        remote.ask(_START_WIFI)
    names = list(image.built_ins)
    if any(b"urandom" in data for data in image.files.values()):  # not every port has it
        names.append("os.urandom")
    facts = {"free": remote.ask(_FREE_HEAP), "names": names, "home": HOME, "spare": spare}
    return Survey(*remote.ask(_SCRIPT.format(**facts)))


def check_fit(board: Survey, image: Image, place: str) -> None:
    def blocks(size_bytes: int) -> int:
        return -(-size_bytes // board.block_bytes) * board.block_bytes

    need_bytes = heap_bytes_on(board.is_64_bit, image.heap_bytes, image.built_ins)
    if board.platform == "esp32" and "network" in image.built_ins:
        need_bytes += _WIFI_BUFFER_BYTES
    logged_bytes = sum(size for name, size in board.home.items() if name.startswith("log-"))
    room_bytes = board.free_bytes + sum(map(blocks, board.spare.values())) + logged_bytes
    flash_bytes = sum(blocks(len(data)) for data in image.files.values()) + image.log_bytes
    flash_bytes += _SPARE_BLOCKS * board.block_bytes
    if board.mpy_version != MPY_VERSION:
        problem = (
            f"MicroPython {board.release} reads .mpy version {board.mpy_version}, "
            f"not {MPY_VERSION}. Install MicroPython 1.23 or a later 1.x"
        )
    elif board.missing:
        problem = (
            f"MicroPython {board.release} on {board.platform} has no module {some(board.missing)}. "
            "If your own file imports that, do without it. Otherwise choose another link or "
            "sensor, or upgrade MicroPython"
        )
    elif need_bytes > board.heap_bytes:
        problem = (
            f"it needs about {need_bytes // 1024} KB of heap, and the board has "
            f"{board.heap_bytes // 1024} KB. Give it fewer neighbours or values, or a larger board"
        )
    elif flash_bytes > room_bytes:
        problem = (
            f"it needs {flash_bytes // 1024} KB of flash, and the board has "
            f"{room_bytes // 1024} KB free. Delete some files, or lower log_kb"
        )
    else:
        return
    raise EquipmentError(f"{place}: {problem}. The board is as it was.")
