"""The gateway's connection to the broker."""

import json
import secrets
import ssl
import threading
from collections.abc import Iterable
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from firmware_py.links.link import GATEWAY
from firmware_py.net.frame import BROADCAST
from motekit.field.fleet.endpoint import Endpoint, topic_level, topic_root
from motekit.field.fleet.plan import Plan
from motekit.field.gateway.line import Arrival, Inbox, Line
from motekit.files.errors import EquipmentError

_ANSWER_S = 10
_WRONG_LOGIN = (134, 135)


class MqttLine(Line):
    """It stands in for the addresses in `posts_for`, and overhears the nodes in `hears`."""

    def __init__(
        self, plan: Plan, inbox: Inbox, posts_for: Iterable[int], hears: Iterable[int]
    ) -> None:
        self.online: set[int] = set()  # by the boards' own word, and their last wills
        self._inbox = inbox
        self._root = topic_root(plan.manifest.name)
        self._addressees = {self._topic("to", a): a for a in (GATEWAY, *posts_for)}
        self._addressees |= {self._topic("from", address): BROADCAST for address in hears}
        self._statuses = {self._topic("status", a): a for a in range(len(plan.names))}
        self._answered = threading.Event()
        endpoint = self._endpoint = plan.manifest.endpoint()
        name = f"motekit-gateway-{secrets.token_hex(3)}"
        client = self._client = paho.Client(CallbackAPIVersion.VERSION2, name)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_disconnect = self._on_message, self._on_disconnect
        client.reconnect_delay_set(1, 4)
        if plan.login():
            client.username_pw_set(*plan.login())
        if endpoint.tls:
            client.tls_set_context(ssl.create_default_context(cadata=plan.authority()))
        self._connect(endpoint, plan.manifest.keepalive_s)

    def _connect(self, endpoint: Endpoint, keepalive_s: int) -> None:
        try:
            self._client.connect(
                "127.0.0.1" if endpoint.is_everywhere else endpoint.host, endpoint.port, keepalive_s
            )
        except ssl.SSLCertVerificationError as error:
            raise EquipmentError(
                f"{endpoint}: bad certificate: {error.verify_message.rstrip('.')}. "
                "It must be valid today, name this host, and be signed by ca_file."
            ) from None
        except (OSError, UnicodeError) as error:
            raise EquipmentError(
                f"{endpoint}: cannot reach the broker: {error}. Is it running, on this port?"
            ) from None
        self._client.loop_start()
        self._answered.wait(_ANSWER_S)
        trouble = self.trouble if self._answered.is_set() else f"{endpoint}: no answer."
        if trouble:
            self.close()
            raise EquipmentError(trouble)

    def send(self, to: int, frame: bytes) -> None:
        source = int.from_bytes(frame[3:5])
        topic = self._topic("from", source) if to == BROADCAST else self._topic("to", to)
        self._client.publish(topic, frame)

    def overhear(self, addresses: Iterable[int]) -> None:
        """Hear all that these nodes broadcast, and all that is sent to them."""
        topics: dict[str, int] = {}
        for address in addresses:
            topics |= {self._topic("to", address): address, self._topic("from", address): BROADCAST}
        new = [(topic, 0) for topic in topics if topic not in self._addressees]
        self._addressees = self._addressees | topics  # a new dict, as paho's thread reads it
        if new:
            self._client.subscribe(new)

    def announce(self, node: str, facts: dict[str, Any]) -> None:
        """For people and their dashboards."""
        topic = f"{self._root}/readings/{topic_level(node)}"
        self._client.publish(topic, json.dumps({"node": node, **facts}, default=str), retain=True)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _topic(self, kind: str, address: int) -> str:
        return f"{self._root}/{kind}/{'gateway' if address == GATEWAY else address}"

    def _on_connect(self, client: paho.Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        if not reason.is_failure:  # paho reconnects by itself, but does not subscribe again
            client.subscribe([(t, 0) for t in (*self._addressees, f"{self._root}/status/+")])
        elif reason.value in _WRONG_LOGIN:
            self._settle("wrong MQTT user or password. Check mqtt_user and MOTEKIT_MQTT_PASSWORD")
        else:
            self._settle(f"the broker refuses: {reason}. Is keepalive_s above its max_keepalive")

    def _on_subscribe(self, _: Any, __: Any, ___: Any, reasons: list[Any], ____: Any) -> None:
        refused = any(reason.is_failure for reason in reasons)
        self._settle(f"this user may not read {self._root}/#" if refused else None)

    def _on_disconnect(self, *_: Any) -> None:
        if not self.trouble:
            self._settle("the broker hung up. If it wants TLS, write mqtts://")

    def _settle(self, trouble: str | None) -> None:
        self.trouble = trouble and f"{self._endpoint}: {trouble}."
        self._answered.set()

    def _on_message(self, _: Any, __: Any, message: paho.MQTTMessage) -> None:
        if message.topic in self._statuses:
            change = self.online.add if message.payload == b"online" else self.online.discard
            change(self._statuses[message.topic])
        elif message.topic in self._addressees and message.payload and not message.retain:
            self._inbox.put(Arrival(self, self._addressees[message.topic], bytes(message.payload)))
