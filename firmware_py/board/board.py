"""A real board under one node: it drives the node from the link and the clock."""

import gc
import io
import sys
import time

import machine

from firmware_py.board.storage import Log, read_file, replace_file
from firmware_py.board.uplink import Uplink
from firmware_py.net import codec
from firmware_py.net.frame import BROADCAST, ORDER, REPORT
from firmware_py.node import TICKS_MASK, Node, load_class
from firmware_py.platform import Platform

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.links.link import Link
    from firmware_py.net.codec import Message
    from firmware_py.shapes import BoardSettings, Event

_STATE_VERSION = 1
_LONGEST_WAIT_MS = 1000  # well within the watchdog's patience
_RESTART_MS = 30_000  # after the node has raised an error
_STAY_AWAKE_MS = 1200  # before light sleep; a gateway asks twice in that time
_EVENTS, _SAMPLES, _FRAMES_SENT, _BYTES_SENT, _FRAMES_HEARD, _BYTES_HEARD = range(6)


class Board(Platform):
    """It has a node once a gateway has started a run, and resumes that run after a power cut."""

    def __init__(self, settings: "BoardSettings") -> None:
        self.settings = settings
        self.address: int = settings["address"]
        self.link: Link = load_class(*settings.pop("link"))(settings)
        self.log = Log(settings["data"], settings["page_records"])
        self.node: Node | None = None
        self.fault: str | None = None
        self._uplink = Uplink(self)
        sensing = settings.pop("sensing")
        self._sensing = sensing and load_class(*sensing)(settings)
        self._ticks_ms: int = time.ticks_ms()  # type: ignore[attr-defined]
        self.now_ms = self._busy_ms = self._log_ms = 0
        self._wake_ms: int | None = None
        self._sending = self._unsaved = False
        self._outbox: list[tuple[int, bytes]] = []
        self._reports: list[Message] = []
        state = codec.decode(read_file(settings["data"] + "/state"))
        if state[:2] != (_STATE_VERSION, settings["fleet"]):
            state = (0, 0, 0, False, 0, 0, 0, b"")
        self.run: int = state[2]
        self.running: bool = state[3]
        # The mission's clock at this boot: it goes on from the last thing that was written down.
        self._zero_ms: int = max(state[4], self.log.last_ms()) if self.running else state[4]
        self._gauge: tuple[int, int] = state[5:7]  # a charge, and the time at which it was left
        self._saved: bytes = state[7]
        self._clock_stood = self.running
        if self.running:
            self._wake_ms = 0

    def step(self) -> None:
        """Handle what is due; or sleep until something is."""
        now_ms = self._read_clock()
        packet = self.link.receive(now_ms)
        if packet is not None and packet[1] and packet[0] in (self.address, BROADCAST):
            self._busy_ms = now_ms
            self._on_frame(packet[1])
        node, due_ms = self.node, self._wake_ms
        if node is not None and self.running and self._sending and self._is_sent():
            self._sending = False
            self._call(node.on_sent)
        elif self.running and due_ms is not None and due_ms <= now_ms:
            self._call(self._boot if node is None or self.fault else node.on_wake)
        elif packet is None:
            self._rest(now_ms, now_ms + _LONGEST_WAIT_MS if due_ms is None else due_ms)

    def is_quiet(self) -> bool:
        """Whether only a frame can bring the node more work."""
        return self._wake_ms is None and not self._sending

    def _is_sent(self) -> bool:
        # While the link is down, delivery waits, and gives up on nobody.
        return self.link.ready

    def _rest(self, now_ms: int, due_ms: int) -> None:
        """Do one chore if one is due, or else sleep until the next, or the node's next timer."""
        sensing, node = self._sensing, self.node
        if sensing and sensing.due_ms is not None:
            if sensing.due_ms <= now_ms:
                sensing.convert(now_ms)
                return
            due_ms = min(due_ms, sensing.due_ms)
        if node is not None and self.running and self.settings["log_ms"]:
            if self._log_ms <= now_ms:
                self._log_ms = now_ms + self.settings["log_ms"]
                self.log.append((self.clock_ms(), "state") + node.app.summary())
                self._checkpoint()
                return
            due_ms = min(due_ms, self._log_ms)
        wait_ms = min(due_ms - now_ms, _LONGEST_WAIT_MS)
        idle = now_ms - self._busy_ms > _STAY_AWAKE_MS and self.running and not self._sending
        if self.settings["light_sleep"] and idle:
            machine.lightsleep(wait_ms)  # some ports return at once, so the clock decides
        else:
            self.link.wait(wait_ms)

    def _read_clock(self) -> int:
        ticks_ms: int = time.ticks_ms()  # type: ignore[attr-defined]
        self.now_ms += (ticks_ms - self._ticks_ms) & TICKS_MASK
        self._ticks_ms = ticks_ms
        return self.now_ms

    def _on_frame(self, frame: bytes) -> None:
        kind = frame[0] & 0x0F
        if kind == ORDER:
            self._uplink.on_order(frame)
        elif self.node is not None and self.running and not self.fault and kind != REPORT:
            self.counts[_FRAMES_HEARD] += 1
            self.counts[_BYTES_HEARD] += len(frame)
            self._call(self.node.on_frame, frame)

    def _call(self, event: "Callable[..., None]", *arguments: bytes) -> None:
        try:
            event(*arguments)
        except Exception as error:  # an algorithm is the user's code, and can raise anything
            del event  # or the node could not be freed, after a MemoryError
            return self._fail(error)
        self._flush()
        self.counts[_EVENTS] += 1
        sleep_ms = None if self.node is None else self.node.sleep_ms()
        self._wake_ms = None if sleep_ms is None else self.now_ms + sleep_ms

    def _flush(self) -> None:
        """What the node asked for is done only now, because a Pico's stack is short."""
        self._write_log()
        if self._unsaved:
            self._checkpoint()
        while self._outbox:
            self._send(*self._outbox.pop(0))

    def _write_log(self) -> None:
        while self._reports:
            self.log.append(self._reports.pop(0))

    def _fail(self, error: Exception) -> None:
        self.node = None
        self._sending = False
        self._outbox = []
        self._wake_ms = self.now_ms + _RESTART_MS
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        print(text.getvalue())
        lines = text.getvalue().strip().split("\n")
        places = [line.strip() for line in lines if '.py"' in line]  # in the user's own files
        self.fault = ": ".join(places[-1:] + lines[-1:])

    def _boot(self) -> None:
        self.node = self.fault = None
        self.counts = [0] * 6
        gc.collect()
        self._log_ms = self.now_ms
        self.node = Node(read_file(self.settings["provision"]), self, self.run)
        if self.node.boots:
            self.node.platform.report(("up",))
        self.node.start()

    def obey(
        self, collected: int, run: int, running: bool, boots: int, clock_ms: int, charge_mc: int
    ) -> None:
        """Be as the gateway says. It knows how often this node has booted, in case of a swap."""
        begins = run != self.run
        if begins and not running:
            return
        behind_ms = clock_ms - self.clock_ms()
        if begins or behind_ms > 0:  # within a run, time never goes back
            self._zero_ms += behind_ms
        if self._clock_stood and not begins:  # the gateway then dates this boot's records anew
            self.log.append((self.clock_ms(), "clock", max(0, behind_ms)))
        self._clock_stood = False
        self._gauge = (charge_mc, self.clock_ms())
        if begins:
            self.log.restart(collected)
            self._saved = Node.blank_state(boots)
            self.run, self.running = run, True
            self._call(self._boot)
        elif self.running and not running:
            if self.node is not None:
                self._call(self.node.stop)
            self.running, self._wake_ms = False, None
            self._checkpoint()

    def _checkpoint(self) -> None:
        self._unsaved = False
        state = (_STATE_VERSION, self.settings["fleet"], self.run, self.running, self.clock_ms())
        data = codec.encode(state + self._gauge + (self._saved,))
        replace_file(self.settings["data"] + "/state", data)

    # The platform

    def ticks_ms(self) -> int:
        return self._read_clock() & TICKS_MASK

    def clock_ms(self) -> int:
        return self._zero_ms + self.now_ms

    def transmit(self, to: int, frame: bytes) -> None:
        self.counts[_FRAMES_SENT] += 1
        self.counts[_BYTES_SENT] += len(frame)
        self._sending = True
        self._busy_ms = self.now_ms
        self._outbox.append((to, frame))

    def _send(self, to: int, frame: bytes) -> None:
        self.link.send(to, frame)

    def read(self, channel: str) -> "float | None":
        self.counts[_SAMPLES] += 1
        self._busy_ms = self.now_ms
        return self._sensing and self._sensing.read(channel, self.now_ms)

    def charge_left_mc(self) -> int:
        """These boards have no gauge: this is the gateway's last estimate, run down since."""
        drawn_mc: int = self.settings["drain_ua"] * (self.clock_ms() - self._gauge[1]) // 1_000_000
        return max(0, self._gauge[0] - drawn_mc)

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
