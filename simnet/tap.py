"""One stream of all that happens in a world, for traces and live pages.

`World.tap` is None unless somebody listens. A listener is called as things happen, and must not
change the world. Times are mission times. The stream is only roughly in their order: a radio's
state is told when the meter is charged for it, which can be before it begins or after it ends.
"""

from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from simnet.energy import PARTS

if TYPE_CHECKING:
    from firmware_py.shapes import Event
    from simnet.mote import Mote, Packet
    from simnet.world import World

OFF, SKIPPED = "off", "skipped"  # states besides the meter's


class Kind(StrEnum):
    DATA = "data"
    ACK = "ack"  # the radio's own, which has no bytes of ours
    TRAIN = "train"  # repeated until its addressees wake
    COPY = "copy"  # from a hub down to one addressee


class Loss(StrEnum):
    COLLISION = "collision"
    WEAK_SIGNAL = "weak signal"
    ASLEEP = "asleep"
    FAULT = "fault"
    POWERED_OFF = "powered off"
    TRANSMITTING = "transmitting"  # the addressee was, and a radio cannot do both
    CHANNEL_BUSY = "channel busy"  # the sender gave up waiting


class Frame(NamedTuple):
    """One of the frames that a result counts."""

    time_us: int
    number: int  # from 1
    sender: int
    to: int
    data: bytes
    size_bytes: int  # with the radio's own headers
    airtime_us: int = 0
    kind: Kind = Kind.DATA
    retry: int = 0


class Fate(NamedTuple):
    """What became of a frame at one addressee. A frame that never left has the number 0."""

    time_us: int
    address: int
    frame: Frame
    loss: Loss | None  # None if it arrived whole
    others: Sequence[int] = ()  # the senders that it collided with


class State(NamedTuple):
    """A part of a node is busy for `duration_us`; or, if that is None, rests so from now on.

    A negative duration takes back time that was told before.
    """

    time_us: int
    address: int
    part: str  # one of `PARTS`' values
    state: str  # one of its keys, or OFF or SKIPPED
    current_ma: float
    duration_us: int | None = None


class Log(NamedTuple):
    time_us: int
    address: int
    event: "Event"


class Skip(NamedTuple):
    """A stretch that was fast-forwarded."""

    time_us: int
    duration_us: int
    frames: dict[int, int]  # counted but never sent, by node


Item = Frame | Fate | State | Log | Skip
Listener = Callable[[Item], None]


class Tap:
    """The world's end of the stream. A `start_us` is on the event queue's clock."""

    def __init__(self, world: "World") -> None:
        self.listeners: list[Listener] = []
        self._world = world
        self._frames = 0

    def tell(self, item: Item) -> None:
        for listener in self.listeners:
            listener(item)

    def frame(
        self,
        sender: int,
        to: int,
        data: bytes,
        size_bytes: int,
        airtime_us: int = 0,
        kind: Kind = Kind.DATA,
        retry: int = 0,
        delay_us: int = 0,
    ) -> Frame:
        self._frames += 1
        time_us = self._world.mission_us + delay_us
        frame = Frame(time_us, self._frames, sender, to, data, size_bytes, airtime_us, kind, retry)
        self.tell(frame)
        return frame

    def fate(
        self, frame: Frame | None, address: int, loss: Loss | None, others: Sequence[int] = ()
    ) -> None:
        """`frame` is None if it was sent before anybody listened."""
        if frame is not None:
            self.tell(Fate(self._world.mission_us, address, frame, loss, others))

    def unsent(self, packet: "Packet", loss: Loss) -> None:
        frame = Frame(self._world.mission_us, 0, packet.sender.address, packet.to, packet.frame, 0)
        self.fate(frame, packet.to, loss)

    def busy(self, mote: "Mote", state: str, start_us: int, duration_us: int) -> None:
        """To go with each charge to a mote's meter."""
        time_us, current_ma = start_us + self._world.skipped_us, mote.supply.currents_ma[state]
        self.tell(State(time_us, mote.address, PARTS[state], state, current_ma, duration_us))

    def rest(self, mote: "Mote") -> None:
        """To go with each change in what a mote draws while it is not busy."""
        time_us = self._world.mission_us
        for state, current_ma in mote.supply.resting_ma().items():
            is_on = mote.supply.is_on and (mote.supply.radio_on or PARTS[state] != "radio")
            told = (state, current_ma) if is_on else (OFF, 0.0)
            self.tell(State(time_us, mote.address, PARTS[state], *told))
