"""The network's time, as a node that mostly sleeps can know it.

Awake, a chip counts by its crystal. Asleep, it counts by an RC oscillator that is up to 1 % off
and wanders. So only the time asleep is corrected, by a rate that is learnt at each meeting.
"""

from firmware_py.net import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.platform import Platform
    from firmware_py.shapes import Event
    from firmware_py.tree.gauge import Gauge

_WORTH_REDATING_MS = 1000
_RECORD_ROOM_BYTES = 48


class Timebase:
    """One reading of the time, carried forward. A correction makes a new one."""

    def __init__(self, platform: "Platform", time_ms: int, rate_ppm: int) -> None:
        self._platform = platform
        self.set_ms, self.rate_ppm = time_ms, rate_ppm
        self._ahead_ms = time_ms - platform.clock_ms()
        self._slept_ms = platform.slept_ms()

    def slept_ms(self) -> int:
        return self._platform.slept_ms() - self._slept_ms

    def now_ms(self) -> int:
        platform = self._platform
        correction_ms = (platform.slept_ms() - self._slept_ms) * self.rate_ppm // 1_000_000
        return platform.clock_ms() + self._ahead_ms + correction_ms

    def ticks_for(self, duration_ms: int) -> int:
        return duration_ms * 1_000_000 // (1_000_000 + self.rate_ppm)

    def remember(self) -> "Message":
        return self.set_ms, self.rate_ppm, self._ahead_ms, self._slept_ms

    def recall(self, state: "Message") -> None:
        self.set_ms, self.rate_ppm, self._ahead_ms, self._slept_ms = state


class Clock:
    """Until it is first set, it goes on from the last record in the log.

    Records are dated as they are made. When that proves to have been wrong, the correction is
    logged too, and the gateway dates them anew.
    """

    def __init__(self, platform: "Platform") -> None:
        self._platform = platform
        self.time = Timebase(platform, _last_record_ms(platform), 0)
        self.is_set = False
        self.is_rough = True
        self._sure_ms = 0  # when it was last set by way of a bridge
        self._blind = (0, 0, 0)  # from boot until it was set: the start, the length, the sleep

    def set(self, time_ms: int, rate_ppm: int, is_sure: bool) -> None:
        platform, before_ms = self._platform, self.time.now_ms()
        step_ms = time_ms - before_ms
        if not self.is_set:
            self.is_set, self._sure_ms = True, time_ms
            blind_ms = before_ms - self.time.set_ms
            self._blind = (time_ms - blind_ms, blind_ms, self.time.slept_ms())
            platform.report(("clock", step_ms), time_ms)
        elif abs(step_ms) > _WORTH_REDATING_MS:
            span_ms = before_ms - self._sure_ms
            platform.report(("drift", self._sure_ms, span_ms, 0, step_ms), time_ms)
        if is_sure:
            self._sure_ms = time_ms
        self.time = Timebase(platform, time_ms, rate_ppm)

    def on_calibrated(self) -> None:
        """Only now is it known how far the clock strayed before it was first set."""
        if self.is_rough:
            self.is_rough = False
            from_ms, span_ms, slept_ms = self._blind
            error_ms = -slept_ms * self.time.rate_ppm // 1_000_000
            if abs(error_ms) > _WORTH_REDATING_MS:
                self._platform.report(("drift", from_ms, span_ms, error_ms, 0), self.time.now_ms())

    def remember(self) -> "Message":
        return self.time.remember(), self.is_set, self.is_rough, self._sure_ms, self._blind

    def recall(self, state: "Message") -> None:
        time, self.is_set, self.is_rough, self._sure_ms, self._blind = state
        self.time.recall(time)


def _last_record_ms(platform: "Platform") -> int:
    records = platform.records(max(0, platform.log_end() - 1), _RECORD_ROOM_BYTES)[1]
    try:
        time_ms = codec.decode(records[0])[0]
    except (IndexError, ValueError):
        return 0
    return time_ms if isinstance(time_ms, int) else 0


class Timed:
    """The platform as an application sees it: with the network's time, and a battery gauge."""

    def __init__(self, platform: "Platform", clock: Clock, gauge: "Gauge") -> None:
        self._platform, self._clock = platform, clock
        self.ticks_ms, self.read, self.save = platform.ticks_ms, platform.read, platform.save
        self.charge_left_mc = gauge.left_mc

    def clock_ms(self) -> int:
        return self._clock.time.now_ms()

    def report(self, event: "Event", time_ms: "int | None" = None) -> None:
        self._platform.report(event, self.clock_ms())
