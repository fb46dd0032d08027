"""What a node needs from the world. A board and the simulator each provide it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.shapes import Event

AWAKE_AFTER_RESET_MS = 4000  # for mpremote and `motekit flash`, which a sleeping chip cannot hear


class Platform:
    """The platform calls `Node.start`, `on_frame`, `on_sent` and `on_wake`, one at a time.

    After each call it asks `Node.sleep_ms` when to wake the node next.

    On a sleeping network the radio is off at boot, and the chip is in light sleep whenever the
    radio is off and nothing is due. Both clocks then run at the rate of the sleep oscillator, and
    `clock_ms` starts from 0 at each boot: telling the time is the firmware's work.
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

    def report(self, event: "Event", time_ms: "int | None" = None) -> None:
        """Add an event to the node's log, dated by `clock_ms` unless a time is given."""
        raise NotImplementedError

    def log_end(self) -> int:
        """The number that the next log record will have."""
        raise NotImplementedError

    def records(self, first: int, room_bytes: int) -> "tuple[int, list[bytes]]":
        """Log records from number `first`, or from the oldest left, and the number they start at.

        A record is the clock and an event, encoded. Each takes two bytes of room more than that.
        """
        raise NotImplementedError

    def keep(self, address: int, first: int, records: "Sequence[bytes]") -> int:
        """On a gateway: put a node's records on disk. Returns the number of the next one wanted."""
        raise NotImplementedError

    # For a sleeping network

    def radio(self, on: bool) -> None:
        """Starting takes time: call `Node.on_radio` once frames can be sent and heard."""
        raise NotImplementedError

    def rssi_dbm(self) -> "int | None":
        """The strength of the frame that is being handled, if the link measures it."""
        raise NotImplementedError

    def slept_ms(self) -> int:
        """How much of `clock_ms` was counted asleep."""
        raise NotImplementedError

    def usage(self) -> tuple[int, int, int, int]:
        """Since boot: milliseconds asleep, awake, and of those with the radio on; frames sent."""
        raise NotImplementedError

    def battery_mv(self) -> "int | None":
        """The battery's voltage, or None where no divider is wired. Ask with the radio off."""
        raise NotImplementedError

    def wire(self, to: int, message: bytes) -> None:
        """Between a bridge and the gateway's computer, at best effort. See `Node.on_wire`."""
        raise NotImplementedError

    def start_afresh(self) -> None:
        """Once this event is over, empty the log and boot the node again with what it saved."""
        raise NotImplementedError

    def deep_sleep(self, memory: bytes) -> None:
        """The sleep after this event may be deep. If it is, the node is built anew, as `woken`,
        and given `memory` by `Node.resume`. The clocks and `usage` go on as through any sleep.
        """
        raise NotImplementedError
