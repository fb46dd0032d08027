"""The literature's network: any frame reaches any node in a millisecond."""

from functools import partial
from typing import TYPE_CHECKING

from firmware_py.net.frame import BROADCAST
from simnet.mac.base import Mac, Timing
from simnet.mote import Packet
from simnet.propagation import Links

if TYPE_CHECKING:
    from simnet.world import World

_LATENCY_US = 1000


class IdealMac(Mac):
    reaches_everyone = True

    def __init__(self, world: "World", radio: None, links: Links) -> None:
        super().__init__(world, radio, links)
        self._audience = [sorted(row) for row in links]

    @classmethod
    def timing(cls, radio: None) -> Timing:
        return Timing(slot_ms=1, reply_ms=4, max_tries=64, broadcast_min=2)

    def send(self, packet: Packet, delay_us: int) -> None:
        # A plain callback, at a third of the cost of a process.
        self.count(packet.sender, len(packet.frame))
        self.world.busy += 1
        self.world.after(_LATENCY_US, partial(self._arrive, packet))

    def _arrive(self, packet: Packet, _: object) -> None:
        world, sender = self.world, packet.sender
        faults = world.faults
        for address in self._audience[sender.address] if packet.to == BROADCAST else (packet.to,):
            if not faults.drops or faults.passes(sender.address, address):
                world.deliver(packet, world.motes[address])
        sender.sent(packet)
        world.busy -= 1
