"""All of the gateway's lines, opened together."""

import queue
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Self

from motekit.field.fleet.plan import Plan
from motekit.field.gateway.line import Arrival, Inbox
from motekit.field.gateway.mqtt_line import MqttLine
from motekit.field.gateway.serial_line import SerialLine
from motekit.files.errors import EquipmentError, warn


class Switch:
    """Which node is on which port is learnt from its reports, so ports may change places."""

    def __init__(self, plan: Plan, addresses: Sequence[int], ports: Sequence[str]) -> None:
        self._plan = plan
        self._inbox: Inbox = queue.SimpleQueue()
        self._on_mqtt = {a for a in addresses if plan.boards[a].link == "mqtt"}
        self._ports = ports
        self._stack = ExitStack()
        self.mqtt: MqttLine | None = None
        self.serial: list[SerialLine] = []

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for port in self._ports:
                self.serial.append(SerialLine(port, self._inbox))
                stack.callback(self.serial[-1].close)
            if self._on_mqtt or not self._plan.tethered:
                self._join_broker(stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _join_broker(self, stack: ExitStack) -> None:
        plan, endpoint = self._plan, self._plan.manifest.endpoint()
        if endpoint.embedded:
            from motekit.field.gateway.broker import EmbeddedBroker

            try:
                stack.callback(EmbeddedBroker(endpoint, plan.login()).close)
            except EquipmentError as error:
                if self._on_mqtt or plan.manifest.listen:
                    raise
                return warn(f"{error} No board needs one, so there is none.")
            if not (endpoint.is_loopback or plan.secrets.mqtt_password):
                warn(f"Anyone may join {endpoint}. Set MOTEKIT_MQTT_PASSWORD.")
        everyone = range(0 if plan.tethered else len(plan.mission.world.motes))
        others = [address for address in everyone if address not in self._on_mqtt]
        overheard = [a for a in self._on_mqtt if set(plan.mission.neighbours[a]) & set(others)]
        self.mqtt = MqttLine(plan, self._inbox, others, overheard)
        stack.callback(self.mqtt.close)

    def arrivals(self, wait_s: float) -> list[Arrival]:
        """All that has come; if nothing has, whatever comes within the wait."""
        try:
            first = self._inbox.get(timeout=wait_s)
        except queue.Empty:
            return []
        return [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]

    def troubles(self) -> list[str]:
        return [line.trouble for line in (*self.serial, self.mqtt) if line and line.trouble]
