"""The tree's messages. docs/wire.md gives their layouts."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message

# On the air. The first three go on with a `Header`.
BEACON, ANSWER, OFFER, BATCH, CALL, HELLO = range(6)
# On the wire between a bridge and the station.
TICK, MAIL, PARCEL, PRESENT = range(4)

# A header's flags.
CUT_OFF = 1  # the sender has no way to a bridge just now
FULL = 2  # it can take no more parcels
ROUGH = 4  # its clock is not yet calibrated
RELAYING = 8  # it holds meetings already

# A batch's flags.
JOIN = 1
MORE = 2  # another batch follows
URGENT = 4  # a parcel's too
# A parcel's.
WANTS_TALK = 8

HEADER_FIELDS = 10  # with the kind before them
HEADER_BYTES = 42  # at most


class Header:
    """What a node says of itself to those that are, or might be, its children."""

    def __init__(self, message: "Message") -> None:
        self.fields = message[:HEADER_FIELDS]
        self.began_s: int = message[1]  # names the run
        self.boots: int = message[2]
        self.time_ms: int = message[3]  # by the clock that it holds its meetings to
        self.stepped_ms: int = message[4]  # the sum of its corrections to that clock
        self.rate_ppm: int = message[5]  # that clock's calibration
        self.offset_ms: int = message[6]  # of its meetings, into each period
        self.fresh_ms: int = message[7]  # when its route last left a bridge
        self.level: int = message[8] >> 4  # hops from that bridge
        self.flags: int = message[8] & 15
        self.gathering: int = message[9]  # twice the period of the next, plus 1 if it is to plan
