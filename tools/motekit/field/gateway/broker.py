"""The gateway's own MQTT broker, for users who have none."""

import asyncio
import hmac
import logging
import socket
import threading
from dataclasses import dataclass, field
from typing import Any

from amqtt.broker import Broker
from amqtt.plugins.base import BaseAuthPlugin

from motekit.field.fleet.endpoint import Endpoint
from motekit.files.errors import EquipmentError


class Doorkeeper(BaseAuthPlugin):  # type: ignore[misc]
    """Admits the fleet's login; or anyone, if the fleet has no password."""

    @dataclass
    class Config:
        login: list[str] = field(default_factory=list, repr=False)

    async def authenticate(self, *, session: Any) -> bool:
        login = self._get_config_option("login")
        given = f"{session.username}\0{session.password}".encode()
        return len(login) < 2 or hmac.compare_digest(given, "\0".join(login).encode())


class EmbeddedBroker:
    def __init__(self, endpoint: Endpoint, login: tuple[str, ...]) -> None:
        for chatty in ("amqtt", "transitions", "asyncio"):
            logging.getLogger(chatty).setLevel(logging.CRITICAL)
        self._config = {
            "listeners": {"default": {"bind": f"{endpoint.host}:{endpoint.port}"}},
            "plugins": {f"{__name__}.{Doorkeeper.__name__}": {"login": list(login)}},
        }
        self._ready = threading.Event()
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()
        self._ready.wait()
        if self._failure:
            reason = getattr(self._failure.__cause__, "strerror", None) or self._failure
            raise EquipmentError(
                f"Cannot start a broker on {endpoint.host}:{endpoint.port}: {reason}. "
                "If the port is busy with a broker, name that with --broker; or change --listen."
            )

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(5)

    async def _serve(self) -> None:
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        try:
            broker = Broker(self._config)
            await broker.start()
        except Exception as error:  # or a dead broker would count as started
            self._failure = error
            return
        finally:
            self._ready.set()
        await self._closing.wait()
        await broker.shutdown()


def free_port() -> int:
    """One on loopback that nothing listens on just now."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])
