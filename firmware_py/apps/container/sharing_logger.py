"""A logger that also shares its readings with its neighbours, for a better estimate."""

from firmware_py.apps.container.estimator import Estimator
from firmware_py.apps.container.logger import Logger
from firmware_py.apps.container.messages import READING
from firmware_py.net import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.net.codec import Message
    from firmware_py.node import Node


class SharingLogger(Logger):
    """Each share takes a gathering, in which every radio is on. Its log holds its own readings."""

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        self._estimator = Estimator(*self.settings.pop("estimator"))

    def on_sample(self, centi_c: int) -> None:
        self._estimate(0, centi_c)
        self.node.delivery.announce(self.node.neighbours, codec.encode((READING, centi_c)))

    def on_message(self, source: int, message: "Message") -> None:
        if message[0] == READING:
            self._estimate(1 + self.node.neighbours.index(source), message[1])

    def _estimate(self, spot: int, centi_c: int) -> None:
        self._estimator.update(spot, centi_c / 100, self.node.now_ms)
        self.node.operations += self._estimator.operations

    def facts(self, clock_ms: int) -> "dict[str, Any]":
        return {"variance_c2": self._estimator.variance_c2(self.node.now_ms)}
