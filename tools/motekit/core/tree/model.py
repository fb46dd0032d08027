"""What each part in the tree is expected to cost, and the best fixed tree by that reckoning.

The simulator does not use this: it meters what the firmware does. It gives the firmware's
negotiation its costs, and the host a plan to set beside that.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from firmware_py.tree.radio import FRAME_OPERATIONS
from firmware_py.tree.schedule import SLOTS
from motekit.core.profiles import Hardware
from motekit.core.tree.settings import Sleep
from simnet.clock import Clocks
from simnet.propagation import Links

_TYPICAL_BYTES = 100
_BEACON_BYTES = 55
_RECORD_BYTES_A_PERIOD = 6  # with their share of a parcel's head
_GUARD_DEVIATIONS = 2.4
_GOOD_MARGIN_DB = 5  # above the sensitivity


def good_dbm(hardware: Hardware) -> int:
    return round(hardware.radio.sensitivity_dbm) + _GOOD_MARGIN_DB


def turn_ms(hardware: Hardware) -> int:
    """For one node to make a frame and another to handle it, with half as much again to spare."""
    board, radio = hardware.board, hardware.radio
    work_us = board.cpu_us(_TYPICAL_BYTES, FRAME_OPERATIONS) + board.sign_us
    travel_us = radio.airtime_us(min(2 * _TYPICAL_BYTES, radio.mtu_bytes))
    if radio.csma:
        travel_us += radio.csma.slot_us * 2**radio.csma.min_exponent // 2
    elif radio.hub:  # up to it and down again
        travel_us = 2 * (travel_us + radio.hub.latency_us + radio.hub.beacon_us)
    return math.ceil(1.5 * (2 * work_us + travel_us) / 1000)


class Charges:
    """In millicoulombs."""

    def __init__(self, hardware: Hardware, sleep: Sleep, clocks: Clocks, turn_ms: int) -> None:
        ma, radio = hardware.currents_ma, hardware.radio
        self._sleep, self._clocks, self._turn_s = sleep, clocks, turn_ms / 1000
        self._listen_ma = ma["idle"] + ma["listen"]
        self._start_mc = hardware.transceiver.start_us / 1e6 * (ma["idle"] + ma["start"])
        self._room_bytes = radio.mtu_bytes - 30

        def send_mc(size_bytes: int) -> float:
            return radio.airtime_us(size_bytes) / 1e6 * max(0.0, ma["transmit"] - ma["listen"])

        self.frame_us = radio.airtime_us(_TYPICAL_BYTES)
        self.frame_mc = send_mc(_TYPICAL_BYTES)
        self.exchange_mc = self._listen_ma * 1.5 * self._turn_s + self.frame_mc  # at either end
        self.meeting_mc = (
            self._start_mc + self._listen_ma * 2.5 * self._turn_s + 2 * send_mc(_BEACON_BYTES)
        )

    def visit_mc(self, periods: int) -> float:
        """To hear a beacon, so many periods after the last. Two clocks have wandered meanwhile."""
        gap_s = periods * self._sleep.period_s
        error_s = self._clocks.wander_per_hour * math.sqrt(2 * 2 / 3 * gap_s**3 / 3600)
        return self._start_mc + self._listen_ma * (_GUARD_DEVIATIONS * error_s + self._turn_s / 2)

    def gathering_mc(self) -> float:
        """For one at which neighbours talk."""
        return self.visit_mc(2) + self._listen_ma * self._sleep.talk_s

    def relaying_mc(self) -> float:
        """In each period, beyond what a leaf pays, before any load."""
        return self.meeting_mc + self.visit_mc(1) - self.visit_mc(2) / 2

    def batches(self, nodes: int) -> float:
        """In each period, from a node that carries so many nodes' records, its own among them."""
        least = 1 / self._sleep.report_periods[-1] if nodes == 1 else 1 / 4
        return max(least, nodes * _RECORD_BYTES_A_PERIOD / self._room_bytes)

    def period_mc(self, level: int, child_loads: Sequence[int]) -> float:
        """For the radio of a node whose children carry so many nodes each."""
        own_mc = self.batches(1 + sum(child_loads)) * self.exchange_mc
        if level == 1:  # it needs no guard, and a relay goes straight after its meeting
            own_mc += (self.exchange_mc + self._start_mc * (not child_loads)) / 2
        else:
            own_mc += self.visit_mc(1) if child_loads else self.visit_mc(2) / 2
        heard_mc = sum(map(self.batches, child_loads)) * self.exchange_mc
        return own_mc + heard_mc + self.meeting_mc * bool(child_loads)


class Place(NamedTuple):
    parent: int
    slot: int


def fixed_tree(
    links: Links, sensors: range, bridges: range, charges: Charges, good_dbm: float, weak_dbm: float
) -> dict[int, Place]:
    """Each sensor that has a route gets a shortest one, so that the hungriest node draws least."""
    levels, choices = _levels(links, sensors, bridges, (good_dbm, weak_dbm))
    children: dict[int, list[int]] = {node: [] for node in levels}
    parents: dict[int, int] = {}

    def load(node: int) -> int:
        return 1 + sum(map(load, children[node]))

    def strain(nodes: set[int]) -> list[float]:
        """The drains of these and of all above them, hungriest first."""
        for node in list(nodes):
            while node in parents:
                nodes.add(node := parents[node])
        drains = (
            charges.period_mc(levels[n], list(map(load, children[n]))) for n in nodes if levels[n]
        )
        return sorted(drains, reverse=True)

    def attach(node: int, parent: int) -> None:
        if node in parents:
            children[parents[node]].remove(node)
        children[parent].append(node)
        parents[node] = parent

    deepest_first = sorted(choices, key=lambda node: (-levels[node], len(choices[node])))
    for node in deepest_first:
        attach(node, choices[node][0])
    improved = True
    while improved:  # each move lowers the sorted drains, so this ends
        improved = False
        for node in deepest_first:
            for other in choices[node]:
                old = parents[node]
                before = strain({old, other})
                attach(node, other)
                if strain({old, other}) < before:
                    improved = True
                else:
                    attach(node, old)
    slots: dict[int, int] = {}
    for node in (node for node in deepest_first if children[node]):
        taken = [slots[n] for n in links[node] if n in slots and levels[n] == levels[node]]
        slots[node] = min(range(SLOTS), key=taken.count)
    return {node: Place(parent, slots.get(node, 0)) for node, parent in parents.items()}


def _levels(
    links: Links, sensors: range, bridges: range, thresholds_dbm: tuple[float, float]
) -> tuple[dict[int, int], dict[int, list[int]]]:
    """Hops from a bridge, and each sensor's possible parents, loudest first."""
    levels = dict.fromkeys(bridges, 0)
    choices: dict[int, list[int]] = {}
    while True:
        for least_dbm in thresholds_dbm:  # weak links only for those that good ones cannot reach
            found = {
                node: placed
                for node in sensors
                if node not in levels
                and (
                    placed := [
                        other
                        for other, dbm in links[node].items()
                        if other in levels
                        and min(dbm, links[other].get(node, -math.inf)) >= least_dbm
                    ]
                )
            }
            if found:
                break
        else:
            return levels, choices
        for node, placed in found.items():
            above = min(levels[other] for other in placed)
            choices[node] = sorted(
                (n for n in placed if levels[n] == above), key=lambda n: -links[n][node]
            )
        levels |= {node: levels[choices[node][0]] + 1 for node in found}
