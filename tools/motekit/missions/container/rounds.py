"""A voyage's negotiations, pieced together from the nodes' logs."""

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
    rates: dict[int, int] = field(default_factory=dict)  # what each node ended on

    def entry(self, number: int) -> dict[str, Any]:
        return {
            "round": number,
            "reason": self.reason,
            "start_s": self.start_s,
            "decided": len(self.rates),
            "duration_s": self.end_s - self.start_s,
        }


def negotiations(log: Iterable[Record]) -> list[Round]:
    """Local repairs all bear the first round's number, so time tells them apart."""
    rounds: list[Round] = []
    latest: dict[int, Round] = {}
    for time_s, address, (kind, *fields) in log:
        if kind not in ("round", "plan"):
            continue
        number, now = fields[0], latest.get(fields[0])
        over = now is None or now.reason == "start" or time_s - now.end_s > _ONE_CAUSE_S
        if now is None or (over and kind == "round"):
            now = Round(fields[1], time_s, time_s) if kind == "round" else Round("start", 0.0, 0.0)
            rounds.append(now)
            latest[number] = now
        now.end_s = time_s
        if kind == "plan":
            now.rates[address] = fields[1]
    return rounds
