"""Unslotted CSMA-CA: IEEE 802.15.4, and ESP-NOW."""

import math
from collections.abc import Generator
from typing import Any

from firmware_py.net.frame import BROADCAST
from simnet.mac.base import TYPICAL_BYTES, AirMac, Steps, Timing
from simnet.mote import Mote, Packet
from simnet.radio import Radio, to_linear
from simnet.tap import Loss


class CsmaMac(AirMac):
    @classmethod
    def timing(cls, radio: Radio) -> Timing:
        assert radio.csma
        backoff_us = radio.csma.slot_us * 2**radio.csma.min_exponent
        slot_us = backoff_us + radio.airtime_us(TYPICAL_BYTES) + radio.csma.ack_wait_us
        slot_ms = math.ceil(slot_us / 1000)
        return Timing(slot_ms, reply_ms=5 * slot_ms, max_tries=20, broadcast_min=2)

    def transmit(self, packet: Packet) -> Steps:
        csma = self.radio.csma
        for retry in range(1 if packet.to == BROADCAST else 1 + csma.retries):
            clear = yield from self._wait_for_clear_channel(packet.sender)
            if not clear or packet.sender.node is not packet.node:
                self.give_up(packet, Loss.POWERED_OFF if clear else Loss.CHANNEL_BUSY)
                return
            transmission = self.begin(
                packet.sender, packet.to, packet.frame, csma.turnaround_us, retry
            )
            yield self.env.timeout(transmission.end_us - self.env.now)
            receivers = self.end(transmission, packet.to)
            for receiver in receivers:
                self.world.deliver(packet, receiver, transmission.told)
            if packet.to == BROADCAST or (yield from self._acknowledged(packet, receivers)):
                yield self.env.timeout(csma.gap_us)
                return

    def is_busy(self, mote: Mote) -> bool:
        sensed_mw = self.medium.sensed_mw(mote.address, self.env.now)
        return sensed_mw >= to_linear(self.radio.csma.busy_dbm)

    def _wait_for_clear_channel(self, mote: Mote) -> Generator[Any, Any, bool]:
        csma = self.radio.csma
        for backoffs in range(1 + csma.max_backoffs):
            slots = self.dice.getrandbits(min(csma.min_exponent + backoffs, csma.max_exponent))
            yield self.env.timeout(slots * csma.slot_us + csma.sense_us)
            if not self.is_busy(mote):
                return True
        return False

    def _acknowledged(self, packet: Packet, receivers: list[Mote]) -> Generator[Any, Any, bool]:
        csma = self.radio.csma
        deadline_us = self.env.now + csma.ack_wait_us
        if receivers and self.medium.sensed_mw(packet.to, self.env.now) < math.inf:
            ack = self.begin(receivers[0], packet.sender.address, None, csma.turnaround_us)
            yield self.env.timeout(ack.end_us - self.env.now)
            if self.end(ack, packet.sender.address, is_ack=True):
                if self.world.tap:
                    self.world.tap.fate(ack.told, packet.sender.address, None)
                return True
        yield self.env.timeout(max(0, deadline_us - self.env.now))
        return False
