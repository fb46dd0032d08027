"""ESP-NOW. `motekit.field.virtual.air` keeps its documented limits."""

import io
import time

from _chip import ask

MAX_DATA_LEN = 250
_GET_FILENO = 10
_ear = ask("radio.ear")


class ESPNow(io.IOBase):
    peers_table: "dict[bytes, list[int]]" = {}

    def ioctl(self, request: int, _: int) -> object:
        """Lets `select.poll` wait on it."""
        return _ear if request == _GET_FILENO else -1

    def recv(self, *timeout_ms: int) -> object:
        answer = ask("radio.recv", timeout_ms, {})
        if answer[0] is None:
            return answer
        mac = bytes.fromhex(answer[0])
        self.peers_table[mac] = [answer[2], time.ticks_ms()]  # type: ignore[attr-defined]
        return [mac, bytes.fromhex(answer[1])]

    def __getattr__(self, name: str) -> object:
        def call(*values: object, **settings: object) -> object:
            texts = [value.hex() if isinstance(value, bytes) else value for value in values]
            return ask("radio." + name, texts, settings)

        return call
