"""Tables that sum up a voyage with too many nodes to list."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import Any

from motekit.core.reports import wording
from motekit.core.result import Result

Node = dict[str, Any]
_MOST_ROWS = 100


def grouped(nodes: Iterable[Node], key: str) -> dict[str, list[Node]]:
    groups = defaultdict(list)
    for node in nodes:
        groups[node[key]].append(node)
    return groups


def shortest_life_days(nodes: Iterable[Node]) -> float | None:
    lives = (node["lifetime_days"] for node in nodes)
    return min((days for days in lives if days is not None), default=None)


def alarms_raised(result: Result) -> Counter[str]:
    """By the node's name."""
    return Counter(a["node"] for a in wording.mission_of(result)["alarms"] if a["raised"])


def notable(result: Result, most: int) -> list[int]:
    """Addresses: nodes that raised an alarm or went down, and those with the shortest lives.

    The shortest lives have half of the places at least.
    """
    nodes, mission = result.nodes, wording.mission_of(result)
    addresses = {node["name"]: address for address, node in enumerate(nodes)}
    by_life = sorted(
        addresses.values(),
        key=lambda a: (nodes[a]["lifetime_days"] is None, nodes[a]["lifetime_days"]),
    )
    eventful = [addresses[name] for name in alarms_raised(result)]
    eventful += [addresses[death["node"]] for death in mission["deaths"]]
    return list(dict.fromkeys([*by_life[: most // 2], *eventful, *by_life]))[:most]


def gateway_table(result: Result) -> list[list[str]]:
    """A header, then a row for each gateway. If there are many, those with the shortest lives."""
    groups, raised = grouped(result.nodes, "gateway"), alarms_raised(result)
    names = [gateway["name"] for gateway in wording.mission_of(result)["gateways"]]
    kept = set(sorted(names, key=lambda n: shortest_life_days(groups[n]) or 1e9)[:_MOST_ROWS])
    rows = [["Gateway", "Nodes", "No route", "Most hops", "Shortest life", "Mean current"]]
    rows[0] += ["Alarms", "Down"]
    for name in (name for name in names if name in kept):
        nodes = groups[name]
        hops = [node["hops"] for node in nodes if node["hops"]]
        current_ma = fmean([node["mean_current_ma"] for node in nodes] or [0])
        rows.append(
            [
                name,
                f"{len(nodes):,}",
                f"{len(nodes) - len(hops):,}",
                f"{max(hops, default='')}",
                wording.days(shortest_life_days(nodes)) if nodes else "",
                f"{wording.figure(current_ma)} mA" if nodes else "",
                f"{sum(raised[node['name']] for node in nodes):,}",
                f"{sum(not node['alive'] for node in nodes):,}",
            ]
        )
    return rows
