"""Which gateway a sensor's alarms go to: its own, and when that is lost, the next."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.node import Node


class Gateways:
    """A sensor stays with a gateway for as long as it answers."""

    def __init__(self, node: "Node", addresses: "Sequence[int]") -> None:
        self._delivery = node.delivery
        self.addresses = addresses  # best first
        self._current = addresses[0]
        self._lost: list[int] = []  # the one that was tried longest ago comes first
        self._unconfirmed: list[bytes] = []

    def are_all_lost(self) -> bool:
        return self._current in self._lost

    def is_sending(self) -> bool:
        return self._delivery.is_sending(self._current) and not self.are_all_lost()

    def send(self, alarm: bytes) -> None:
        if not self._delivery.is_sending(self._current):
            self._unconfirmed = []
        self._unconfirmed.append(alarm)
        self._delivery.send((self._current,), alarm)

    def on_lost(self, address: int) -> None:
        self._lost.append(address)
        left = [other for other in self.addresses if other not in self._lost]
        if address == self._current and left:
            self._current = left[0]
            for alarm in self._unconfirmed:
                self._delivery.send((self._current,), alarm)

    def on_back(self, address: int) -> bool:
        """Turn to this gateway. True if it must be told how things stand now."""
        self._lost.remove(address)
        previous, self._current = self._current, address
        # What is under way to it may be out of date, or a restart may have dropped it.
        return address != previous or not self._delivery.is_sending(address)

    def probe_next(self) -> None:
        """Try one of the lost, each in turn."""
        self._lost.append(self._lost.pop(0))
        self._delivery.probe(self._lost[-1])
