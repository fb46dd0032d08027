"""The clock, the nodes and the link between them."""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import simpy

from firmware_py.net import codec
from simnet.faults import FaultInjector, LinkFaults
from simnet.mac import mac_for
from simnet.mote import Mote, Packet
from simnet.propagation import Links
from simnet.radio import Radio
from simnet.tap import Frame, Listener, Log, Loss, Tap

if TYPE_CHECKING:
    from firmware_py.shapes import Event

_WIRE_US = 20_000  # estimate: a serial line, USB and the computer's scheduler


class Record(NamedTuple):
    time_s: float
    address: int
    event: "Event"


class World:
    """Time is in whole microseconds. With no radio, the network is ideal.

    On an ideal or hub network, `links` only says whom a broadcast reaches.
    """

    def __init__(self, radio: Radio | None, links: Links, faults: LinkFaults, seed: int) -> None:
        self.env: Any = simpy.Environment()
        self.seed = seed
        self.links = links
        self.motes: list[Mote] = []
        self.log: list[Record] = []
        self.collected: list[Record] = []  # what gateways have kept of the nodes' logs
        self.arrived_s: list[float] = []  # when each of those was kept
        self.next_wanted: dict[int, int] = {}  # by node: the number of the record after those
        self.busy = 0  # frames under way and timers set: at zero, nothing more can happen
        self.skipped_us = 0  # mission time that was fast-forwarded
        # What a node reads on a channel at a mission time, in seconds.
        self.sense: Callable[[int, str, float], float | None] = lambda *_: None
        self.tap: Tap | None = None  # while anybody listens
        self.faults = FaultInjector(faults, self.dice("faults"))
        self.mac = mac_for(radio)(self, radio, links)

    @property
    def mission_us(self) -> int:
        now_us: int = self.env.now
        return now_us + self.skipped_us

    @contextmanager
    def tapped(self, listener: Listener) -> Iterator[None]:
        """Tell a listener all that happens meanwhile, beginning with how each node rests."""
        self.catch_up()
        greeting = Tap(self)
        greeting.listeners.append(listener)
        for mote in self.motes:
            greeting.rest(mote)
        tap = self.tap = self.tap or Tap(self)
        tap.listeners.append(listener)
        try:
            yield
        finally:
            self.catch_up()
            tap.listeners.remove(listener)
            if not tap.listeners:
                self.tap = None

    def catch_up(self) -> None:
        """Bring every meter up to now."""
        for mote in self.motes:
            mote.catch_up()

    def dice(self, purpose: str) -> random.Random:
        """A generator of its own for each purpose, so that one does not shift another."""
        return random.Random(f"{self.seed} {purpose}")

    def after(self, delay_us: int, action: Callable[[object], None]) -> None:
        simpy.Timeout(self.env, delay_us).callbacks.append(action)

    def keep_running_for(self, delay_us: int, action: Callable[[], None]) -> None:
        """Like `after`, but the world does not count as quiet meanwhile."""

        def run(_: object) -> None:
            action()
            self.busy -= 1

        self.busy += 1
        self.after(delay_us, run)

    def record(self, address: int, event: "Event") -> None:
        self.log.append(Record(self.mission_us / 1e6, address, event))
        if self.tap:
            self.tap.tell(Log(self.mission_us, address, event))

    def collect(self, address: int, first: int, records: Sequence[bytes]) -> int:
        """Keep those of a node's records that are new. Returns the number of the next."""
        wanted = self.next_wanted.get(address, 0)
        for record in records[max(0, wanted - first) :]:
            fields = codec.decode(record)
            self.collected.append(Record(fields[0] / 1000, address, fields[1:]))
            self.arrived_s.append(self.mission_us / 1e6)
        self.next_wanted[address] = max(wanted, first + len(records))
        return self.next_wanted[address]

    def wire(self, source: int, to: int, message: bytes) -> None:
        """Wires keep order, and lose only what arrives while the power is off."""
        self.keep_running_for(_WIRE_US, lambda: self.motes[to].receive_wired(source, message))

    def deliver(self, packet: Packet, receiver: Mote, told: Frame | None) -> None:
        """Hand a frame that a radio has received to its firmware. `told` is the tap's record."""
        if self.faults.mangles:
            for delay_us, frame in self.faults.mangle(packet.frame):
                self.keep_running_for(
                    delay_us, partial(self._arrive, packet, receiver, told, frame)
                )
        elif told is None:
            receiver.receive(packet, packet.frame)
        else:
            self._arrive(packet, receiver, told, packet.frame)

    def _arrive(self, packet: Packet, receiver: Mote, told: Frame | None, frame: bytes) -> None:
        if self.tap:
            damage = None if frame == packet.frame else Loss.FAULT
            self.tap.fate(told, receiver.address, receiver.deafness(self.env.now) or damage)
        receiver.receive(packet, frame)

    def run_events(self, count: int) -> bool:
        """Handle up to `count` events. True once the world is quiet."""
        step = self.env.step
        for _ in range(count):
            if not self.busy:
                break
            step()
        return not self.busy

    def run_for(self, duration_us: int) -> None:
        if duration_us > 0:
            self.env.run(until=self.env.now + duration_us)
