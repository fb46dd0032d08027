"""What a session shows while it runs: a live table on a terminal, elsewhere a log of changes."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from motekit.field.gateway.collector import Collector
from motekit.field.gateway.member import Member
from motekit.field.gateway.session import Session
from motekit.files.errors import printable

_REDRAW_S = 0.25
_LATE_S = 3
_COLOURS = {"running": "green", "done": "green", "silent": "red", "broken": "red", "alarm": "red"}


def _state(session: Session, member: Member) -> str:
    facts = session.facts(member)
    if member.report is None:
        return "awaited"
    if time.monotonic() - member.heard_s > session.mission.poll_s + _LATE_S:
        return "silent"
    if member.report.fault:
        return "broken"
    state = "alarm" if facts.get("alarm") else "done" if facts.get("finished") else "running"
    return state if facts else "ready"


def _shown(session: Session, member: Member) -> dict[str, str]:
    facts, columns = session.facts(member).items(), session.mission.columns
    return {columns[key]: "-" if v is None else str(v) for key, v in facts if key in columns}


def _sleeper_state(collector: Collector, address: int) -> str:
    mission = collector.mission
    if mission.histories[address].last is None:
        return "awaited"
    if mission.is_silent(address, collector.record.clock_ms() / 1000):
        return "silent"
    return "alarm" if collector.facts(address).get("alarm") else "running"


def _states(session: Session | Collector) -> dict[str, str]:
    if isinstance(session, Session):
        return {f"Node {m.name}": _state(session, m) for m in session.members.values()}
    names = session.plan.names
    states = {f"Bridge {names[a]}": "running" for a in session.present}
    return states | {
        f"Node {names[a]}": _sleeper_state(session, a) for a in session.mission.histories
    }


def _empty_table(session: Session | Collector, *headings: str) -> Table:
    title = "Waiting for the boards"
    if session.phase != "waiting":
        minutes, seconds = divmod(session.record.clock_ms() // 1000, 60)
        title = f"{minutes // 60}:{minutes % 60:02}:{seconds:02} into the run; Ctrl-C ends this"
    caption = Text(printable("\n".join(session.switch.troubles())), "red")
    return Table(*headings, title=title, caption=caption, box=None)


def _draw_sleepers(collector: Collector) -> Table:
    mission = collector.mission
    columns = mission.columns | {"parent": "parent", "hops": "hops"}
    table = _empty_table(
        collector, "node", "state", *columns.values(), "battery", "heard", "logged"
    )
    for address, history in mission.histories.items():
        state, facts = _sleeper_state(collector, address), collector.facts(address)
        cells = ["-" if facts.get(key) is None else facts[key] for key in columns]
        if last := history.last:
            ago_s = (collector.record.clock_ms() - last.heard_ms) // 1000
            cells += [f"{last.charge_permille // 10} %", f"{ago_s} s ago"]
            cells.append(mission.world.next_wanted[address])
        head = (Text(printable(mission.names[address])), Text(state, _COLOURS.get(state, "")))
        table.add_row(*head, *(Text(printable(str(cell))) for cell in cells))
    return table


def draw_table(session: Session | Collector) -> Table:
    if isinstance(session, Collector):
        return _draw_sleepers(session)
    members = session.members.values()
    keys = list({key: None for member in members for key in _shown(session, member)})
    table = _empty_table(session, "node", "link", "state", *keys, "frames", "refused", "logged")
    for member in members:
        state, shown, (counters, activity) = (
            _state(session, member),
            _shown(session, member),
            member.totals(),
        )
        refused = counters.damaged + counters.stale + counters.forged + counters.replayed
        cells = [
            *(shown.get(key, "") for key in keys),
            activity.frames_sent,
            refused,
            member.collected,
        ]
        head = (Text(printable(member.name)), member.link, Text(state, _COLOURS.get(state, "")))
        table.add_row(*head, *(Text(printable(str(cell))) for cell in cells))
    return table


@contextmanager
def display() -> Iterator[Callable[[Session | Collector], None]]:
    """Gives a session's `on_turn`."""
    shown_s, told = 0.0, dict[str, str]()

    def tell(session: Session | Collector) -> None:
        news = _states(session)
        news["Links"] = " ".join(session.switch.troubles()) or "up"
        for subject, state in news.items():
            if told.get(subject, "awaited") != state:
                click.echo(printable(f"{subject}: {state}"), err=True)
        told.update(news)

    with Live(console=Console(stderr=True), auto_refresh=False, transient=True) as live:

        def show(session: Session | Collector) -> None:
            nonlocal shown_s
            if time.monotonic() - shown_s >= _REDRAW_S:
                shown_s = time.monotonic()
                if sys.stderr.isatty():
                    live.update(draw_table(session), refresh=True)
                else:
                    tell(session)

        yield show
