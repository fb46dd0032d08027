"""A node's battery budget, and the cost tables that follow from it. See docs/container.md.

A rate is an index into the sharing periods, fastest first. Currents are means, in nanoamperes.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware_py.shapes import SensorSettings

FORBIDDEN = 1 << 22


class Budget:
    def __init__(self, settings: "SensorSettings", charge_mc: int, now_ms: int) -> None:
        self._fixed_na: int = settings["fixed_na"]  # whatever this node and its neighbours choose
        self._send_na: Sequence[int] = settings["send_na"]
        self._hear_na: Sequence[int] = settings["hear_na"]  # for each neighbour at a rate
        self._errors = settings["errors"]
        self._ceiling: int = settings["ceiling"]
        self._weight: int = settings["battery_weight"]
        self._reserve_permille: int = settings["reserve_permille"]
        self._voyage_ms: int = settings["voyage_ms"]
        self.slowest = len(self._send_na) - 1
        self._reviewed: tuple[int, int] | None = (charge_mc, now_ms)
        self._last_drain_na = 0
        self._excess_na = 0  # measured drain that the model does not explain

    def _affordable_na(self, charge_mc: int, now_ms: int, reserve_permille: int) -> int:
        return charge_mc * 1_000_000 * (1000 - reserve_permille) // max(1, self._voyage_ms - now_ms)

    def spare_na(self, charge_mc: int, now_ms: int) -> int:
        """What sharing may draw from now until the voyage ends."""
        affordable_na = self._affordable_na(charge_mc, now_ms, self._reserve_permille)
        return affordable_na - self._fixed_na - self._excess_na

    def is_spent(self, spare_na: int) -> bool:
        """Whether nothing but the slowest rate is left to choose."""
        return self._send_na[max(0, self.slowest - 1)] > spare_na

    def skip_review(self) -> None:
        """The drain since the last review is not typical, so the next one only reads the gauge."""
        self._reviewed = None

    def falls_behind(self, charge_mc: int, now_ms: int, rate: int, rates: "Sequence[int]") -> bool:
        """Read the gauge: at the present drain, would half of the reserve be gone by the end?"""
        before, self._reviewed = self._reviewed, (charge_mc, now_ms)
        if before is None:
            return False
        before_mc, before_ms = before
        planned_na = self._fixed_na + self._send_na[rate] + sum(self._hear_na[r] for r in rates)
        drain_na = (before_mc - charge_mc) * 1_000_000_000 // (now_ms - before_ms)
        # The lower of two readings, so that a one-off loss is not taken for a lasting drain.
        lasting_na = min(drain_na, self._last_drain_na)
        self._last_drain_na = drain_na
        self._excess_na = max(0, lasting_na - planned_na)
        return lasting_na > self._affordable_na(charge_mc, now_ms, self._reserve_permille // 2)

    def tables(
        self, address: int, living: "Sequence[int]", spare_na: int
    ) -> "list[tuple[tuple[int, ...], Sequence[int]]]":
        """The scope and the costs of each constraint that this node owns."""
        tables: list[tuple[tuple[int, ...], Sequence[int]]] = []
        tables.append(((address,), self._own_table(spare_na)))
        for other in living:
            tables.append(((address, other), self._pair_table(other, living, spare_na)))
        return tables

    def _own_table(self, spare_na: int) -> "Sequence[int]":
        """The cost of each of this node's rates."""
        table = array("I")
        for rate, send_na in enumerate(self._send_na):
            allowed = rate == self.slowest or (rate >= self._ceiling and send_na <= spare_na)
            table.append(self._charge_cost(send_na, spare_na) if allowed else FORBIDDEN)
        return table

    def _pair_table(
        self, neighbour: int, living: "Sequence[int]", spare_na: int
    ) -> "Sequence[int]":
        """The cost to this node of each pair of rates: its own by row, the neighbour's by column.

        A pair is allowed if the battery would last with every neighbour at that rate. If all
        of a node's pairs are allowed, then so is their mean, which is its real drain.
        """
        table = array("I")
        for rate, send_na in enumerate(self._send_na):
            for theirs, hear_na in enumerate(self._hear_na):
                if send_na + len(living) * hear_na > spare_na and min(rate, theirs) < self.slowest:
                    table.append(FORBIDDEN)
                else:
                    # With fewer neighbours left, each one's readings are worth more.
                    error = self._errors[neighbour][theirs] * len(self._errors) // len(living)
                    table.append(error + self._charge_cost(hear_na, spare_na))
        return table

    def _charge_cost(self, current_na: int, spare_na: int) -> int:
        return self._weight * current_na // max(1, current_na, spare_na + self._fixed_na)
