"""ESP-NOW. `motekit.field.virtual.air` keeps its documented limits."""

import io

from _chip import Proxy

MAX_DATA_LEN = 250
_GET_FILENO = 10
_radio = Proxy("radio")


class ESPNow(io.IOBase):
    def ioctl(self, request: int, _: int) -> object:
        """Lets `select.poll` wait on it."""
        return _radio.ear if request == _GET_FILENO else -1

    def __getattr__(self, name: str) -> object:
        def call(*values: object, **settings: object) -> object:
            texts = [value.hex() if isinstance(value, bytes) else value for value in values]
            answer = getattr(_radio, name)(*texts, **settings)
            is_message = isinstance(answer, list) and answer[0]
            return [bytes.fromhex(part) for part in answer] if is_message else answer

        return call
