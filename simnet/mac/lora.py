"""LoRa between peers: no carrier sense, no acknowledgements, and a legal duty cycle."""

import math
from typing import TYPE_CHECKING

from simnet.mac.base import TYPICAL_BYTES, AirMac, Steps, Timing
from simnet.mote import Packet
from simnet.propagation import Links
from simnet.radio import Radio
from simnet.tap import Loss

if TYPE_CHECKING:
    from simnet.world import World


class LoraMac(AirMac):
    def __init__(self, world: "World", radio: Radio, links: Links) -> None:
        super().__init__(world, radio, links)
        self._allowed_us = [0] * len(links)

    @classmethod
    def timing(cls, radio: Radio) -> Timing:
        assert radio.lora
        slot_ms = math.ceil(radio.airtime_us(TYPICAL_BYTES) * 2 / 1000)
        # The other node may have just spent its own allowance.
        return Timing(slot_ms, int(slot_ms / radio.lora.duty_cycle), max_tries=40, broadcast_min=2)

    def transmit(self, packet: Packet) -> Steps:
        sender = packet.sender
        # Without some jitter, two nodes that collide once would keep step for ever.
        jitter_us = self.dice.randrange(self.radio.airtime_us(len(packet.frame)))
        yield self.env.timeout(max(0, self._allowed_us[sender.address] - self.env.now) + jitter_us)
        if sender.node is not packet.node:
            self.give_up(packet, Loss.POWERED_OFF)
            return
        transmission = self.begin(sender, packet.to, packet.frame)
        airtime_us = transmission.end_us - transmission.start_us
        pause_us = math.ceil(airtime_us / self.radio.lora.duty_cycle)
        self._allowed_us[sender.address] = transmission.start_us + pause_us
        yield self.env.timeout(airtime_us)
        for receiver in self.end(transmission, packet.to):
            self.world.deliver(packet, receiver, transmission.told)
