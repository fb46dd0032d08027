"""A node whose firmware runs elsewhere, on a board. The world meters it, and can be its radio."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

from firmware_py.net import codec
from firmware_py.node import Node
from simnet.mac import mac_for
from simnet.mote import Counters, Mote, Packet
from simnet.radio import Radio
from simnet.tap import Loss

_MOST_WAITING = 4


class Activity(NamedTuple):
    """What a board counts besides its node's counters."""

    events: int = 0
    samples: int = 0
    frames_sent: int = 0
    bytes_sent: int = 0
    frames_heard: int = 0
    bytes_heard: int = 0


class RemoteMote(Mote):
    """Takes the place of a mote in its world. Its `node` is only a token for "switched on"."""

    def __init__(self, mote: Mote) -> None:
        super().__init__(mote.world, mote.address, mote.provision, mote.board, mote.supply)
        self.on_received: Callable[[bytes], None] = lambda frame: None
        self.on_sent: Callable[[], None] = lambda: None
        self._counters = Counters()
        self._waiting: list[Packet] = []
        self.world.motes[self.address] = self

    def boot(self) -> None:
        if self.node is None and self.emptied_us is None:
            self._switch(True)
            self.node = cast(Node, object())

    def unplug(self) -> None:
        """Count it as off from now on. Nobody knows when it went."""
        self.node = None

    def status(self) -> None:
        return None

    def facts(self) -> dict[str, Any]:
        return {}

    def counters(self) -> Counters:
        return self._counters

    def account(self, counters: Counters, activity: Activity) -> None:
        """Charge the processor and the sensor for all that the board has done so far."""
        assert self.board
        self._counters = counters
        size_bytes = activity.bytes_sent + activity.bytes_heard
        work_us = self.board.cpu_us(size_bytes, counters.checks + counters.operations)
        if "key" in codec.decode(self.provision)[1]:
            work_us += (activity.frames_sent + activity.frames_heard) * self.board.sign_us
        self._set_meter("cpu", work_us + (activity.events - 1) * self.board.event_us)
        self._set_meter("sense", activity.samples * self.board.sense_us)

    def account_radio(self, radio: Radio, activity: Activity) -> None:
        """For frames that did not pass through this world: as broadcasts on a quiet channel."""
        sent, heard = activity.frames_sent, activity.frames_heard
        times = mac_for(radio).broadcast_times
        transmit_us = times(radio, activity.bytes_sent // (sent or 1)).transmit_us
        receive_us = times(radio, activity.bytes_heard // (heard or 1)).receive_us
        self._set_meter("transmit", sent * transmit_us)
        self._set_meter("receive", heard * receive_us)
        self.frames_sent, self.bytes_sent = sent, activity.bytes_sent + sent * radio.overhead_bytes

    def _set_meter(self, state: str, total_us: float) -> None:
        """Counters do not say when, so the tap is told that what is new has just happened."""
        new_us = round(total_us) - round(getattr(self.meter, f"{state}_us"))
        setattr(self.meter, f"{state}_us", total_us)
        if self.world.tap and new_us:
            self.world.tap.busy(self, state, self._env.now - max(0, new_us), new_us)

    def transmit(self, to: int, frame: bytes) -> None:
        """Put the board's frame on the simulated air, after any that it sent before."""
        if self.node is None:
            return
        packet = Packet(self, self.node, to, frame, 0)
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(packet)
            if len(self._waiting) == 1:
                self.world.mac.send(packet, 0)
        elif self.world.tap:
            self.world.tap.unsent(packet, Loss.CHANNEL_BUSY)

    def sent(self, packet: Packet) -> None:
        self._waiting.remove(packet)
        if self._waiting:
            self.world.mac.send(self._waiting[0], 0)
        else:
            self.on_sent()

    def receive(self, packet: Packet, frame: bytes) -> None:
        if self.node is not None:
            self.on_received(frame)
