"""The parts of a summary for the terminal, which leads with its verdict."""

from collections import Counter

import click

from motekit.core.reports import wording
from motekit.core.result import Result
from motekit.files.errors import printable


def traffic(result: Result) -> str:
    inside = f" and {result.internal_messages:,} inside nodes" * bool(result.internal_messages)
    return f"{result.messages:,} messages{inside}, {result.frames:,} frames, {result.bytes:,} B"


def board_facts(result: Result) -> list[list[str]]:
    if not wording.boards_of(result):
        return []
    refused: Counter[str] = Counter()
    for node in result.nodes:
        refused.update(node["refused"])
    counts = ", ".join(f"{count:,} {why}" for why, count in refused.items() if count)
    facts = [["Boards", wording.on_boards(result)], ["Refused", counts]]
    return facts if counts else facts[:1]


def under_verdict(verdict: str, good: bool, lines: list[str], notes: list[str]) -> str:
    body = printable("\n".join([*lines, "", *(f"Note: {note}" for note in notes)]).rstrip())
    head = click.style(printable(verdict), fg="green" if good else "red", bold=True)
    return f"{head}\n{body}"
