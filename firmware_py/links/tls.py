"""TLS that always checks the broker's certificate and name."""

import time

import machine
import tls

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Tls:
    def __init__(self, authority: bytes, host: str, flashed_at: tuple[int, ...]) -> None:
        if time.gmtime()[:3] < flashed_at[:3]:  # to a fresh clock, no certificate is valid yet
            machine.RTC().datetime(flashed_at)
        self._host = host
        self._context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
        self._context.verify_mode = tls.CERT_REQUIRED  # the default checks nothing
        self._context.load_verify_locations(authority)

    def wrap(self, connection: "Any") -> "Any":
        """The handshake happens during the first writes and reads."""
        return self._context.wrap_socket(
            connection, server_hostname=self._host, do_handshake_on_connect=False
        )
