"""How long a sleeping fleet's batteries last, in closed form: for a warning before it sails."""

from motekit.core.site.battery import DAY_S
from motekit.core.tree.network import TreeNetwork


def lifetimes_days(network: TreeNetwork, lone_days: float) -> list[float]:
    """Each sensor's, on the best fixed tree. `lone_days` is its life if it had no radio.

    Negotiation moves relay duty about, so a negotiated tree's hungriest node should last longer.
    """
    site, sleep, charges = network.site, network.sleep, network.charges
    parents = {node: place.parent for node, place in network.fixed_tree().items()}
    children: dict[int, list[int]] = {node: [] for node in range(network.station)}
    for node, parent in parents.items():
        children[parent].append(node)

    def load(node: int) -> int:
        return 1 + sum(map(load, children[node]))

    def level(node: int) -> int:
        return 1 + level(parents[node]) if node in parents else 0

    def radio_ma(node: int) -> float:
        if sleep.relays:
            period_mc = charges.period_mc(level(node) or 1, list(map(load, children[node])))
        else:
            period_mc = (charges.visit_mc(0) + charges.exchange_mc) / sleep.report_periods[-1]
        talks_ma = 0.0
        if sleep.talk_minutes and site.neighbours[node]:
            talks_ma = charges.gathering_mc() / (60 * sleep.talk_minutes)
        return period_mc / sleep.period_s + talks_ma

    lone_ma = network.capacity_mc / (lone_days * DAY_S)
    factor = network.battery.draw_factor(network.hardware.board)
    return [network.capacity_mc / (lone_ma + factor * radio_ma(n)) / DAY_S for n in site.sensors]
