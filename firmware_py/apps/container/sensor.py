"""A cargo sensor: sample, share at the agreed rate, raise alarms, and mind the neighbours."""

from firmware_py.apps.container.estimator import Estimator
from firmware_py.apps.container.gateways import Gateways
from firmware_py.apps.container.messages import ALARM, READING
from firmware_py.apps.container.planner import Planner
from firmware_py.net import codec
from firmware_py.net.frame import BROADCAST
from firmware_py.node import STEADY, Program
from firmware_py.rand import Random
from firmware_py.rounds import ROUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.net.codec import Message
    from firmware_py.node import Node

_SILENT_PERIODS = 5  # readings are not acknowledged, so a few may go missing
_LEAST_SILENCE_MS = 120_000
NEIGHBOUR_CHECK_MS = 30_000
_RETRY_MS = 600_000  # between attempts to reach a node that was given up
_CLEAR_BELOW_C = 1.0  # so that an estimate near the limit does not flap


def silence_ms(period_ms: int) -> int:
    """How long a neighbour that shares at this period may go unheard before it is probed."""
    return max(_LEAST_SILENCE_MS, _SILENT_PERIODS * period_ms)


class Neighbour:
    def __init__(self, spot: int, rate: int) -> None:
        self.spot = spot
        self.rate = rate
        self.sample = -1
        self.heard_ms = 0


