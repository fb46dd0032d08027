"""A mission's negotiations, pieced together from the nodes' logs."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from simnet.world import Record

_ONE_CAUSE_S = 600  # the neighbours of a dead node notice it minutes apart


@dataclass
class Round:
    reason: str
    start_s: float
    end_s: float
    values: dict[int, int] = field(default_factory=dict)  # what each node ended on

    def entry(self, number: int) -> dict[str, Any]:
        return {
            "round": number,
            "reason": self.reason,
            "start_s": self.start_s,
            "decided": len(self.values),
            "duration_s": self.end_s - self.start_s,
        }


def negotiations(log: Iterable[Record]) -> list[Round]:
    """Local repairs all bear the first round's number, so time tells them apart."""
    rounds: list[Round] = []
    latest: dict[int, Round] = {}
    for time_s, address, event in log:
        if event[0] == "round":
            _, number, reason = event
            now = latest.get(number)
            if now is None or now.reason == "start" or time_s - now.end_s > _ONE_CAUSE_S:
                latest[number] = Round(reason, time_s, time_s)
                rounds.append(latest[number])
            latest[number].end_s = time_s
        elif event[0] == "plan":
            _, number, value = event
            if number not in latest:
                latest[number] = Round("start", 0.0, 0.0)
                rounds.append(latest[number])
            latest[number].end_s = time_s
            latest[number].values[address] = value
    return rounds
