"""What every kind of medium access provides."""

from collections.abc import Generator
from typing import TYPE_CHECKING, Any, NamedTuple

from firmware_py.net.frame import BROADCAST
from simnet.medium import Medium, Transmission
from simnet.mote import Mote, Packet
from simnet.propagation import Links
from simnet.tap import Frame, Kind, Loss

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
        else:
            self.give_up(packet, Loss.POWERED_OFF)
        packet.sender.sent(packet)
        self.world.busy -= 1

    def transmit(self, packet: Packet) -> Steps:
        raise NotImplementedError

    def count(
        self,
        mote: Mote,
        to: int,
        data: bytes,
        size_bytes: int,
        airtime_us: int,
        kind: Kind = Kind.DATA,
        retry: int = 0,
        delay_us: int = 0,
    ) -> Frame | None:
        """Every frame is counted here, so the tap has exactly the frames of a result."""
        mote.frames_sent += 1
        mote.bytes_sent += size_bytes
        tap = self.world.tap
        if tap is None:
            return None
        return tap.frame(mote.address, to, data, size_bytes, airtime_us, kind, retry, delay_us)

    def give_up(self, packet: Packet, loss: Loss) -> None:
        if self.world.tap:
            self.world.tap.unsent(packet, loss)


class AirMac(Mac):
    """Nodes that talk straight to each other, whenever their radios are on."""

    def __init__(self, world: "World", radio: Any, links: Links) -> None:
        super().__init__(world, radio, links)
        self.medium = Medium(radio, links, world.dice("medium"))

    def begin(
        self, mote: Mote, to: int, data: bytes | None, delay_us: int = 0, retry: int = 0
    ) -> Transmission:
        """Put a frame on the air, and charge for it. With no data, it is an acknowledgement."""
        if data is None:
            kind, data, size_bytes = Kind.ACK, b"", self.radio.csma.ack_bytes
        else:
            kind, size_bytes = Kind.DATA, len(data) + self.radio.overhead_bytes
        duration_us = self.radio.raw_airtime_us(size_bytes)
        transmission = self.medium.begin(mote.address, self.env.now, duration_us, delay_us)
        transmission.told = self.count(
            mote, to, data, size_bytes, duration_us, kind, retry, delay_us
        )
        mote.meter.transmit_us += duration_us
        if self.world.tap:
            self.world.tap.busy(mote, "transmit", transmission.start_us, duration_us)
        mote.radio_free_us = transmission.end_us
        return transmission

    def end(self, transmission: Transmission, to: int, is_ack: bool = False) -> list[Mote]:
        """Charge everyone who heard a transmission. Return the addressees that decoded it.

        A radio that has been told to stop still hears the acknowledgement that it waits for.
        """
        start_us, end_us = transmission.start_us, transmission.end_us
        motes, tap, decoded = self.world.motes, self.world.tap, []
        audience = self.medium.audience[transmission.source]
        if tap and to != BROADCAST and to not in audience:
            tap.fate(transmission.told, to, Loss.WEAK_SIGNAL)
        for address in audience:
            mote = motes[address]
            if (mote.ready_us > start_us and not (is_ack and address == to)) or mote.node is None:
                if tap and to in (BROADCAST, address):
                    tap.fate(transmission.told, address, mote.deafness(start_us))
                continue
            free_us = mote.radio_free_us
            if free_us < end_us:  # overlapping frames are paid for once
                from_us = start_us if start_us > free_us else free_us
                mote.meter.receive_us += end_us - from_us
                if tap:
                    tap.busy(mote, "receive", from_us, end_us - from_us)
                mote.radio_free_us = end_us
            if to in (BROADCAST, address) and self.decodes(address, transmission, start_us, end_us):
                decoded.append(mote)
        return decoded

    def decodes(self, address: int, frame: Transmission, start_us: int, end_us: int) -> bool:
        """If it does not, the tap is told why."""
        faults, tap = self.world.faults, self.world.tap
        loss = self.medium.loss(address, frame, start_us, end_us)
        if loss is None and (not faults.drops or faults.passes(frame.source, address)):
            return True
        if tap:
            others = self.medium.overlapping(address, frame, start_us, end_us)
            tap.fate(
                frame.told, address, loss or Loss.FAULT, others if loss is Loss.COLLISION else ()
            )
        return False
