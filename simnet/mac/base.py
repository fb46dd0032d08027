"""What every kind of medium access provides."""

from collections.abc import Generator
from typing import TYPE_CHECKING, Any, NamedTuple

from firmware_py.net.frame import BROADCAST
from simnet.medium import Medium, Transmission
from simnet.mote import Mote, Packet
from simnet.propagation import Links

if TYPE_CHECKING:
    from simnet.world import World

Steps = Generator[Any, Any, None]
TYPICAL_BYTES = 60


class Timing(NamedTuple):
    """What the firmware's reliable delivery is told about its link."""

    slot_ms: int  # for one typical frame to get through
    reply_ms: int  # after which an answer is overdue
    max_tries: int  # more where the link has no retries of its own
    broadcast_min: int  # the fewest addressees for which a broadcast is cheaper


class BroadcastTimes(NamedTuple):
    """The mean radio-on time of one broadcast on a quiet channel."""

    transmit_us: float
    receive_us: float  # at each node that hears it


class Mac:
    reaches_everyone = False  # True where a unicast never needs a relay

    def __init__(self, world: "World", radio: Any, links: Links) -> None:
        self.world = world
        self.env = world.env
        self.radio = radio
        self.dice = world.dice("mac")

    @classmethod
    def timing(cls, radio: Any) -> Timing:
        raise NotImplementedError

    @classmethod
    def listen_share(cls, radio: Any) -> float:
        """The share of idle time for which the receiver is on."""
        return 1.0

    @classmethod
    def broadcast_times(cls, radio: Any, size_bytes: int) -> BroadcastTimes:
        return BroadcastTimes(radio.airtime_us(size_bytes), radio.airtime_us(size_bytes))

    def send(self, packet: Packet, delay_us: int) -> None:
        """Transmit after a delay, and then tell the firmware that the link is free."""
        self.world.busy += 1
        self.env.process(self._run(packet, delay_us))

    def _run(self, packet: Packet, delay_us: int) -> Steps:
        yield self.env.timeout(delay_us)
        if packet.sender.node is packet.node:
            yield from self.transmit(packet)
        packet.sender.sent(packet)
        self.world.busy -= 1

    def transmit(self, packet: Packet) -> Steps:
        raise NotImplementedError

    @staticmethod
    def count(mote: Mote, size_bytes: int) -> None:
        mote.frames_sent += 1
        mote.bytes_sent += size_bytes


class AirMac(Mac):
    """Nodes that talk straight to each other, with their receivers always on."""

    def __init__(self, world: "World", radio: Any, links: Links) -> None:
        super().__init__(world, radio, links)
        self.medium = Medium(radio, links, world.dice("medium"))

    def begin(self, mote: Mote, size_bytes: int, delay_us: int = 0) -> Transmission:
        """Put `size_bytes`, headers included, on the air, and charge for it."""
        duration_us = self.radio.raw_airtime_us(size_bytes)
        transmission = self.medium.begin(mote.address, self.env.now, duration_us, delay_us)
        self.count(mote, size_bytes)
        mote.meter.transmit_us += duration_us
        mote.radio_free_us = transmission.end_us
        return transmission

    def end(self, transmission: Transmission, to: int) -> list[Mote]:
        """Charge everyone who heard a transmission. Return the addressees that decoded it."""
        start_us, end_us = transmission.start_us, transmission.end_us
        motes, decoded = self.world.motes, []
        for address in self.medium.audience[transmission.source]:
            mote = motes[address]
            if mote.node is None:
                continue
            free_us = mote.radio_free_us
            if free_us < end_us:  # overlapping frames are paid for once
                mote.meter.receive_us += end_us - (start_us if start_us > free_us else free_us)
                mote.radio_free_us = end_us
            if to in (BROADCAST, address) and self.decodes(address, transmission, start_us, end_us):
                decoded.append(mote)
        return decoded

    def decodes(self, address: int, frame: Transmission, start_us: int, end_us: int) -> bool:
        faults = self.world.faults
        heard = self.medium.receives(address, frame, start_us, end_us)
        return heard and (not faults.drops or faults.passes(frame.source, address))
