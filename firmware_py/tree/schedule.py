"""When things happen in each period of the network's time.

The first half is a ladder of bands, one for each level, deepest first. Relays meet their children
in their own level's band, so an alarm climbs to the bridge within one period. Gatherings begin
after the ladder.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.shapes import TreeSettings

SLOTS = 3  # in a band


class Schedule:
    def __init__(self, settings: "TreeSettings") -> None:
        self.period_ms = settings["period_ms"]
        self._max_hops = settings["max_hops"]
        self.tick_ms = self.period_ms // 4  # between the station's words to its bridges
        self.ladder_ms = self.period_ms // 2
        self._band_ms = self.ladder_ms // (self._max_hops + 1)

    def band_ms(self, level: int) -> int:
        """Where a level's band begins. Levels beyond `max_hops` share the first."""
        return max(0, self._max_hops - level) * self._band_ms

    def offset_ms(self, level: int, slot: int, address: int) -> int:
        """The last part of a band stays free, for clocks that disagree."""
        slot_ms = self._band_ms // (SLOTS + 1)
        return self.band_ms(level) + slot * slot_ms + address * 5 % 8 * slot_ms // 10

    def gathering_ms(self, period: int) -> int:
        return period * self.period_ms + self.ladder_ms + self._band_ms

    def is_even(self, time_ms: int, offset_ms: int) -> bool:
        """Whether the meeting nearest this time is in an even period, when every node is up."""
        return not (time_ms - offset_ms + self.period_ms // 2) // self.period_ms % 2
