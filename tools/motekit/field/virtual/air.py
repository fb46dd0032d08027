"""Wi-Fi and ESP-NOW for virtual boards, with the limits that their documentation gives."""

import os
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Protocol

_EVERYONE = "ff" * 6
_MOST_PEERS = 20
_LONGEST_MESSAGE_BYTES = 250
_HEADER_BYTES = 14  # so that the default buffer holds two full messages
_JOIN_S = 0.2
# From measurements of an ESP32 in glenn20/upy-esp32-experiments.
_START_S = 0.045
_UNANSWERED_S = 0.025  # the radio's own retries
_BYTE_S, _FRAMING_BYTES = 8e-6, 43
_USUAL_RSSI_DBM = -50
_HANDSHAKE_TIMEOUT = 15  # what comes of a wrong WPA2 password
_IDLE, _CONNECTING, _GOT_IP, NO_AP_FOUND, WRONG_PASSWORD = 1000, 1001, 1010, 201, 202


class _HasMac(Protocol):
    mac: str


@dataclass
class Air:
    """What the boards in one room share. With no `ssid`, they count as joined from the start."""

    ssid: str | None = None
    password: str | None = None
    access_point_on: bool = True
    radios: list["EspNow"] = field(default_factory=list)
    _links: dict[frozenset[str], int | None] = field(default_factory=dict)

    def link(self, one: _HasMac, other: _HasMac, rssi_dbm: int | None = _USUAL_RSSI_DBM) -> None:
        """Let two boards hear each other, or with None no longer.

        Everyone hears everyone until the first call, and after it only those that are linked.
        """
        self._links[frozenset((one.mac, other.mac))] = rssi_dbm

    def rssi_dbm(self, one: _HasMac, other: _HasMac) -> int | None:
        return self._links.get(frozenset((one.mac, other.mac))) if self._links else _USUAL_RSSI_DBM


class Station:
    """An ESP32's `network.WLAN`. But like a Pico W, it does not rejoin by itself."""

    PM_NONE = 0

    def __init__(self, air: Air) -> None:
        self._air = air
        self.is_active = False
        self.channel = 1
        self.saves_power = True
        self._retries_for_ever = True
        self._status = _IDLE
        self._joining_s = 0.0
        self._spells: tuple[float, float | None] = (0.0, None)  # those past; the start of this one

    @property
    def on_s(self) -> float:
        """How long it has been powered, starting included."""
        past_s, since_s = self._spells
        return past_s + (0 if since_s is None else time.monotonic() - since_s)

    def active(self, on: bool | None = None) -> bool:
        if on and not self.is_active:
            self._spells = (self.on_s, time.monotonic())
            time.sleep(_START_S)  # only its own board waits
            self.is_active = True
        elif on is not None and not on:
            self._spells = (self.on_s, None)
            self.is_active, self.channel, self._status = False, 1, _IDLE
        return self.is_active

    def config(
        self, channel: int | None = None, pm: int | None = None, reconnects: int | None = None
    ) -> None:
        if channel is not None:
            self._require_started()
            self.channel = channel
        if pm is not None:
            self.saves_power = bool(pm)
        if reconnects is not None:
            self._retries_for_ever = reconnects < 0

    def _require_started(self) -> None:
        if not self.is_active:
            raise OSError("Wifi Not Started")

    def connect(self, ssid: str, password: str | None) -> None:
        air = self._air
        self._require_started()
        self._joining_s = time.monotonic()
        refused = _CONNECTING if self._retries_for_ever else _HANDSHAKE_TIMEOUT
        self._status = _GOT_IP if (password or None) == air.password else refused
        if ssid != air.ssid or not air.access_point_on:
            self._status = NO_AP_FOUND

    def disconnect(self) -> None:
        self._require_started()
        self._status = _IDLE

    def status(self) -> int:
        if not self._air.access_point_on and self._status == _GOT_IP:
            self._status = _IDLE
        return _CONNECTING if time.monotonic() < self._joining_s + _JOIN_S else self._status

    def isconnected(self) -> bool:
        open_air = self._air.ssid is None and self._air.access_point_on
        return self.is_active and (open_air or self.status() == _GOT_IP)


