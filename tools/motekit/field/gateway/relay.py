"""`motekit gateway`: boards talk to each other, and the gateway joins their links."""

from firmware_py.net.frame import BROADCAST
from motekit.core.trace.messages import open_frame
from motekit.field.gateway.line import Arrival, Line
from motekit.field.gateway.session import Session
from motekit.field.gateway.station import Station
from simnet.mote import Counters
from simnet.remote import Activity
from simnet.tap import Frame

_TICK_S = 0.02


class Relay(Session):
    """No simulation runs. The mission's world only holds the meters, and follows the clock."""

    station: Station | None = None

    def begin(self) -> None:
        if self.mission.world.tap and self.switch.mqtt:
            self.switch.mqtt.overhear(a for a, m in self.members.items() if m.link == "mqtt")
        for mote in self.motes.values():
            mote.boot()
        for member in self.members.values():
            self.charge(member.address, *member.totals())
        if self.mission.station is not None:
            self.station = Station(self.plan, self.record, self._send_for_station)

    def _send_for_station(self, to: int, frame: bytes) -> None:
        """No board subscribes to the gateway's broadcasts, so each gets a copy."""
        self._tell(to, frame, None)
        for address in self.members if to == BROADCAST else (to,):
            self.send(address, frame)

    def advance(self) -> float:
        self.mission.world.skipped_us = 1000 * self.record.clock_ms()
        if self.station:
            self.station.tick()
        return _TICK_S

    def charge(self, address: int, counters: Counters, activity: Activity) -> None:
        super().charge(address, counters, activity)
        self.motes[address].account_radio(self.mission.radios[address], activity)

    def carry(self, arrival: Arrival) -> None:
        origin, to, frame = arrival
        told = self._tell(to, frame, origin)
        if self.station and to == self.mission.station:
            if self.mission.world.tap:
                self.mission.world.tap.fate(told, to, None)
            return self.station.on_frame(frame)
        source = int.from_bytes(frame[3:5])
        addressees = [to]
        if to == BROADCAST and source in self.members:
            addressees = self.mission.neighbours[source]
        lines = {self.members[a].line for a in addressees if a in self.members}
        for line in lines - {origin}:
            if line:
                line.send(to, frame)

    def _tell(self, to: int, frame: bytes, origin: Line | None) -> Frame | None:
        """Give the tap a frame between nodes. Never an order or a report, which hold a nonce."""
        tap = self.mission.world.tap
        if tap is None or (opened := open_frame(frame)) is None:
            return None
        member = self.members.get(opened.sender)
        if origin and origin is self.switch.mqtt and not (member and member.link == "mqtt"):
            return None  # the broker's echo of what the gateway itself has published
        overhead_bytes = self.mission.radios[member.address].overhead_bytes if member else 0
        return tap.frame(opened.sender, to, frame, len(frame) + overhead_bytes)
