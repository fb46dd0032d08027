"""What a board asks of any link."""

import select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message

GATEWAY = 0xFFFE  # the address of the computer that runs `motekit gateway`
TETHER = 0x15  # the first byte of a frame for a simulated radio; alone, "it has been sent"


class Link:
    """Carries frames at best effort. It is off until `start`, and must be stopped before sleep."""

    ready = True  # False while a frame would be dropped for certain
    damaged = 0  # what arrived, but was not a frame
    may_stop = True  # False if others depend on it, or it could not start again
    longest_start_ms = 0  # from `start` until `ready`, before it is not worth waiting
    rssi_dbm: "int | None" = None  # of the last frame

    def __init__(self) -> None:
        self.poller = select.poll()

    def start(self) -> None:
        """Power the radio, if there is one."""

    def stop(self) -> None:
        """Finish sending, and power the radio down."""

    def is_drained(self) -> bool:
        """Whether every frame given to `send` has left, or been lost."""
        return True

    def remember(self) -> "Message":
        """What is worth keeping through a deep sleep."""
        return ()

    def recall(self, state: "Message") -> None:
        """Take it back."""

    def send(self, to: int, frame: bytes) -> None:
        raise NotImplementedError

    def receive(self, now_ms: int) -> "tuple[int, bytes] | None":
        """Do the link's chores, and return the next addressee and frame if one has come."""
        raise NotImplementedError

    def wait(self, duration_ms: int) -> None:
        """Idle the processor until something arrives, or for at most this long."""
        self.poller.poll(duration_ms)
