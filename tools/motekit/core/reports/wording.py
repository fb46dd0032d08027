"""A result in words, shared by the terminal summary and the report page."""

from typing import Any

from motekit.core.result import Result

STATES = {
    "transmit": "transmit",
    "receive": "receive",
    "listen": "idle listening",
    "cpu": "CPU",
    "sense": "sensing",
    "sleep": "sleep",
    "idle": "awake and idle",
    "wake": "waking",
    "start": "starting the radio",
    "flash": "flash writes",
}
_DEATHS = {
    "battery empty": "ran out of battery",
    "scripted": "died",
    "reboot": "rebooted",
    "silent": "fell silent",
}
_UNITS_S = (("days", 86_400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 0.001))


def figure(number: float) -> str:
    """Three significant digits, and never an exponent for a large number."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def duration(time_s: float) -> str:
    unit, size_s = next((u for u in _UNITS_S if time_s >= 2 * u[1]), _UNITS_S[-1])
    return f"{figure(time_s / size_s)} {unit}"


def days(count: float | None) -> str:
    return "unknown" if count is None else duration(count * 86_400)


def period(period_s: float | None) -> str:
    if period_s is None:
        return "undecided"
    if period_s < 0.9 and period_s == round(1 / round(1 / period_s), 3):
        return f"1/{round(1 / period_s)} s"
    return f"{period_s / 60:g} min" if period_s >= 120 and not period_s % 60 else f"{period_s:g} s"


def mission_of(result: Result) -> dict[str, Any]:
    assert result.mission is not None
    return result.mission


def boards_of(result: Result) -> list[dict[str, Any]]:
    return [node for node in result.nodes if node.get("runtime") == "micropython"]


def on_boards(result: Result) -> str:
    """Such as "3 of 50 nodes on boards (3 virtual)"."""
    boards = [node for node in boards_of(result) if node["virtual"] is not None]  # those heard
    virtual = sum(bool(node["virtual"]) for node in boards)
    aside = f" ({'all' if virtual == len(boards) else virtual} virtual)" if virtual else ""
    return f"{len(boards)} of {len(result.nodes)} nodes on boards{aside}"


def energy_shares(by_state_j: dict[str, float]) -> str:
    total_j = sum(by_state_j.values()) or 1
    largest = sorted(by_state_j, key=lambda state: -by_state_j[state])
    shares = [(state, by_state_j[state] / total_j) for state in largest]
    return ", ".join(f"{STATES[state]} {share:.0%}" for state, share in shares if share >= 0.005)


def simulation_only(result: Result) -> list[str]:
    """A note, if the network cannot be built as it was simulated."""
    return [f"Simulation only. {' '.join(result.unbuildable)}"] if result.unbuildable else []


def notes(result: Result) -> list[str]:
    return [*result.notes, *([] if result.live else simulation_only(result))]


def death_story(death: dict[str, Any]) -> str:
    how = _DEATHS[death["cause"]]
    noticed = "nobody noticed"
    if death["noticed_s"] is not None:
        noticed = f"noticed after {duration(death['noticed_s'] - death['time_s'])}"
    return f"Node {death['node']} {how} {when(death['time_s'])}: {noticed}."


def when(time_s: float) -> str:
    return f"after {duration(time_s)}" if time_s < 7200 else f"on day {figure(time_s / 86_400)}"
