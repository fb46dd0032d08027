"""What every kind of board has: a link, sensors, a clock, a log and a node's saved state."""

import io
import sys
import time

from firmware_py.board.storage import Log
from firmware_py.node import TICKS_MASK, load_class
from firmware_py.platform import Platform

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.links.link import Link
    from firmware_py.net.codec import Message
    from firmware_py.node import Node
    from firmware_py.shapes import BoardSettings, Event

LONGEST_WAIT_MS = 1000  # well within the watchdog's patience
RESTART_MS = 30_000  # after the node has raised an error


class BaseBoard(Platform):
    """`main` calls `start`, and then `step` for ever.

    What a node asks for is noted, and done once its event is over, because a Pico's stack is short.
    """

    def __init__(self, settings: "BoardSettings") -> None:
        self.settings = settings
        self.address: int = settings["address"]
        self.link: Link = load_class(*settings.pop("link"))(settings)
        self.log = Log(settings["data"], settings["page_records"])
        self.node: Node | None = None
        sensing = settings.pop("sensing")
        self._sensing = sensing and load_class(*sensing)(settings)
        self._ticks_ms: int = time.ticks_ms()  # type: ignore[attr-defined]
        self.now_ms = self._zero_ms = 0
        self._wake_ms: int | None = None
        self._outbox: list[tuple[int, bytes]] = []
        self._reports: list[Message] = []
        self._saved = b""
        self._unsaved = False

    def start(self) -> None:
        """The watchdog is running."""

    def step(self) -> None:
        """Handle what is due; or sleep until something is."""
        raise NotImplementedError

    def _read_clock(self) -> int:
        ticks_ms: int = time.ticks_ms()  # type: ignore[attr-defined]
        self.now_ms += (ticks_ms - self._ticks_ms) & TICKS_MASK
        self._ticks_ms = ticks_ms
        return self.now_ms

    def _write_log(self) -> None:
        while self._reports:
            self.log.append(self._reports.pop(0))

    def _drop_node(self, error: Exception) -> str:
        """Print the traceback, and return its gist. The node is due to boot again after a pause."""
        self.node = None
        self._outbox = []
        self._wake_ms = self.now_ms + RESTART_MS
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        print(text.getvalue())
        lines = text.getvalue().strip().split("\n")
        places = [line.strip() for line in lines if '.py"' in line]  # in the user's own files
        return ": ".join(places[-1:] + lines[-1:])

    # The platform

    def ticks_ms(self) -> int:
        return self._read_clock() & TICKS_MASK

    def clock_ms(self) -> int:
        return self._zero_ms + self.now_ms

    def read(self, channel: str) -> "float | None":
        return self._sensing and self._sensing.read(channel, self.now_ms)

    def load(self) -> bytes:
        return self._saved

    def save(self, state: bytes) -> None:
        self._saved, self._unsaved = state, True

    def report(self, event: "Event", time_ms: "int | None" = None) -> None:
        self._reports.append((self.clock_ms() if time_ms is None else time_ms,) + event)

    def log_end(self) -> int:
        return self.log.end + len(self._reports)

    def records(self, first: int, room_bytes: int) -> "tuple[int, list[bytes]]":
        self._write_log()
        return self.log.read(first, room_bytes)
