"""Every frame goes up to a hub and down to each addressee: an MQTT broker, or serial lines."""

import math
from functools import partial
from typing import TYPE_CHECKING

from firmware_py.net.frame import BROADCAST
from simnet.mac.base import TYPICAL_BYTES, Mac, Steps, Timing
from simnet.mote import Mote, Packet
from simnet.propagation import Links
from simnet.radio import Radio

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
        sender = packet.sender
        airtime_us = self._charge(sender, packet)
        sender.meter.transmit_us += airtime_us
        yield self.env.timeout(self._reserve(("up", sender.address), airtime_us))
        wait_us = self._hub.latency_us
        if self._hub.beacon_us:
            wait_us += -(self.env.now + wait_us) % self._hub.beacon_us
        self.world.keep_running_for(wait_us, partial(self._forward, packet))

    def _forward(self, packet: Packet) -> None:
        source = packet.sender.address
        for address in self._subscribers[source] if packet.to == BROADCAST else (packet.to,):
            receiver = self.world.motes[address]
            if receiver.node is None:
                continue
            airtime_us = self._charge(packet.sender, packet)
            receiver.meter.receive_us += airtime_us
            wait_us = self._reserve(("down", address), airtime_us)
            if self.world.faults.passes(source, address):
                self.world.keep_running_for(wait_us, partial(self.world.deliver, packet, receiver))

    def _charge(self, sender: Mote, packet: Packet) -> int:
        """Count one leg of a frame's journey against its sender, and return its airtime."""
        self.count(sender, len(packet.frame) + self.radio.overhead_bytes)
        airtime_us: int = self.radio.airtime_us(len(packet.frame))
        return airtime_us

    def _reserve(self, line: tuple[str, int], airtime_us: int) -> int:
        """Queue for a channel. Return the time until the frame has passed."""
        channel = None if self._hub.shared else line
        now_us: int = self.env.now
        self._free_us[channel] = max(self._free_us.get(channel, 0), now_us) + airtime_us
        return self._free_us[channel] - now_us