class EspNow:
    """`espnow.ESPNow`. MAC addresses and messages are in hexadecimal."""

    def __init__(self, air: Air, station: Station, mac: str) -> None:
        self.mac = mac
        self.ear, self._bell = os.pipe()  # readable while a message waits
        self._air, self._station = air, station
        self._is_active = False
        self._peers: set[str] = set()
        self._next_buffer_bytes = self._buffer_bytes = 528
        self._inbox: deque[tuple[str, str, int]] = deque()
        self.torn = False  # set it, and the next `recv` meets a half-written packet
        self._arrival = threading.Condition()
        air.radios.append(self)

    def close(self) -> None:
        self._air.radios.remove(self)
        with self._arrival:
            self._is_active = False
            os.close(self.ear)
            os.close(self._bell)

    def active(self, on: bool) -> None:
        if on and not self._is_active:
            self._buffer_bytes = self._next_buffer_bytes
        if not on:
            self._peers.clear()
            self.torn = False
            with self._arrival:
                while self._inbox:
                    self._pop()
        self._is_active = on

    def config(self, rxbuf: int) -> None:
        self._next_buffer_bytes = rxbuf

    def add_peer(self, mac: str) -> None:
        _require(self._is_active, "NOT_INIT")
        _require(mac not in self._peers, "EXIST")
        _require(len(self._peers) < _MOST_PEERS, "FULL")
        self._peers.add(mac)

    def del_peer(self, mac: str) -> None:
        _require(mac in self._peers, "NOT_FOUND")
        self._peers.remove(mac)

    def send(self, mac: str, message: str, sync: bool = True) -> bool:
        """True only means that the other radio answered, and for a broadcast nothing at all."""
        _require(self._is_active, "NOT_INIT")
        _require(self._station.is_active, "IF")
        _require(mac in self._peers, "NOT_FOUND")
        if len(message) // 2 > _LONGEST_MESSAGE_BYTES:
            raise ValueError("msg too long")
        if sync:
            time.sleep((len(message) // 2 + _FRAMING_BYTES) * _BYTE_S)
        others = [r for r in self._air.radios[:] if r is not self and mac in (r.mac, _EVERYONE)]
        answers = sum(radio._hear(self, message) for radio in others)
        if answers or mac == _EVERYONE or not sync:
            return True
        time.sleep(_UNANSWERED_S)
        return False

    def _hear(self, sender: "EspNow", message: str) -> bool:
        station, rssi_dbm = self._station, self._air.rssi_dbm(self, sender)
        if rssi_dbm is None or not station.is_active or station.channel != sender._station.channel:
            return False
        with self._arrival:
            waiting = [text for _, text, _ in self._inbox] + [message]
            fits = sum(len(text) // 2 + _HEADER_BYTES for text in waiting) <= self._buffer_bytes
            dozing = station.saves_power and station.isconnected()
            if self._is_active and fits and not dozing:
                self._inbox.append((sender.mac, message, rssi_dbm))
                os.write(self._bell, b".")
                self._arrival.notify()
        return True

    def recv(self, timeout_ms: int = 300_000) -> list[str | int | None]:
        """The sender and the message; and its strength, for `rom/espnow.py` to take off."""
        _require(self._is_active, "NOT_INIT")
        if self.torn:  # and it stays out of step
            raise ValueError("ESPNow.recv(): buffer error")
        with self._arrival:
            if not self._arrival.wait_for(lambda: self._inbox, timeout_ms / 1000):
                return [None, None]
            return list(self._pop())

    def _pop(self) -> tuple[str, str, int]:
        os.read(self.ear, 1)
        return self._inbox.popleft()


def _require(condition: bool, error: str) -> None:
    if not condition:
        raise OSError(f"ESP_ERR_ESPNOW_{error}")
