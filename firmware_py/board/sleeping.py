"""A board of a sleeping network. Its node starts by itself, and switches the radio.

The chip is in light sleep whenever the radio is off and nothing is due. While the radio is on,
every millisecond counts: a flash write can stall the chip for 50 of them, and collecting garbage
for 6. So both wait until the radio is off, or has long been quiet.
"""

import gc

import machine

from firmware_py.board.base import LONGEST_WAIT_MS, BaseBoard
from firmware_py.board.storage import RECORD_BYTES, read_file, replace_file
from firmware_py.board.watchdog import light_sleep
from firmware_py.net import codec
from firmware_py.node import Node
from firmware_py.platform import AWAKE_AFTER_RESET_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware_py.shapes import BoardSettings

_AWAKE_UNLINKED_MS = 45_000  # if its first link fails: `flash` may want to put the old agent back
_STATE_VERSION = 2  # 1 is `Board`'s, in the same file
_SHORTEST_SLEEP_MS = 5  # going to sleep and waking take a millisecond or two
_QUIET_MS = 150  # with no frame for so long, and nothing due for as long, no meeting is under way
_MOST_HELD_RECORDS = 16
_LATEST_TIMER_MS = 20  # frames go before a timer, but a flood must not starve it


class SleepingBoard(BaseBoard):
    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__(settings)
        self.link.stop()  # a soft reset leaves the radio as it was
        self._awake_until_ms = AWAKE_AFTER_RESET_MS
        self._radio_wanted = self._afresh = False  # `_afresh` lasts until the next boot
        self._radio_since_ms: int | None = None  # None while it is off
        self._ready_by_ms: int | None = None  # while the node awaits `on_radio`
        self._frame_ms = self._unconfirmed = 0  # the last frame's time; calls of `on_sent` owed
        self._slept_ms = self._radio_ms = self._frames_sent = 0
        self._restore()

    def start(self) -> None:
        self._call(self._boot)

    def step(self) -> None:
        now_ms, node, due_ms = self._read_clock(), self.node, self._wake_ms
        if node is None:
            if due_ms is not None and due_ms <= now_ms:
                self.start()
            else:
                self._rest(now_ms)
        elif self._unconfirmed and self.link.is_drained():
            self._unconfirmed -= 1
            self._call(node.on_sent)
        elif self._ready_by_ms is not None and (self.link.ready or self._ready_by_ms <= now_ms):
            if not self.link.ready and now_ms < _AWAKE_UNLINKED_MS:
                self._awake_until_ms = _AWAKE_UNLINKED_MS
            self._ready_by_ms = None
            self._call(node.on_radio)
        elif due_ms is not None and due_ms + _LATEST_TIMER_MS <= now_ms:
            self._call(node.on_wake)
        elif not self._receive(node, now_ms):
            if due_ms is not None and due_ms <= now_ms:
                self._call(node.on_wake)
            else:
                self._rest(now_ms)

    def _receive(self, node: Node, now_ms: int) -> bool:
        """Whether the link had news for the node."""
        link = self.link
        if self._radio_since_ms is None:
            return False
        packet = link.receive(now_ms)
        if packet is None:
            started = self._ready_by_ms is not None and link.ready
            return started or (self._unconfirmed > 0 and link.is_drained())
        self._frame_ms = now_ms
        self._call(node.on_frame, packet[1])
        return True

    def _rest(self, now_ms: int) -> None:
        """Do one chore if one is due, or else wait for the next, or for the node's next timer."""
        sensing = self._sensing
        convert_ms = sensing.due_ms if sensing else None
        times_ms = [ms for ms in (self._wake_ms, self._ready_by_ms, convert_ms) if ms is not None]
        wait_ms = min(times_ms) - now_ms if times_ms else 1 << 28
        listening = self._radio_since_ms is not None
        if sensing and convert_ms is not None and convert_ms <= now_ms:
            sensing.convert(now_ms)
        elif self._reports or self._unsaved:
            if listening and min(wait_ms, now_ms - self._frame_ms) < _QUIET_MS:
                self.link.wait(min(wait_ms, _QUIET_MS))
            else:
                try:
                    self._store()
                except ValueError as error:  # an event too long for a record
                    self._fail(error)
        elif listening or not self._may_sleep(now_ms) or wait_ms < _SHORTEST_SLEEP_MS:
            self.link.wait(min(wait_ms, LONGEST_WAIT_MS))
        else:
            self._sleep(now_ms, wait_ms)

    def _sleep(self, now_ms: int, wait_ms: int) -> None:
        light_sleep(wait_ms, self.settings["watchdog_ms"])
        self._slept_ms += self._read_clock() - now_ms  # it may have ended early

    def _may_sleep(self, now_ms: int) -> bool:
        return now_ms >= self._awake_until_ms

    def _call(self, event: "Callable[..., None]", *arguments: "Any") -> None:
        try:
            event(*arguments)
            if self._afresh:
                self._reports = []
                self.log.restart(0)
                self._drop_radio()
                self.node, self._wake_ms = None, self.now_ms
            elif self.node is not None:
                sleep_ms = self.node.sleep_ms()
                self._wake_ms = None if sleep_ms is None else self.now_ms + sleep_ms
                self._flush()
        except Exception as error:  # an application is the user's code, and can raise anything
            del event  # or the node could not be freed, after a MemoryError
            self._fail(error)

    def _flush(self) -> None:
        link = self.link
        if self._radio_wanted and self._radio_since_ms is None:
            self._radio_since_ms = self._read_clock()
            link.start()
            self._frame_ms = self._read_clock()
        while self._outbox:
            to, frame = self._outbox.pop(0)
            if self._radio_since_ms is not None:
                link.send(to, frame)
                self._frames_sent += 1
                self._frame_ms = self._read_clock()
        if not self._radio_wanted and self._radio_since_ms is not None:
            self._stop_radio()
            gc.collect()
        if len(self._reports) > _MOST_HELD_RECORDS:
            self._store()

    def _stop_radio(self) -> None:
        if self._radio_since_ms is not None:
            self.link.stop()
            self._radio_ms += self._read_clock() - self._radio_since_ms
            self._radio_since_ms = None

    def _drop_radio(self) -> None:
        self.radio(False)
        self._stop_radio()
        self._outbox, self._unconfirmed = [], 0

    def _fail(self, error: Exception) -> None:
        print("motekit: fault", self._drop_node(error))
        self._afresh = False
        self._drop_radio()
        text = repr(error)[:RECORD_BYTES]
        while len(codec.encode((self.clock_ms(), "fault", text))) >= RECORD_BYTES:
            text = text[:-1]
        self.report(("fault", text))

    def _boot(self) -> None:
        gc.collect()
        self._zero_ms = -self._read_clock()
        self._slept_ms = self._radio_ms = self._frames_sent = 0
        afresh, self._afresh = self._afresh, False
        self.node = node = Node(read_file(self.settings["provision"]), self)
        if node.boots and not afresh:
            self.report(("up",))
        self._store()  # before any frame is stamped with this boot's number
        gc.collect()
        # A meeting's garbage should fit, so that it is collected afterwards.
        gc.threshold(max(4096, gc.mem_free() // 3))  # type: ignore[attr-defined]
        node.start()

    def _restore(self) -> None:
        """Another fleet's log is emptied. One whose owner is unknown is kept."""
        data = read_file(self.settings["data"] + "/state")
        try:
            state = codec.decode(data)
        except ValueError:
            state = ()
        if len(state) < 3:
            if data or self.log.end:
                print("motekit: the saved state is lost; the log is kept")
        elif state[:2] == (_STATE_VERSION, self.settings["fleet"]):
            self._saved = state[2]
        else:
            self.log.restart(0)

    def _store(self) -> None:
        self._write_log()
        if self._unsaved:
            self._unsaved = False
            state = (_STATE_VERSION, self.settings["fleet"], self._saved)
            replace_file(self.settings["data"] + "/state", codec.encode(state))

    # The platform

    def transmit(self, to: int, frame: bytes) -> None:
        self._unconfirmed += 1
        self._outbox.append((to, frame))

    def radio(self, on: bool) -> None:
        self._radio_wanted = on
        self._ready_by_ms = self.now_ms + self.link.longest_start_ms if on else None

    def rssi_dbm(self) -> "int | None":
        return self.link.rssi_dbm

    def slept_ms(self) -> int:
        return self._slept_ms

    def usage(self) -> tuple[int, int, int, int]:
        since_ms = self._radio_since_ms
        radio_ms = self._radio_ms + (0 if since_ms is None else self.now_ms - since_ms)
        return self._slept_ms, self.clock_ms() - self._slept_ms, radio_ms, self._frames_sent

    def battery_mv(self) -> "int | None":
        pin = self.settings.get("battery_pin")
        if pin is None:
            return None
        if hasattr(machine.ADC, "ATTN_11DB"):  # an ESP32, whose factory calibration this uses
            pin_mv = machine.ADC(machine.Pin(pin), atten=machine.ADC.ATTN_11DB).read_uv() / 1000
        else:
            pin_mv = machine.ADC(machine.Pin(pin)).read_u16() * 3300 / 65535
        return int(pin_mv * self.settings.get("battery_ratio", 2) + 0.5)

    def start_afresh(self) -> None:
        self._afresh = True
