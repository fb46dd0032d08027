"""A real board under one node: it drives the node from the link and the clock."""

import gc

from firmware_py.board.base import LONGEST_WAIT_MS, BaseBoard
from firmware_py.board.storage import read_file, replace_file
from firmware_py.board.uplink import Uplink
from firmware_py.board.watchdog import light_sleep
from firmware_py.net import codec
from firmware_py.net.frame import BROADCAST, ORDER, REPORT
from firmware_py.node import Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.shapes import BoardSettings

_STATE_VERSION = 1
_LATEST_ORDER_MS = 250  # a clock that seems ahead by less may only have had a slow order
_STAY_AWAKE_MS = 1200  # before light sleep; a gateway asks twice in that time
_EVENTS, _SAMPLES, _FRAMES_SENT, _BYTES_SENT, _FRAMES_HEARD, _BYTES_HEARD = range(6)


class Board(BaseBoard):
    """It has a node once a gateway has started a run, and resumes that run after a power cut."""

    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__(settings)
        self.link.start()
        self.fault: str | None = None
        self._uplink = Uplink(self)
        self._busy_ms = self._log_ms = self._ahead_ms = 0
        self._sending = self._link_stopped = False
        state = codec.decode(read_file(settings["data"] + "/state"))
        if state[:2] != (_STATE_VERSION, settings["fleet"]):
            state = (0, 0, 0, False, 0, 0, 0, b"")
        self.run: int = state[2]
        self.running: bool = state[3]
        # The mission's clock at this boot: it goes on from the last thing that was written down.
        self._zero_ms = max(state[4], self.log.last_ms()) if self.running else state[4]
        self._gauge: tuple[int, int] = state[5:7]  # a charge, and the time at which it was left
        self._saved = state[7]
        self._clock_stood = self.running
        if self.running:
            self._wake_ms = 0

    def step(self) -> None:
        now_ms = self._read_clock()
        packet = None if self._link_stopped else self.link.receive(now_ms)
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
            self._rest(now_ms, now_ms + LONGEST_WAIT_MS if due_ms is None else due_ms)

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
        wait_ms, link = min(due_ms - now_ms, LONGEST_WAIT_MS), self.link
        if not (link.ready or self._link_stopped):  # the gateway's chance starts when it is up
            self._busy_ms = now_ms
        if self.settings["light_sleep"] and link.may_stop and self._is_idle():
            if not self._link_stopped:
                self._link_stopped = True
                link.stop()
            light_sleep(wait_ms, 0)  # too short to trouble the watchdog
        else:
            link.wait(wait_ms)

    def _is_idle(self) -> bool:
        return self.now_ms - self._busy_ms > _STAY_AWAKE_MS and self.running and not self._sending

    def _read_clock(self) -> int:
        """A clock that is ahead runs at half speed until it is right, so time never goes back."""
        before_ms = self.now_ms
        lost_ms = min(self._ahead_ms, super()._read_clock() // 2 - before_ms // 2)
        self._ahead_ms -= lost_ms
        self._zero_ms -= lost_ms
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
        if self._link_stopped and not self._is_idle():
            self._link_stopped = False
            self.link.start()
        self._write_log()
        if self._unsaved:
            self._checkpoint()
        while self._outbox:
            self._send(*self._outbox.pop(0))

    def _fail(self, error: Exception) -> None:
        self._sending = False
        self.fault = self._drop_node(error)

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
        self._ahead_ms = 0
        if begins or behind_ms > 0:
            self._zero_ms += behind_ms
        elif behind_ms < -_LATEST_ORDER_MS:
            self._ahead_ms = -behind_ms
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
        return super().read(channel)

    def charge_left_mc(self) -> int:
        """These boards have no gauge: this is the gateway's last estimate, run down since."""
        drawn_mc: int = self.settings["drain_ua"] * (self.clock_ms() - self._gauge[1]) // 1_000_000
        return max(0, self._gauge[0] - drawn_mc)
