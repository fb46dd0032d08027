"""Where a broker is, and what the topics on it are called."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

LOOPBACK = "127.0.0.1:1883"
_PORTS = {"mqtt": 1883, "tcp": 1883, "mqtts": 8883, "ssl": 8883}


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int
    tls: bool = False
    embedded: bool = False

    def __str__(self) -> str:
        return f"mqtt{'s' * self.tls}://{self.host}:{self.port}"

    @property
    def is_everywhere(self) -> bool:
        """It can be listened on, but not called."""
        return self.host == "0.0.0.0"

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def broker_endpoint(url: str) -> Endpoint:
    """Raises ValueError, and never repeats the text, which may hold a password."""
    if "@" in url:
        raise ValueError(
            "a broker's address may not hold a user or password. "
            "Use mqtt_user, and MOTEKIT_MQTT_PASSWORD in the environment"
        )
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        if parts.hostname and parts.scheme in _PORTS and not parts.path.strip("/"):
            port = _PORTS[parts.scheme] if parts.port is None else parts.port
            return Endpoint(parts.hostname, port, _PORTS[parts.scheme] == 8883)
    except ValueError:
        pass
    raise ValueError("write a broker's address as mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS")


def listen_endpoint(address: str) -> Endpoint:
    endpoint = broker_endpoint(f"127.0.0.1:{address}" if address.isdigit() else address)
    if endpoint.tls:
        raise ValueError("the gateway's own broker has no TLS. Use one such as Mosquitto")
    return Endpoint(endpoint.host, endpoint.port, embedded=True)


def topic_level(name: str) -> str:
    """A user's name, with nothing that MQTT would take for a wildcard or a separator."""
    return quote(name, safe="")


def topic_root(fleet_name: str) -> str:
    return f"motekit/{topic_level(fleet_name)}"
