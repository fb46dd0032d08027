"""Joining a Wi-Fi network, and joining it again, without waiting."""

import network

_JOIN_MS = 15_000
_HANDSHAKE_TIMEOUTS = (15, 204)  # how an ESP32 sees a wrong WPA2 password


class Wifi:
    def __init__(self, ssid: "str | None", password: "str | None") -> None:
        """With no `ssid`, joining is left to the user's boot.py."""
        self._station = network.WLAN(network.STA_IF)
        self._ssid, self._password = ssid, password
        self._retry_ms = 0

    def start(self) -> None:
        station = self._station
        station.active(True)
        self._retry_ms = 0
        if self._ssid:
            station.disconnect()  # a soft reset leaves it joined, and a new password untried
            try:
                station.config(reconnects=1)  # while an ESP32 retries, it says only "connecting"
            except ValueError:  # a Pico W has no such setting, and no need of it
                return

    def stop(self) -> None:
        station = self._station
        if station.active():
            station.disconnect()
            station.active(False)
        if hasattr(station, "deinit"):  # or a Pico W's radio chip stays powered
            station.deinit()

    def trouble(self, now_ms: int) -> "str | None":
        """Why there is no network, if there is none."""
        station = self._station
        if station.isconnected():
            self._retry_ms = 0
            return None
        status = station.status()
        if not self._ssid:
            return "down: no Wi-Fi; set wifi_ssid, or join a network in boot.py"
        if now_ms >= self._retry_ms:
            self._retry_ms = now_ms + _JOIN_MS
            try:
                station.disconnect()
                station.connect(self._ssid, self._password)
            except OSError:  # an ESP32 that is still busy with its own attempt
                self._retry_ms = now_ms + 1000
        elif status == network.STAT_WRONG_PASSWORD or status in _HANDSHAKE_TIMEOUTS:
            return "refused: wrong Wi-Fi password"
        elif status == network.STAT_NO_AP_FOUND:
            return "down: Wi-Fi network not found"
        return "joining Wi-Fi"
