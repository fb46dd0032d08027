"""The literature's network: any frame reaches any node in a millisecond."""

from functools import partial
from typing import TYPE_CHECKING

from firmware_py.net.frame import BROADCAST
from simnet.mac.base import Mac, Timing
from simnet.mote import Mote, Packet
from simnet.propagation import Links
from simnet.tap import Frame, Loss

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
        told = self.count(packet.sender, packet.to, packet.frame, len(packet.frame), _LATENCY_US)
        if told:
            self._show(packet.sender, "transmit", self.env.now + _LATENCY_US)
        self.world.busy += 1
        self.world.after(_LATENCY_US, partial(self._arrive, packet, told))

    def _arrive(self, packet: Packet, told: Frame | None, _: object) -> None:
        world, sender = self.world, packet.sender
        faults = world.faults
        for address in self._audience[sender.address] if packet.to == BROADCAST else (packet.to,):
            if not faults.drops or faults.passes(sender.address, address):
                if told:
                    self._show(world.motes[address], "receive", self.env.now)
                world.deliver(packet, world.motes[address], told)
            elif world.tap:
                world.tap.fate(told, address, Loss.FAULT)
        sender.sent(packet)
        world.busy -= 1

    def _show(self, mote: Mote, state: str, end_us: int) -> None:
        """Nothing is metered here, but a timeline should still show who talks and when."""
        start_us = max(end_us - _LATENCY_US, mote.radio_free_us)
        if self.world.tap and mote.is_on and start_us < end_us:
            mote.radio_free_us = end_us
            self.world.tap.busy(mote, state, start_us, end_us - start_us)
