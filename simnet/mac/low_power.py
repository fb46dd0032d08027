"""Low-power listening in the manner of ContikiMAC.

Receivers wake briefly at a fixed interval, so a sender repeats its frame until it is heard. The
train of copies is one transmission here, and each node that wakes during it gets one copy.
"""

import math
from collections.abc import Generator
from typing import TYPE_CHECKING, Any

from firmware_py.net.frame import BROADCAST
from simnet.mac.base import BroadcastTimes, Steps, Timing
from simnet.mac.csma import CsmaMac
from simnet.medium import Transmission
from simnet.mote import Mote, Packet
from simnet.propagation import Links
from simnet.radio import Radio
from simnet.tap import Kind, Loss

if TYPE_CHECKING:
    from simnet.world import World


class LowPowerMac(CsmaMac):
    def __init__(self, world: "World", radio: Radio, links: Links) -> None:
        super().__init__(world, radio, links)
        assert radio.low_power
        self._settings = radio.low_power
        self._interval_us = radio.low_power.wake_interval_us
        self._phase_us = [self.dice.randrange(self._interval_us) for _ in links]
        self._learnt: set[tuple[int, int]] = set()  # senders that know a receiver's wake time

    @classmethod
    def timing(cls, radio: Radio) -> Timing:
        assert radio.low_power
        interval_us = radio.low_power.wake_interval_us
        interval_ms = math.ceil(interval_us / 1000)
        unicasts_per_broadcast = interval_us // (2 * radio.low_power.guard_us + 1)
        return Timing(interval_ms, 4 * interval_ms, 16, max(2, unicasts_per_broadcast))

    @classmethod
    def listen_share(cls, radio: Radio) -> float:
        assert radio.low_power
        return radio.low_power.check_us / radio.low_power.wake_interval_us

    @classmethod
    def broadcast_times(cls, radio: Radio, size_bytes: int) -> BroadcastTimes:
        assert radio.low_power
        airtime_us = radio.airtime_us(size_bytes)
        copy_us = airtime_us + radio.low_power.copy_gap_us
        copies = math.ceil(radio.low_power.wake_interval_us / copy_us) + 1
        return BroadcastTimes(copies * copy_us, copy_us / 2 + airtime_us)

    def transmit(self, packet: Packet) -> Steps:
        csma, sender = self.radio.csma, packet.sender
        backoffs = retries = 0
        while backoffs <= csma.max_backoffs and retries <= csma.retries:
            # A busy channel stays busy for a whole train, so back off on that scale.
            wait_us = self.dice.randrange(self._interval_us << min(backoffs + retries, 2))
            wait_us = wait_us if backoffs + retries else 0
            learnt = (sender.address, packet.to) in self._learnt
            if learnt:
                guard_us = self._settings.guard_us
                early_us = self.dice.randint(guard_us // 2, guard_us)
                now_us = self.env.now
                wait_us = self._wake_us(packet.to, now_us + wait_us + early_us) - early_us - now_us
            yield self.env.timeout(wait_us)
            if sender.node is not packet.node:
                self.give_up(packet, Loss.POWERED_OFF)
                return
            sender.meter.listen_us += self._settings.check_us
            self._tell(sender, "listen", self.env.now, self._settings.check_us)
            if self.is_busy(sender):
                backoffs += 1
            elif (yield from self._send_train(packet, learnt, retries)):
                return
            else:
                retries += 1
        if retries > csma.retries:
            self._learnt.discard((sender.address, packet.to))
        else:
            self.give_up(packet, Loss.CHANNEL_BUSY)

    def _tell(self, mote: Mote, state: str, end_us: int, duration_us: int) -> None:
        if self.world.tap:
            self.world.tap.busy(mote, state, end_us - duration_us, duration_us)

    def _wake_us(self, address: int, from_us: int) -> int:
        return from_us + (self._phase_us[address] - from_us) % self._interval_us

    def _copy_start_us(self, address: int, train: Transmission, copy_us: int) -> int:
        """When the first whole copy begins after a node wakes."""
        wake_us = self._wake_us(address, train.start_us)
        return wake_us + (train.start_us - wake_us) % copy_us

    def _send_train(self, packet: Packet, learnt: bool, retry: int) -> Generator[Any, Any, bool]:
        """True if the frame needs no retry."""
        sender, size_bytes = packet.sender, len(packet.frame)
        airtime_us = self.radio.airtime_us(size_bytes)
        copy_us = airtime_us + self._settings.copy_gap_us
        longest_us = int(self.broadcast_times(self.radio, size_bytes).transmit_us)
        if learnt:
            longest_us = max(2 * self._settings.guard_us, self._settings.guard_us + 2 * copy_us)
        train = self.medium.begin(sender.address, self.env.now, longest_us)
        size_bytes += self.radio.overhead_bytes
        train.told = self.count(
            sender, packet.to, packet.frame, size_bytes, airtime_us, Kind.TRAIN, retry
        )
        done = packet.to == BROADCAST
        if not done:
            start_us = self._copy_start_us(packet.to, train, copy_us)
            yield self.env.timeout(start_us + airtime_us - self.env.now)
            done = self._offer(packet, train, start_us)
        yield self.env.timeout(max(0, train.end_us - self.env.now))
        sender.meter.transmit_us += train.end_us - train.start_us
        self._tell(sender, "transmit", train.end_us, train.end_us - train.start_us)
        self._wake_audience(packet, train, airtime_us, copy_us)
        return done

    def _offer(self, packet: Packet, train: Transmission, start_us: int) -> bool:
        """Give the addressee its copy. If the acknowledgement gets back, the train ends."""
        sender, receiver, now_us = packet.sender, self.world.motes[packet.to], self.env.now
        tap = self.world.tap
        if tap and receiver.node is None:
            tap.fate(train.told, packet.to, Loss.POWERED_OFF)
        if receiver.node is None or not self.decodes(packet.to, train, start_us, now_us):
            return False
        self.world.deliver(packet, receiver, train.told)
        ack_bytes = self.radio.csma.ack_bytes
        ack_us = self.radio.raw_airtime_us(ack_bytes)
        receiver.meter.transmit_us += ack_us
        self._tell(receiver, "transmit", now_us + ack_us, ack_us)
        # The acknowledgement falls in the gap after the copy.
        ack = Transmission(packet.to, now_us, now_us + ack_us)
        ack.told = self.count(receiver, sender.address, b"", ack_bytes, ack_us, Kind.ACK)
        full_end_us, train.end_us = train.end_us, now_us
        if self.decodes(sender.address, ack, ack.start_us, ack.end_us):
            self._learnt.add((sender.address, packet.to))
            sender.meter.receive_us += ack_us
            self._tell(sender, "receive", ack.end_us, ack_us)
            if tap:
                tap.fate(ack.told, sender.address, None)
            return True
        train.end_us = full_end_us
        return False

    def _wake_audience(
        self, packet: Packet, train: Transmission, airtime_us: int, copy_us: int
    ) -> None:
        motes, phase_us, interval_us = self.world.motes, self._phase_us, self._interval_us
        deliver, decodes, is_broadcast = self.world.deliver, self.decodes, packet.to == BROADCAST
        began_us, train_us = train.start_us, train.end_us - train.start_us
        tap = self.world.tap
        offset_us = began_us % interval_us  # small numbers are faster, and this loop is hot
        for address in self.medium.audience[train.source]:
            mote = motes[address]
            woke_us = (phase_us[address] - offset_us) % interval_us
            if mote.node is None or woke_us >= train_us:
                if tap and is_broadcast:
                    tap.fate(train.told, address, Loss.ASLEEP if mote.node else Loss.POWERED_OFF)
                continue
            wait_us = -woke_us % copy_us
            mote.meter.receive_us += wait_us + airtime_us
            if tap:
                tap.busy(mote, "receive", began_us + woke_us, wait_us + airtime_us)
            if is_broadcast:
                start_us = began_us + (woke_us + wait_us)
                if decodes(address, train, start_us, start_us + airtime_us):
                    deliver(packet, mote, train.told)
