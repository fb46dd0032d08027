"""Every frame goes up to a hub and down to each addressee: an MQTT broker, or serial lines."""

import math
from functools import partial
from typing import TYPE_CHECKING

from firmware_py.net.frame import BROADCAST
from simnet.mac.base import TYPICAL_BYTES, Mac, Steps, Timing
from simnet.mote import Mote, Packet
from simnet.propagation import Links
from simnet.radio import Radio
from simnet.tap import Frame, Kind, Loss

if TYPE_CHECKING:
    from simnet.world import World


class HubMac(Mac):
    """Frames queue for their channel and never collide."""

    reaches_everyone = True

    def __init__(self, world: "World", radio: Radio, links: Links) -> None:
        super().__init__(world, radio, links)
        assert radio.hub
        self._hub = radio.hub
        self._subscribers = [sorted(row) for row in links]
        self._free_us: dict[tuple[str, int] | None, int] = {}

    @classmethod
    def timing(cls, radio: Radio) -> Timing:
        assert radio.hub
        slot_ms = math.ceil(radio.airtime_us(TYPICAL_BYTES) / 1000)
        one_way_ms = 2 * slot_ms + (radio.hub.latency_us + radio.hub.beacon_us) // 1000
        return Timing(slot_ms, reply_ms=4 * one_way_ms, max_tries=40, broadcast_min=2)

    @classmethod
    def listen_share(cls, radio: Radio) -> float:
        assert radio.hub
        return radio.hub.listen_share

    def transmit(self, packet: Packet) -> Steps:
        told, wait_us = self._carry(packet, packet.sender, Kind.DATA)
        yield self.env.timeout(wait_us)
        wait_us = self._hub.latency_us
        if self._hub.beacon_us:
            wait_us += -(self.env.now + wait_us) % self._hub.beacon_us
        self.world.keep_running_for(wait_us, partial(self._forward, packet, told))

    def _forward(self, packet: Packet, told: Frame | None) -> None:
        world, source = self.world, packet.sender.address
        for address in self._subscribers[source] if packet.to == BROADCAST else (packet.to,):
            receiver = world.motes[address]
            if loss := receiver.deafness(self.env.now):
                if world.tap:
                    world.tap.fate(told, address, loss)
                continue
            copy, wait_us = self._carry(packet, receiver, Kind.COPY)
            if world.faults.passes(source, address):
                world.keep_running_for(wait_us, partial(world.deliver, packet, receiver, copy))
            elif world.tap:
                world.tap.fate(copy, address, Loss.FAULT)

    def _carry(self, packet: Packet, mote: Mote, kind: Kind) -> tuple[Frame | None, int]:
        """One leg of a frame's journey, on this mote's line. It counts against the sender.

        Returns the tap's record, and the time until it has passed.
        """
        airtime_us: int = self.radio.airtime_us(len(packet.frame))
        if kind is Kind.COPY:
            state, to = "receive", mote.address
            mote.meter.receive_us += airtime_us
        else:
            state, to = "transmit", packet.to
            mote.meter.transmit_us += airtime_us
        wait_us = self._reserve((state, mote.address), airtime_us)
        mote.radio_free_us = max(mote.radio_free_us, self.env.now + wait_us)
        delay_us, size_bytes = wait_us - airtime_us, len(packet.frame) + self.radio.overhead_bytes
        if self.world.tap:
            self.world.tap.busy(mote, state, self.env.now + delay_us, airtime_us)
        told = self.count(
            packet.sender, to, packet.frame, size_bytes, airtime_us, kind, delay_us=delay_us
        )
        return told, wait_us

    def _reserve(self, line: tuple[str, int], airtime_us: int) -> int:
        """Queue for a channel. Return the time until the frame has passed."""
        channel = None if self._hub.shared else line
        now_us: int = self.env.now
        self._free_us[channel] = max(self._free_us.get(channel, 0), now_us) + airtime_us
        return self._free_us[channel] - now_us
