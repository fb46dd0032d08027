"""What the gateway knows of one board."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from firmware_py.net import codec
from motekit.field.gateway.line import Line, Message
from simnet.mote import Counters
from simnet.remote import Activity


class Report(NamedTuple):
    """As `Uplink` sends it. `boots` is None while the board has no node."""

    order: int
    last_order: int
    nonce: bytes
    gateway_boots: int
    platform: str
    run: int
    running: bool
    clock_ms: int
    log_end: int
    free_bytes: int
    boots: int | None
    quiet: bool
    summary: Sequence[Any] | None
    counts: list[int]  # `Counters`, then `Activity`
    first_record: int
    records: list[Message]
    fault: str | None


def parse_report(fields: Message) -> Report:
    talk, state, (damaged, forged, replayed), node, totals, *extra = fields
    boots, quiet, summary = node or (None, False, None)
    counts = list(totals or ())
    for name, count in {"damaged": damaged, "forged": forged, "replayed": replayed}.items():
        if counts:  # refused by the link or the uplink, before the node saw them
            counts[Counters._fields.index(name)] += count
    fault = extra.pop().decode(errors="replace") if extra and isinstance(extra[0], bytes) else None
    first, records = extra[0] if extra else (0, ())
    rest = (boots, quiet, summary, counts, first, [read_record(data) for data in records], fault)
    return Report._make((*talk, *state, *rest))


def read_record(data: bytes) -> Message:
    try:
        fields = codec.decode(data)
    except ValueError:
        fields = ()
    sound = len(fields) > 1 and isinstance(fields[0], int) and isinstance(fields[1], str)
    return fields if sound else (0, "unreadable")


@dataclass
class Member:
    address: int
    name: str
    link: str
    line: Line | None = None  # where it was last heard
    report: Report | None = None
    heard_s: float = -math.inf  # this and the next are on the computer's clock
    asked_s: float = -math.inf
    unanswered: int = 0
    fault: str | None = None
    # The rest follows from the journal.
    collected: int = 0  # the number of the next log record that is wanted
    missed: int = 0  # records that the board had dropped before they were collected
    seen_ms: int | None = None
    lives: dict[int, list[int]] = field(default_factory=dict)  # the counts, by boot

    def totals(self) -> tuple[Counters, Activity]:
        sums = [sum(column) for column in zip(*self.lives.values(), strict=True)]
        split = len(Counters._fields)
        return Counters(*sums[:split]), Activity(*sums[split:])
