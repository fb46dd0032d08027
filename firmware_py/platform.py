"""What a node needs from the world. A board and the simulator each provide it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.shapes import Event


class Platform:
    """The platform calls `Node.start`, `on_frame`, `on_sent` and `on_wake`, one at a time.

    After each call it asks `Node.sleep_ms` when to wake the node next.
    """

    def ticks_ms(self) -> int:
        """A millisecond counter that starts anywhere and wraps at 2**30."""
        raise NotImplementedError

    def clock_ms(self) -> int:
        """Time since the mission began, from a clock that runs through sleep and reboots."""
        raise NotImplementedError

    def transmit(self, to: int, frame: bytes) -> None:
        """Send to one address or to BROADCAST. Call `Node.on_sent` later, whatever the outcome."""
        raise NotImplementedError

    def read(self, channel: str) -> "float | None":
        """Take one reading of a sensor channel, in its unit. None if the sensor has failed."""
        raise NotImplementedError

    def charge_left_mc(self) -> int:
        """The battery gauge, in millicoulombs."""
        raise NotImplementedError

    def load(self) -> bytes:
        """What was last saved, or nothing."""
        raise NotImplementedError

    def save(self, state: bytes) -> None:
        """Keep a few bytes through a power cut."""
        raise NotImplementedError

    def report(self, event: "Event") -> None:
        """Add an event to the node's log. Its first field is a word that names it."""
        raise NotImplementedError

    def records(self, first: int, room_bytes: int) -> "tuple[int, list[bytes]]":
        """Log records from number `first`, or from the oldest left, and the number they start at.

        A record is the clock and an event, encoded. Each takes two bytes of room more than that.
        """
        raise NotImplementedError

    def keep(self, address: int, first: int, records: "Sequence[bytes]") -> int:
        """On a gateway: put a node's records on disk. Returns the number of the next one wanted."""
        raise NotImplementedError
