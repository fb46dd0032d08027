"""A sleeping board that also sleeps deeply, when its node asks. It must be an ESP32.

A deep sleep ends in a reset, which keeps only the real-time clock and the RTC's memory. From those
the board's own clocks are carried on, so that to its node it was one more sleep.
"""

import gc
import time

import machine

from firmware_py.board.sleeping import SleepingBoard
from firmware_py.board.storage import read_file
from firmware_py.net import codec
from firmware_py.node import Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware_py.shapes import BoardSettings

_MEMORY_VERSION = 1


class DeepSleepingBoard(SleepingBoard):
    def __init__(self, settings: "BoardSettings") -> None:
        super().__init__(settings)
        self._memory: bytes | None = None  # the node's, for the sleep that it has asked for
        self._woken_with: bytes | None = None
        rtc = machine.RTC()
        kept = (
            codec.decode(rtc.memory()) if machine.reset_cause() == machine.DEEPSLEEP_RESET else ()
        )
        rtc.memory(b"")  # used twice, it would sign two frames with one serial number
        if kept[:2] == (_MEMORY_VERSION, settings["fleet"]) and self._saved:
            left_ms, asked_ms, counts, addresses, self._woken_with = kept[2:]
            now_ms, self._zero_ms, slept_ms, self._radio_ms, self._frames_sent = counts
            passed_ms = max(0, _real_time_ms() - left_ms)
            self._read_clock()
            self.now_ms, self._slept_ms = now_ms + passed_ms, slept_ms + min(asked_ms, passed_ms)
            self._awake_until_ms = 0
            self.link.recall(addresses)

    def _boot(self) -> None:
        memory, self._woken_with = self._woken_with, None
        if memory is None:
            return super()._boot()
        self._read_clock()
        self.node = Node(read_file(self.settings["provision"]), self, None, True)
        self.node.resume(memory)
        gc.collect()

    def _call(self, event: "Callable[..., None]", *arguments: "Any") -> None:
        self._memory = None
        super()._call(event, *arguments)

    def _sleep(self, now_ms: int, wait_ms: int) -> None:
        if self._memory is None or self.node is None or self._wake_ms is None:
            return super()._sleep(now_ms, wait_ms)
        asked_ms = max(1, self._wake_ms - self._read_clock())  # 0 would be for ever
        counts = self.now_ms, self._zero_ms, self._slept_ms, self._radio_ms, self._frames_sent
        head = _MEMORY_VERSION, self.settings["fleet"], _real_time_ms(), asked_ms
        machine.RTC().memory(codec.encode(head + (counts, self.link.remember(), self._memory)))
        machine.deepsleep(asked_ms)

    def deep_sleep(self, memory: bytes) -> None:
        self._memory = memory


def _real_time_ms() -> int:
    return time.time_ns() // 1_000_000
