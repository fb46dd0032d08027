"""A cargo sensor on the sleeping network: it samples, logs, and raises alarms."""

from firmware_py.node import Program
from firmware_py.rand import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message
    from firmware_py.node import Node

_CLEAR_BELOW_CENTI_C = 100  # so that a reading near the limit does not flap


class Logger(Program):
    """With a delta, a reading is logged only if it is that far from the last one logged.

    So the last record is within the delta of every later sample, and a heartbeat shows that the
    node was still sampling.
    """

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        self.settings = node.provision["logger"]
        self._is_alarmed = bool(node.saved)
        self._logged_centi_c: int | None = None
        self._unlogged = self.settings["samples_per_record"]
        self._due_ms = 0

    def on_start(self) -> None:
        # At a time of its own, so that a fleet's alarms do not all come at once.
        node = self.node
        self._due_ms = Random(node.provision["seed"], "logger", node.address).below(
            self.settings["sample_ms"]
        )
        node.set_timer("sample", self._due_ms, self._sample)

    def remember(self) -> "Message":
        return self._due_ms, self._logged_centi_c, self._unlogged

    def recall(self, state: "Message") -> None:
        self._due_ms, self._logged_centi_c, self._unlogged = state
        self.node.set_timer("sample", self._due_ms - self.node.now_ms, self._sample)

    def _sample(self) -> None:
        node, settings = self.node, self.settings
        self._due_ms = max(
            node.now_ms, self._due_ms + node.delivery.ticks_for(settings["sample_ms"])
        )
        node.set_timer("sample", self._due_ms - node.now_ms, self._sample)
        reading_c = node.platform.read("temperature")
        centi_c = None if reading_c is None else round(100 * reading_c)
        self._unlogged += 1
        if self._is_worth_logging(centi_c):
            self._logged_centi_c, self._unlogged = centi_c, 0
            node.platform.report(("r", 0, centi_c))
        if centi_c is not None:
            self._check_alarm(centi_c)
            self.on_sample(centi_c)

    def on_sample(self, centi_c: int) -> None:
        """For a subclass."""

    def _is_worth_logging(self, centi_c: "int | None") -> bool:
        settings, logged = self.settings, self._logged_centi_c
        if self._unlogged >= settings["samples_per_record"]:
            return True
        if not settings["delta_centi_c"]:
            return False
        if centi_c is None or logged is None:
            return centi_c != logged
        return abs(centi_c - logged) > settings["delta_centi_c"]

    def _check_alarm(self, centi_c: int) -> None:
        node = self.node
        limit = self.settings["alarm_above_centi_c"] - _CLEAR_BELOW_CENTI_C * self._is_alarmed
        if (centi_c > limit) != self._is_alarmed:
            self._is_alarmed = not self._is_alarmed
            node.platform.report(
                ("alarm", node.address, centi_c)
                if self._is_alarmed
                else ("clear", node.address, centi_c)
            )
            node.save(self._is_alarmed)
            node.delivery.upload()