class Sensor(Program):
    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        settings = self._settings = node.provision["container"]
        self._periods_ms = settings["periods_ms"]
        self._random = Random(node.provision["seed"], "sensor", node.address, node.boots)
        self.estimator = Estimator(*settings.pop("estimator"))
        self.planner = Planner(node, self._on_plan)
        self._neighbours = {
            address: Neighbour(1 + place, self.planner.budget.slowest)
            for place, address in enumerate(node.neighbours)
        }
        self._alarmed = False
        self._gateways = Gateways(node, [settings["gateway"]] + list(settings.get("backups", ())))
        self._gateway_tried_ms = 0
        self._tried_ms: dict[int, int] = {}
        self._reading_centi_c: int | None = None
        self._samples = 0
        self._review = node.platform.clock_ms() // settings["review_ms"]
        self._period_ms = self._share_ms = 0

    def on_start(self) -> None:
        self._sample()
        self.node.set_timer("sample", self._random.below(self._periods_ms[0]), self._sample)
        self.node.set_timer("neighbours", NEIGHBOUR_CHECK_MS, self._check_neighbours)
        self._on_plan()
        self.planner.start()

    def on_message(self, source: int, message: "Message") -> None:
        if message[0] == ROUND:
            self.planner.rounds.on_message(source, message)
        elif message[0] == READING:
            neighbour = self._neighbours[source]
            neighbour.heard_ms = self.node.now_ms
            neighbour.rate = message[1]
            if message[2] != neighbour.sample:  # a sample counts once, however often it is heard
                neighbour.sample = message[2]
                self._estimate(neighbour.spot, message[3])

    def on_lost(self, address: int) -> None:
        if address in self._gateways.addresses:
            self._gateway_tried_ms = self.node.now_ms
            self._gateways.on_lost(address)
        else:
            self._tried_ms[address] = self.node.now_ms
            self.node.platform.report(("lost", address))
            self.planner.on_lost(address)

    def on_back(self, address: int) -> None:
        if address in self._gateways.addresses:
            if self._gateways.on_back(address):
                self._send_alarm()
        else:
            self.node.platform.report(("back", address))
            self.planner.on_back(address)

    def summary(self) -> "Message":
        """Rate, alarm, reading, estimate, and the estimate's error in thousandths of a degree."""
        variance_c2 = self.estimator.variance_c2(self.node.platform.clock_ms())
        estimate = round(100 * self.estimator.temperature_c), round(1000 * abs(variance_c2) ** 0.5)
        return (self.planner.rate, self._alarmed, self._reading_centi_c) + estimate

    def activity(self) -> int:
        return self.planner.rounds.activity()

    def facts(self, clock_ms: int) -> "dict[str, Any]":
        return {
            "rate": self.planner.rate,
            "estimate_c": self.estimator.temperature_c,
            "variance_c2": self.estimator.variance_c2(clock_ms),
            "alarm_under_way": self._gateways.is_sending(),
        }

    def _sample(self) -> None:
        node = self.node
        node.set_timer("sample", self._periods_ms[0], self._sample)
        reading_c = node.platform.read("temperature")
        self._reading_centi_c = None if reading_c is None else round(100 * reading_c)
        if self._reading_centi_c is not None:
            self._samples = (self._samples + 1) & 0x7F
            self._estimate(0, self._reading_centi_c)
        self._check_alarm()
        review = node.platform.clock_ms() // self._settings["review_ms"]
        if review != self._review:
            self._review = review
            self._review_battery()

    def _estimate(self, spot: int, reading_centi_c: int) -> None:
        self.estimator.update(spot, reading_centi_c / 100, self.node.platform.clock_ms())
        self.node.operations += self.estimator.operations

    def _check_alarm(self) -> None:
        limit_c = self._settings["alarm_above_c"] - (_CLEAR_BELOW_C if self._alarmed else 0)
        too_warm = self.estimator.temperature_c > limit_c
        if too_warm != self._alarmed and not self._gateways.are_all_lost():
            self._alarmed = too_warm
            self._send_alarm()

    def _send_alarm(self) -> None:
        centi_c = self._reading_centi_c
        if centi_c is None:  # the neighbours' readings still tell
            centi_c = round(100 * self.estimator.temperature_c)
        self._gateways.send(codec.encode((ALARM, self._alarmed, centi_c)))

    def _review_battery(self) -> None:
        platform, planner = self.node.platform, self.planner
        if planner.rounds.activity() != STEADY:
            planner.budget.skip_review()
        rates = [self._neighbours[address].rate for address in planner.rounds.living()]
        charge_mc = platform.charge_left_mc()
        behind = planner.budget.falls_behind(charge_mc, platform.clock_ms(), planner.rate, rates)
        if behind and min(rates + [planner.rate]) < planner.budget.slowest:
            planner.call_round("battery behind plan")

    def _on_plan(self) -> None:
        period_ms = self._periods_ms[self.planner.rate]
        if period_ms != self._period_ms and self._settings.get("shares", True):
            self._period_ms = period_ms
            self._share_ms = self.node.now_ms + self._random.below(period_ms)
            self._share_later()

    def _share_later(self) -> None:
        # The jitter keeps a few nodes from crowding the channel together at every turn.
        jitter_ms = self._random.below(min(2500, self._period_ms // 4 + 1))
        self.node.set_timer("share", self._share_ms + jitter_ms - self.node.now_ms, self._share)

    def _share(self) -> None:
        if self._reading_centi_c is not None:
            reading = (READING, self.planner.rate, self._samples, self._reading_centi_c)
            self.node.delivery.announce((BROADCAST,), codec.encode(reading))
        self._share_ms = max(self._share_ms + self._period_ms, self.node.now_ms)
        self._share_later()

    def _check_neighbours(self) -> None:
        """Probe the living that have gone quiet, and the lost that are heard again."""
        node = self.node
        node.set_timer("neighbours", NEIGHBOUR_CHECK_MS, self._check_neighbours)
        for address in node.neighbours:
            neighbour = self._neighbours[address]
            patience_ms = silence_ms(self._periods_ms[neighbour.rate])
            if address in self.planner.rounds.gone:
                if neighbour.heard_ms > self._tried_ms[address]:
                    self._retry(address)
            elif node.now_ms - neighbour.heard_ms > patience_ms:
                node.delivery.probe(address, patience_ms)
        if self._gateways.are_all_lost() and node.now_ms - self._gateway_tried_ms >= _RETRY_MS:
            self._gateway_tried_ms = node.now_ms
            self._gateways.probe_next()

    def _retry(self, address: int) -> None:
        if self.node.now_ms - self._tried_ms[address] >= _RETRY_MS:
            self._tried_ms[address] = self.node.now_ms
            self.node.delivery.probe(address)
