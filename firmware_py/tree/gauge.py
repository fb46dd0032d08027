"""What is left of the battery: counted from the time in each state, and checked by its voltage.

Counting sees one day's relaying, which the voltage cannot. The voltage sees a cell that was never
full, which counting cannot. So it overrules the count only when the two are far apart.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.platform import Platform
    from firmware_py.shapes import TreeSettings

_DOUBT_PERMILLE = 150  # of a charge that is read from the voltage


class Gauge:
    def __init__(self, platform: "Platform", settings: "TreeSettings", used_mc: int) -> None:
        self._platform = platform
        gauge = settings["gauge"]
        self.capacity_mc, self._currents, self._curve = gauge[0], gauge[1:5], gauge[5]
        self._before_mc = used_mc  # what the count since boot does not cover

    def used_mc(self) -> int:
        asleep_ms, awake_ms, radio_ms, frames = self._platform.usage()
        asleep_ua, awake_ua, radio_ua, frame_uc = self._currents
        used_nc = asleep_ms * asleep_ua + awake_ms * awake_ua + radio_ms * radio_ua
        return self._before_mc + (used_nc // 1000 + frames * frame_uc) // 1000

    def left_mc(self) -> int:
        return max(0, self.capacity_mc - self.used_mc())

    def check(self) -> None:
        """With the radio off, or the cell would sag."""
        millivolts = self._platform.battery_mv()
        if millivolts is not None and self._curve:
            used_mc = self.capacity_mc * (1000 - self._permille_at(millivolts)) // 1000
            if 1000 * abs(used_mc - self.used_mc()) > _DOUBT_PERMILLE * self.capacity_mc:
                self._before_mc += used_mc - self.used_mc()

    def credit(self, charge_mc: int) -> None:
        """For charge that was counted, and not drawn."""
        self._before_mc -= charge_mc

    def remember(self) -> tuple[int, ...]:
        return (self._before_mc,)

    def recall(self, state: tuple[int, ...]) -> None:
        self._before_mc = state[0]

    def _permille_at(self, millivolts: int) -> int:
        low_mv, low = self._curve[0]
        for high_mv, high in self._curve:
            if low_mv <= millivolts < high_mv:
                return low + (high - low) * (millivolts - low_mv) // (high_mv - low_mv)
            low_mv, low = high_mv, high
        return low if millivolts >= low_mv else 0
