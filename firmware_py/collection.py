"""Sending a node's log to its gateway in batches, over a link that is always listening.

The log stays in flash, and the gateway's receipt says which record it wants next. So after a
reboot or an outage on either side, one batch and its receipt put the two in step again.
"""

from firmware_py.net import codec
from firmware_py.rand import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.node import Node

RECORDS = 1  # the number of the first, then the records
RECEIPT = 3  # the number of the next record wanted
_BATCH_BYTES = 200


class Uploader:
    def __init__(self, node: "Node", gateway: int, period_ms: int) -> None:
        self._node, self._gateway, self._period_ms = node, gateway, period_ms
        self._next = 0
        self._awaits_receipt = False
        # At a time of its own, or a fleet that booted together would all speak at once.
        phase_ms = Random(node.provision["seed"], "upload", node.address).below(period_ms)
        node.set_timer("upload", phase_ms, self._on_period)

    def upload(self) -> None:
        """Send batch after batch, until the gateway has all."""
        if not self._awaits_receipt:
            first, records = self._node.platform.records(self._next, _BATCH_BYTES)
            if records:
                self._awaits_receipt = True
                batch = codec.encode((RECORDS, first) + tuple(records))
                self._node.delivery.send((self._gateway,), batch)

    def on_receipt(self, message: "Message") -> None:
        self._next, self._awaits_receipt = message[1], False
        self.upload()

    def on_gateway_back(self) -> None:
        if not self._node.delivery.is_sending(self._gateway):  # its restart dropped the batch
            self._awaits_receipt = False
        self.upload()

    def _on_period(self) -> None:
        self._node.set_timer("upload", self._period_ms, self._on_period)
        if self._awaits_receipt:  # for a whole period, so the gateway is gone or has restarted
            self._node.delivery.probe(self._gateway)
        self.upload()


def keep(node: "Node", source: int, batch: "Message") -> None:
    """On the gateway. The receipt leaves only once the records are on disk."""
    wanted = node.platform.keep(source, batch[1], batch[2:])
    node.delivery.send((source,), codec.encode((RECEIPT, wanted)))
